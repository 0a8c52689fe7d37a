package resp

import (
	"bytes"
	"math/rand/v2"
	"strconv"

	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/glob"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

// maxPage bounds the COUNT of a SCAN, which is only a hint.
const maxPage = 4096

// scanOptions say which keys of a page to return.
type scanOptions struct {
	count   int
	pattern []byte
	// otherType is set if the client wants a type that no entry has.
	otherType bool
}

func scan(c *conn, args [][]byte) error {
	cursor, err := parseCursor(args[0])
	if err != nil {
		return err
	}
	options, err := parseScanOptions(args[1:])
	if err != nil {
		return err
	}
	var found keyList
	var next uint64
	if cursor < op.Positions && !options.otherType {
		var page []op.Entry
		if page, next, err = c.server.opts.Cache.Scan(c.server.ctx, c.db, cursor, options.count); err != nil {
			return err
		}
		found.add(c, page, options.pattern)
	}
	c.out.Array(2)
	c.out.String(strconv.FormatUint(next, 10))
	found.write(&c.out)
	return nil
}

// parseCursor is as lenient as Redis, which takes a sign, and nothing for 0.
func parseCursor(text []byte) (uint64, error) {
	if len(text) == 0 {
		return 0, nil
	}
	digits, negative := bytes.CutPrefix(text, []byte("-"))
	if !negative {
		digits = bytes.TrimPrefix(text, []byte("+"))
	}
	cursor, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, errorf("invalid cursor")
	}
	if negative {
		return -cursor, nil
	}
	return cursor, nil
}

func parseScanOptions(args [][]byte) (scanOptions, error) {
	options := scanOptions{count: 10, pattern: []byte("*")}
	for ; len(args) > 0; args = args[2:] {
		switch {
		case len(args) < 2:
			return options, errSyntax
		case is(args[0], "match"):
			options.pattern = args[1]
		case is(args[0], "type"):
			options.otherType = !is(args[1], "string")
		case is(args[0], "count"):
			count, ok := decimal.ParseInt(args[1])
			if !ok {
				return options, errNotInteger
			}
			if count < 1 {
				return options, errSyntax
			}
			options.count = int(min(count, maxPage))
		default:
			return options, errSyntax
		}
	}
	return options, nil
}

func listKeys(c *conn, args [][]byte) error {
	var found keyList
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		page, next, err := c.server.opts.Cache.Scan(c.server.ctx, c.db, cursor, maxPage)
		if err != nil {
			return err
		}
		found.add(c, page, args[0])
		if limit := c.maxRequest(); found.bytes > limit {
			return errorf("KEYS may return at most %d bytes on this node; use SCAN", limit)
		}
		cursor = next
	}
	found.write(&c.out)
	return nil
}

// A keyList is the keys of a reply whose length is not known until the end.
type keyList struct {
	pages        [][][]byte
	count, bytes int
}

// add copies the keys that match, so that the rest of the page can go.
func (l *keyList) add(c *conn, page []op.Entry, pattern []byte) {
	var keys [][]byte
	size := 0
	for i := range page {
		if key := page[i].Key; glob.Match(pattern, key) {
			keys, size = append(keys, bytes.Clone(key)), size+len(key)+argumentBytes
		}
	}
	l.pages, l.count, l.bytes = append(l.pages, keys), l.count+len(keys), l.bytes+size
	if l.bytes > budget.Free {
		c.reserve(size)
	}
}

func (l *keyList) write(w *wire.Writer) {
	w.Array(l.count)
	for _, keys := range l.pages {
		for _, key := range keys {
			w.Bulk(key)
		}
	}
}

// randomKey returns the first key after a random position, or else the first of all.
func randomKey(c *conn, _ [][]byte) error {
	for _, cursor := range []uint64{rand.Uint64N(op.Positions), 0} {
		for count, more := 1, true; more; count, more = min(2*count, maxPage), cursor != 0 {
			page, next, err := c.server.opts.Cache.Scan(c.server.ctx, c.db, cursor, count)
			if err != nil {
				return err
			}
			if len(page) > 0 {
				c.out.Bulk(page[rand.IntN(len(page))].Key)
				return nil
			}
			cursor = next
		}
	}
	c.out.Null()
	return nil
}
