package command

import (
	"errors"
	"iter"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A Call is a command with its arguments on the way to its keys' owner, and then its outcome.
type Call struct {
	Command *Command
	Args    [][]byte
	DB      uint8
	RESP3   bool
	From    entry.Client
	// Chained joins the call and the next into one group. A group whose keys share a node is atomic.
	Chained bool
	// Isolated, on every call of a group, makes it atomic across nodes too. If one of them is of
	// the previous release, they only take turns, so that no call takes effect before an earlier one.
	Isolated bool

	Status Status
	// Awaited is set, in a shared batch, while the call's outcome depends on a wait for another node.
	Awaited bool
	// Guarded is how many of the calls that are chained to a [Guard] depend on it.
	Guarded int
	// Need is the room for its reply that a Pending call is known to need.
	Need int
	// Reply is encoded as the client gets it.
	Reply []byte
}

// Status says how far a call has come. With any but Done and Unknown, nothing was changed.
type Status uint8

// The statuses. Their numbers travel between nodes.
const (
	Pending Status = iota
	// Done calls have a reply, which may be an error.
	Done
	// Skipped calls follow a guard that failed.
	Skipped
	// Unavailable means that no owner could be reached, and the call may be tried again.
	// A [Readonly] command is never Unavailable or Unknown, unless it [Nests]: it finds no entries.
	Unavailable
	// Unknown means that the owner did not answer. If the call has not taken effect by now, it never will.
	Unknown
	// CrossSlot means that the call, or a guard and what it guards, has keys in different slots,
	// and one of their owners is of the previous release.
	CrossSlot
	// Moved means that another node owns the keys, whose host is in Reply. Only a node's own share answers so.
	Moved
)

// Keys yields the call's keys.
func (c *Call) Keys() iter.Seq[[]byte] { return c.Command.Keys.Of(c.Args) }

// Run carries the call out, with room for a reply of so many bytes, or of any length if room is 0.
// If that is too little, nothing is changed, and the call stays Pending with its Need.
func (c *Call) Run(db Keyspace, w *wire.Writer, room int) {
	w.RESP3 = c.RESP3
	w.Limit(room)
	if c.Need <= room {
		w.Grow(c.Need)
	}
	if db.Begin(c.DB); c.From != (entry.Client{}) {
		c.Introduce(db)
	}
	err := c.Command.Run(db, c.Args, w)
	if err == nil {
		err = w.Err()
	}
	switch err = db.End(err); {
	case err == nil:
		c.Status, c.Reply = Done, w.Take()
	case errors.Is(err, wire.ErrNoRoom):
		// A little more lets a collection grow before the next attempt.
		c.Need = w.Len() + min(w.Len()/16, 16<<10)
		w.Truncate(0)
	default:
		c.Refuse(w, err)
	}
}

// Introduce tells a key space whose call it has begun, and which keys that client will keep.
// A script's keys are tracked as it reads them.
func (c *Call) Introduce(db Keyspace) {
	if db.ActFor(c.From); c.From.Caches && c.Command.Has(Readonly) && !c.Command.Has(Nests) {
		for key := range c.Keys() {
			db.Track(key)
		}
	}
}

// Refuse ends the call with an error as its reply.
func (c *Call) Refuse(w *wire.Writer, err error) {
	w.Truncate(0)
	w.Error(err)
	c.Status, c.Reply = Done, w.Take()
}

// A Batch is a list of calls. A connection reuses one, so that a request allocates nothing.
// The zero value is empty.
type Batch struct {
	Calls []Call
	// Replies is the memory of their replies.
	Replies wire.Writer
	// Room, unless it is 0, is how many bytes of replies the router may add at a time. A call
	// that needs more stays Pending, even if it is the first. An atomic group states its need in
	// its first call, and once it has begun it can exceed the room.
	Room int
	// Answer is set if several clients share the batch, none of whom should wait for another. Each of
	// its calls must have one key. The router makes one attempt, and leaves Pending what cannot run at once.
	// It calls Answer before it waits for replies or confirmations, to let the clients go on who have no
	// call that is Awaited, and at the end, when none is. Answer returns how many had all their replies.
	Answer func() (clients int)
}

// Add appends a call, and returns it for the caller to fill in before the next Add.
func (b *Batch) Add(cmd *Command, db uint8, args [][]byte) *Call {
	b.Calls = append(b.Calls, Call{Command: cmd, DB: db, Args: args})
	return &b.Calls[len(b.Calls)-1]
}

// Chain makes one group of the calls from the index first to the last one added.
func (b *Batch) Chain(first int) {
	for i := first; i < len(b.Calls)-1; i++ {
		b.Calls[i].Chained = true
	}
}

// Reset empties the batch. It keeps the memory of an ordinary batch and lets go of a large one's.
func (b *Batch) Reset() {
	const keptCalls = 512
	if cap(b.Calls) > keptCalls {
		b.Calls = nil
	}
	clear(b.Calls)
	b.Calls = b.Calls[:0]
	b.Replies.Reset()
}
