package resp

import (
	"github.com/setcache/setcache/cachenode/internal/clients"
	"github.com/setcache/setcache/cachenode/internal/decimal"
)

// A connection writes its pushes itself, never in a round, and only while every command that has run
// has had its reply. So an invalidation never overtakes the value that it concerns, even if it
// has reached this node first, and a message never overtakes the confirmation of its subscription.

// Wake implements [clients.Conn].
func (c *conn) Wake() { c.socket.Interrupt() }

// Disconnect implements [clients.Conn].
func (c *conn) Disconnect() { c.socket.Disconnect() }

// Abort implements [clients.Conn].
func (c *conn) Abort() { c.socket.Abort() }

// sendPushes sends what is in the mailbox. The batch must be empty.
func (c *conn) sendPushes() {
	c.awaitPublished()
	if c.known.HasMail() && !c.closing {
		c.known.Deliver(c.sendPush)
	}
}

// sendPush drops what the connection has no way to be told, as Redis does.
func (c *conn) sendPush(p *clients.Push) {
	switch {
	case p.Kind == clients.Message && (c.resp3 || c.subscribed()):
		c.out.Push(len(p.Words))
		c.sendWords(p.Words)
	case p.Kind == clients.RedirectBroken && c.resp3:
		id, _ := decimal.ParseInt(p.Words[0])
		c.out.Push(2)
		c.out.String("tracking-redir-broken")
		c.out.Int(id)
	case c.resp3:
		c.out.Push(2)
		c.out.String("invalidate")
		c.sendKeys(p.Words)
	case p.Kind == clients.Redirected && c.subscribed():
		c.out.Push(3)
		c.out.String("message")
		c.out.String("__redis__:invalidate")
		c.sendKeys(p.Words)
	}
	c.flushIfFull()
}

// sendKeys sends the keys of an invalidation, with null for all.
func (c *conn) sendKeys(keys [][]byte) {
	if len(keys) == 0 {
		c.out.Null()
		return
	}
	c.out.Array(len(keys))
	c.sendWords(keys)
}

func (c *conn) sendWords(words [][]byte) {
	for _, word := range words {
		c.sendBulk(word)
	}
}

// leave ends all that ties the connection to the rest of the node.
func (c *conn) leave() {
	c.server.clientsOfNode.Remove(c.known)
	c.server.opts.Cache.Tracking().Forget(c.known)
	if c.subscriber != nil {
		c.subscriber.Close()
	}
}
