package resp

import (
	"strconv"
	"time"

	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

var typeReply = fromResult(func(w *wire.Writer, r *op.Result) {
	if r.Found {
		w.Status("string")
	} else {
		w.Status("none")
	}
})

func rename(flags op.Flags, answer reply) planner {
	return func(c *conn, args [][]byte) (reply, error) {
		o := c.add(op.Rename, args[0])
		o.Flags, o.Arg = flags, args[1]
		return answer, nil
	}
}

var renamedReply = fromResult(func(w *wire.Writer, r *op.Result) {
	if r.Found {
		w.OK()
	} else {
		w.Error(string(errNoSuchKey))
	}
})

var renamedIfAbsentReply = fromResult(func(w *wire.Writer, r *op.Result) {
	if r.Found {
		w.Bool(r.Status == op.OK)
	} else {
		w.Error(string(errNoSuchKey))
	}
})

// memoryUsage checks SAMPLES, though a string has no elements to sample.
func memoryUsage(c *conn, args [][]byte) (reply, error) {
	for options := args[1:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !is(options[0], "samples") {
			return nil, errSyntax
		}
		if n, ok := decimal.ParseInt(options[1]); !ok {
			return nil, errNotInteger
		} else if n < 0 {
			return nil, errSyntax
		}
	}
	c.add(op.Peek, args[0])
	return sizeReply, nil
}

var sizeReply = fromResult(func(w *wire.Writer, r *op.Result) {
	if r.Found {
		w.Int(r.Meta.Size)
	} else {
		w.Null()
	}
})

// metadataReply is that of CACHE.INFO. Its times are Unix milliseconds.
var metadataReply = fromResult(func(w *wire.Writer, r *op.Result) {
	if !r.Found {
		w.Null()
		return
	}
	expires := r.Meta.Expires
	if expires == 0 {
		expires = -1
	}
	writeMap(w,
		number("length", r.Meta.Length),
		number("size", r.Meta.Size),
		text("codec", r.Meta.Codec.String()),
		text("content-type", string(r.ContentType)),
		number("written", r.Meta.Written/int64(time.Millisecond)),
		number("used", r.Meta.Used/int64(time.Millisecond)),
		number("expires", expires),
		text("version", strconv.FormatUint(r.Meta.Version, 16)),
	)
})
