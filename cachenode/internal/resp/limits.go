package resp

import (
	"fmt"
	"strings"

	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

const errLongBeforeAuth = wire.ProtocolError("unauthenticated request is longer than 16 KiB; send AUTH or HELLO first")

// maxRequest returns the most bytes that the client may send in one command or transaction.
func (c *conn) maxRequest() int {
	if !c.authenticated {
		return 0
	}
	return max(16<<20, int(c.server.opts.Cache.MaxValue())+1<<20)
}

// checkClaim refuses a large request as soon as it declares something that is past a limit.
func (c *conn) checkClaim(claim wire.Claim) error {
	if !c.authenticated && !c.admitWithoutPassword() {
		return errLongBeforeAuth
	}
	if claim.Length > op.MaxKey {
		if err := c.checkLongArgument(claim); err != nil {
			return err
		}
	}
	if limit := c.maxRequest(); claim.Size > limit {
		return errorf("a command may have at most %d bytes on this node; split it, or raise maxBytes", limit)
	}
	return nil
}

// checkLongArgument allows nothing but a value to be longer than a key.
func (c *conn) checkLongArgument(claim wire.Claim) error {
	cmd, limit := c.server.commands.find(claim.Name), c.server.opts.Cache.MaxValue()
	switch {
	case cmd != nil && cmd.keys.includes(claim.Index):
		return errorf("a key may have at most %d bytes (64 KiB), and this one has %d", op.MaxKey, claim.Length)
	case claim.Index == 0, cmd != nil && !cmd.has(denyOOM|echoes):
		return errorf("a key or an option may have at most %d bytes (64 KiB), and this one has %d", op.MaxKey, claim.Length)
	case int64(claim.Length) > limit:
		return valueTooLong(limit)
	}
	return nil
}

func valueTooLong(limit int64) error {
	return errorf("string exceeds maximum allowed size (%d bytes: a quarter of maxBytes, and at most 128 MiB)", limit)
}

func groupTooLong(name string) error {
	return fmt.Errorf("%s must be atomic, which limits it to %d keys and values", strings.ToUpper(name), maxGroup)
}
