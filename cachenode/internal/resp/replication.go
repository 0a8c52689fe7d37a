package resp

import (
	"math"
	"time"

	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// role describes a master without replicas.
func role(c *conn, _ [][]byte) error {
	c.out.Array(3)
	c.out.String("master")
	c.out.Int(0)
	c.out.Array(0)
	return nil
}

// wait replies at once, since a write has its second copy before its reply. It counts one replica
// if every slot has a backup.
func wait(c *conn, args [][]byte) error {
	if _, ok := decimal.ParseInt(args[0]); !ok {
		return entry.ErrNotInteger
	}
	switch timeout, ok := decimal.ParseInt(args[1]); {
	case !ok:
		return wire.Errorf("timeout is not an integer or out of range")
	case timeout < 0:
		return wire.Errorf("timeout is negative")
	case timeout > math.MaxInt64-time.Now().UnixMilli():
		return wire.Errorf("timeout is out of range")
	}
	c.out.Bool(c.server.opts.Cache.Replicated())
	return nil
}
