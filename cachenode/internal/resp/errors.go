package resp

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/setcache/setcache/cachenode/internal/op"
)

// A replyError is an error as a client sees it, beginning with its code. Any other error gets the code ERR.
type replyError string

func (e replyError) Error() string { return string(e) }

// Clients match these against what Redis says, so the words are not ours to improve.
const (
	errSyntax     = replyError("ERR syntax error")
	errNotInteger = replyError("ERR value is not an integer or out of range")
	errNotFloat   = replyError("ERR value is not a valid float")
	errOverflow   = replyError("ERR increment or decrement would overflow")
	errNotFinite  = replyError("ERR increment would produce NaN or Infinity")
	errNoSuchKey  = replyError("ERR no such key")
	errNoAuth     = replyError("NOAUTH Authentication required.")
	errCrossSlot  = replyError("CROSSSLOT Keys in request don't hash to the same slot")
)

// Clients repeat a request after TRYAGAIN, some of them with its whole pipeline or transaction.
// So that code is only for requests of which nothing was applied.
const (
	errTryAgain   = replyError("TRYAGAIN the node that owns the key cannot be reached; nothing was changed")
	errNotApplied = replyError("ERR the node that owns the key cannot be reached; this command changed nothing")
	errUnknown    = replyError("ERR outcome unknown: the node that owns the key did not answer, and may have applied the command")
	errPartial    = replyError("ERR outcome unknown: some keys' nodes cannot be reached, and the command may have been applied in part")
	errSomeNodes  = replyError("TRYAGAIN some of the cache's nodes cannot be reached")

	errNeedsHashTag = errCrossSlot + ": WATCH, MSETNX and RENAME need their keys on one node; give them one hash tag, as in {user1}:a and {user1}:b"
)

func errorf(format string, args ...any) error {
	return replyError("ERR " + fmt.Sprintf(format, args...))
}

func errorText(err error) string {
	if errors.Is(err, op.ErrUnavailable) {
		err = errSomeNodes
	}
	if coded, ok := errors.AsType[replyError](err); ok {
		return string(coded)
	}
	return "ERR " + err.Error()
}

// errorLine encodes an error that quotes no client, to be sent outside a round.
func errorLine(err error) []byte { return []byte("-" + errorText(err) + "\r\n") }

// writeError writes err as the reply, unless it is nil.
func (c *conn) writeError(err error) {
	if err != nil {
		c.out.Error(errorText(err))
	}
}

func wrongArity(name string) error {
	return errorf("wrong number of arguments for '%s' command", name)
}

func abortedBy(err error) error {
	return replyError("EXECABORT Transaction discarded because of: " + strings.TrimPrefix(errorText(err), "ERR "))
}

func unknownCommand(request [][]byte) error {
	var quoted []byte
	for _, arg := range request[1:] {
		if len(quoted) >= maxExcerpt {
			break
		}
		quoted = fmt.Appendf(quoted, "'%s' ", excerpt(arg, maxExcerpt-len(quoted)))
	}
	return errorf("unknown command '%s', with args beginning with: %s", excerpt(request[0], maxExcerpt), quoted)
}

const maxExcerpt = 128

// quote returns what Redis repeats of a client's text in an error: nothing from a NUL on.
func quote(text []byte) []byte {
	text, _, _ = bytes.Cut(text, []byte{0})
	return text
}

// excerpt is quote for at most n bytes.
func excerpt(text []byte, n int) []byte { return quote(text[:min(n, len(text))]) }

// failed reports whether an operation's result stands for an error.
func failed(r *op.Result) bool { return r.Status > op.Skipped }

// failure returns the error for the result that was taken last.
func (c *conn) failure(r *op.Result) error {
	switch r.Status {
	case op.NotInteger:
		return errNotInteger
	case op.NotFloat:
		return errNotFloat
	case op.Overflow:
		if c.batch.Ops[c.taken-1].Kind == op.IncrFloat {
			return errNotFinite
		}
		return errOverflow
	case op.TooLarge:
		return valueTooLong(r.N)
	case op.ReplyTooLarge:
		return errorf("a transaction that writes may return at most %d bytes; read large values outside it", r.N)
	case op.Corrupt:
		return errorf("the value could not be compressed or decompressed")
	case op.CrossSlot:
		return errNeedsHashTag
	case op.Moved:
		return replyError(fmt.Sprintf("MOVED %d %s:%d", r.N, r.Value, c.port()))
	case op.Unavailable:
		if c.repeatable() {
			return errTryAgain
		}
		return errNotApplied
	default:
		return errUnknown
	}
}

// repeatable reports whether the client may send again all that it is seen to have sent with the batch.
func (c *conn) repeatable() bool {
	return !c.cut && !c.tx.running && len(c.socket.Buffered()) == 0 && !c.mayHaveWritten()
}

// mayHaveWritten reports whether any write of the batch has been applied, or still could be.
func (c *conn) mayHaveWritten() bool {
	for i := range c.batch.Ops {
		status := c.batch.Results[i].Status
		if c.batch.Ops[i].Kind.Writes() && (status == op.OK || status == op.Unknown || status == op.Pending) {
			return true
		}
	}
	return c.inParts()
}
