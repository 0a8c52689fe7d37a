package resp

import (
	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/op"
)

func dbSize(c *conn, _ [][]byte) error {
	c.out.Int(c.server.opts.Cache.Count(c.server.ctx)[c.db].Entries)
	return nil
}

func flushDB(c *conn, args [][]byte) error { return c.flush(op.Filter{DB: new(c.db)}, args) }

func flushAll(c *conn, args [][]byte) error { return c.flush(op.Filter{}, args) }

// flush replies only once the entries are gone, even with ASYNC: none may be read after the reply.
func (c *conn) flush(filter op.Filter, args [][]byte) error {
	if len(args) > 1 || len(args) == 1 && !is(args[0], "sync") && !is(args[0], "async") {
		return errSyntax
	}
	if _, err := c.server.opts.Cache.Remove(c.server.ctx, filter); err != nil {
		return err
	}
	c.out.OK()
	return nil
}

const errFilterSyntax = errSyntax + ": CACHE.DEL takes one or more of MATCH regex, LARGERTHAN bytes, OLDERTHAN key and TYPE content-type, each once"

// cacheDel removes the entries of the selected database that meet all the conditions.
func cacheDel(c *conn, args [][]byte) error {
	filter := op.Filter{DB: new(c.db)}
	for ; len(args) > 0; args = args[2:] {
		if len(args) < 2 {
			return errFilterSyntax
		}
		if err := c.addCondition(&filter, args[0], args[1]); err != nil {
			return err
		}
	}
	removed, err := c.server.opts.Cache.Remove(c.server.ctx, filter)
	if err == nil {
		c.out.Int(removed)
	}
	return err
}

func (c *conn) addCondition(filter *op.Filter, name, value []byte) (err error) {
	switch {
	case is(name, "match") && filter.Key == nil:
		if filter.Key, err = op.ParsePattern(string(value)); err != nil {
			return errorf("MATCH takes %s", excerpt([]byte(err.Error()), 2*maxExcerpt))
		}
	case is(name, "largerthan") && filter.LargerThan == nil:
		length, ok := decimal.ParseInt(value)
		if !ok || length < 0 {
			return errorf("LARGERTHAN takes a number of bytes, such as 1024, not '%s'", excerpt(value, maxExcerpt))
		}
		filter.LargerThan = &length
	case is(name, "olderthan") && filter.WrittenBefore == nil:
		filter.WrittenBefore, err = c.writtenAt(value)
	case is(name, "type") && filter.ContentType == nil:
		if filter.ContentType, err = op.ParseContentType(string(value)); err != nil {
			return errorf("TYPE takes %v", err)
		}
	default:
		return errFilterSyntax
	}
	return err
}

func (c *conn) writtenAt(key []byte) (*int64, error) {
	defer c.clearBatch()
	c.add(op.Peek, key)
	r := c.next()
	switch {
	case failed(r):
		return nil, c.failure(r)
	case !r.Found:
		return nil, errorf("no such key: OLDERTHAN compares with the entry of '%s', and there is none", excerpt(key, maxExcerpt))
	}
	return new(r.Meta.Written), nil
}
