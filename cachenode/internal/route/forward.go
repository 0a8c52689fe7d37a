package route

import (
	"errors"
	"time"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A Format is the way in which calls travel to a node of some release.
type Format interface {
	// Encode adds the request for steps to m, with room for so many bytes of replies.
	// It returns the method to call, and the request's deadline if it can have one.
	Encode(m *peer.Message, link *peer.Link, steps []Step, room int) (peer.Method, peer.Deadline)
	// Decode ends the steps that the owner has run, and sets the Need of the next.
	// It reports whether the owner stopped at a slot that is not its own.
	Decode(reply []byte, steps []Step, w *wire.Writer) (bounced bool, err error)
}

// send starts another node on its part.
func (d *dispatch) send(p *part) {
	var link *peer.Link
	if link, p.err = d.Peers.Link(p.owner); p.err == nil {
		d.sendOver(link, p)
	}
}

func (d *dispatch) sendOver(link *peer.Link, p *part) {
	d.forwarded.Add(uint64(len(p.steps)))
	d.frames.Add(1)
	d.current = frames{d.hold, d.shared}
	if p.format = &d.current; link.Legacy {
		p.format = d.Legacy
		for _, s := range p.steps { // That node tracks nothing, so what is read there is invalidated at once.
			s.Introduce(d.blank)
		}
	}
	var method peer.Method
	method, p.deadline = p.format.Encode(&d.message, link, p.steps, p.room)
	link.Start(&p.call, method, &d.message)
	d.message.Reset()
}

// collect waits for the replies to a part that was sent.
func (d *dispatch) collect(p *part) {
	var bounced bool
	if p.err == nil {
		bounced, p.err = d.receive(p)
	}
	if p.err != nil {
		d.giveUp(p)
	} else if bounced && d.Slots.View() == d.view {
		_ = d.Mover.ExchangeMaps(d.ctx, p.owner) // if this fails, so does the next dispatch
	}
}

func (d *dispatch) receive(p *part) (bounced bool, err error) {
	if err := p.call.Wait(); err != nil {
		return false, err
	}
	return p.format.Decode(d.keep(&p.call), p.steps, d.replies)
}

// giveUp ends the steps of a part whose call has failed, unless a newer map may have another owner for them.
func (d *dispatch) giveUp(p *part) {
	if errors.Is(p.err, peer.ErrNotSent) {
		if d.Slots.View() == d.view {
			d.fail(p.steps, command.Unavailable)
		}
		return
	}
	// The owner may have applied the writes, so they are never sent again. Or the request
	// may still reach it, so the client is not told until that would be too late. That
	// holds even if d.ctx has ended: the client may still be listening.
	if writes(p.steps) {
		if nests(p.steps) { // A script that has begun in time may go on to further keys.
			p.deadline.Passed = p.deadline.Passed.Add(holdLifetime)
		}
		time.Sleep(time.Until(p.deadline.Passed))
	}
	d.fail(p.steps, command.Unknown)
}

// keep returns a call's reply in memory that lasts as long as the batch's own replies.
func (d *dispatch) keep(call *peer.Call) (reply []byte) {
	const worthCopying = 16 << 10
	if len(call.Reply) > worthCopying {
		reply, call.Reply = call.Reply, nil
		return reply
	}
	d.replies.Raw(call.Reply)
	return d.replies.Take()
}
