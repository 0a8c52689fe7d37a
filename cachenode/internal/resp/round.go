package resp

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

const (
	// A round takes no further connection once it has this weight, or expects this many bytes of
	// requests or of replies. Its frames then stay small enough to be queued without a wait.
	roundWeight, roundBytes = 256, 32 << 10
	// roundRoom leaves room for replies that are longer than expected, or divided unevenly among owners.
	roundRoom = 2 * roundBytes
)

// A round serves connections whose input has arrived together. Their commands share one batch, so
// that their cache misses overlap and each other node gets one frame.
//
// A round never waits on behalf of one connection. Whichever needs more than quick commands and
// one write goes on alone, in [conn.run], from the point that it has reached.
type round struct {
	server  *Server
	ready   []*conn
	members []member
	// all has the requests of all members, and one is a view of a single member's.
	all, one workspace
	// requested and expected are the bytes of the requests, and of their replies if those are like the last.
	requested, expected int
}

// A member is a connection with its places in the round's requests and calls.
type member struct {
	*conn
	requests, calls span
}

type span struct{ from, to int }

var (
	rounds sync.Pool
	// unflushed keeps a member's replies for one write.
	unflushed = &workspaceSize{output: math.MaxInt}
)

func (s *Server) startRound(ready []*conn) {
	r, _ := rounds.Get().(*round)
	if r == nil {
		r = &round{one: workspace{size: unflushed}}
		r.all.args = make([][]byte, 0, 6*roundWeight)
		r.all.batch = command.Batch{Room: roundRoom, Answer: r.answerFinished}
	}
	r.server, r.ready = s, append(r.ready, ready...)
	s.crew.start(r)
}

func (r *round) run() {
	s := r.server
	hasMemory := s.opts.Budget.BeginWork()
	for i, c := range r.ready {
		if r.all.weight >= roundWeight || max(r.requested, r.expected) >= roundBytes {
			s.startRound(r.ready[i:])
			break
		}
		if !hasMemory || !c.socket.TryFill() || !r.join(c) {
			s.crew.start(c)
		}
	}
	if len(r.members) > 0 {
		s.processed.Add(int64(len(r.all.requests)))
		s.opts.Cache.Do(s.ctx, &r.all.batch)
	}
	if len(r.members) > 0 { // In the next round it would get another client's replies.
		panic("resp: a round has ended without answering a connection")
	}
	s.opts.Budget.EndWork()
	r.recycle()
}

// join adds all of a connection's input to the batch. If it cannot, it leaves both as they were.
func (r *round) join(c *conn) bool {
	input, all := c.socket.Buffered(), &r.all
	if len(input) == 0 {
		return c.park()
	}
	if !c.mayShare() || c.lastReturned > roundBytes {
		return false
	}
	requests, calls, args, weight := len(all.requests), len(all.batch.Calls), len(all.args), all.weight
	c.workspace = all
	joined := c.addQuick(input)
	if c.workspace = nil; !joined {
		all.requests = slices.Delete(all.requests, requests, len(all.requests))
		all.batch.Calls = slices.Delete(all.batch.Calls, calls, len(all.batch.Calls))
		all.args, all.weight = slices.Delete(all.args, args, len(all.args)), weight
		return false
	}
	c.socket.Consume(len(input))
	r.members = append(r.members, member{c, span{requests, len(all.requests)}, span{calls, len(all.batch.Calls)}})
	r.requested += len(input)
	r.expected += c.lastReturned
	return true
}

// mayShare reports whether nothing about the connection changes how its next commands are treated.
func (c *conn) mayShare() bool {
	return c.authenticated && !c.tx.open && !c.onlyListens() && !c.tracking.excepted && !c.parser.Skipping() && !c.known.HasMail()
}

// addQuick adds requests to the batch, and reports whether they were whole, quick and not too many.
func (c *conn) addQuick(input []byte) bool {
	var parser wire.Parser
	for limit := c.weight + fullSize.pipeline; len(input) > 0; {
		request, n, err := c.parse(&parser, input)
		if err != nil || len(request) == 0 {
			return false
		}
		cmd, args, err := c.resolve(request)
		if err != nil || !isQuick(cmd) || c.crossesSlots(cmd, args) || c.weight+weigh(cmd, args) > limit {
			return false
		}
		c.add(cmd, args)
		input = input[n:]
	}
	return true
}

// isQuick reports whether a command does little work, and needs no transaction wherever its keys are.
func isQuick(cmd *command.Command) bool {
	return cmd.Run != nil && (cmd.Has(command.Split) || cmd.Keys.One() && cmd.Has(command.Fast|command.Overwrites))
}

// answerFinished is the batch's [command.Batch.Answer].
func (r *round) answerFinished() (answered int) {
	now, waiting := time.Now(), r.members[:0]
	for _, m := range r.members {
		calls, requests := r.all.batch.Calls[m.calls.from:m.calls.to], r.all.requests[m.requests.from:m.requests.to]
		awaited, pending, returned := false, false, 0
		for i := range calls {
			awaited, pending = awaited || calls[i].Awaited, pending || calls[i].Status == command.Pending
			returned += len(calls[i].Reply)
		}
		switch m.lastReturned = returned; {
		case awaited:
			waiting = append(waiting, m)
		case pending || m.known.HasMail():
			m.takeOver(requests, calls)
			r.server.crew.start(m.conn)
		default:
			r.answer(m.conn, requests, calls, now)
			answered++
		}
	}
	clear(r.members[len(waiting):])
	r.members = waiting
	return answered
}

// answer sends a connection its replies, and lets it go.
func (r *round) answer(c *conn, requests []request, calls []command.Call, now time.Time) {
	one := &r.one
	one.requests, one.batch.Calls, one.answered, one.out.RESP3 = requests, calls, 0, c.resp3
	c.workspace = one
	c.answerRequests()
	c.workspace = nil
	if rest := c.socket.TryWrite(one.out.Take(), now); len(rest) > 0 {
		c.takeWorkspace()
		c.out.Raw(rest)
		c.charge(len(rest))
		r.server.crew.start(c)
	} else if !c.park() {
		r.server.crew.start(c)
	}
	one.out.Reset()
}

// takeOver gives the connection a workspace with a copy of its part of a round.
func (c *conn) takeOver(requests []request, calls []command.Call) {
	c.takeWorkspace()
	c.requests = append(c.requests, requests...)
	for _, call := range calls {
		call.Args, call.Reply = slices.Clone(call.Args), slices.Clone(call.Reply)
		c.batch.Calls = append(c.batch.Calls, call)
	}
	c.charge(c.lastReturned)
}

// recycle leaves no pointer behind, which could keep a connection's input alive.
func (r *round) recycle() {
	all := &r.all
	all.dropArguments()
	clear(all.requests)
	all.batch.Reset()
	all.requests, all.weight = all.requests[:0], 0
	r.one.requests, r.one.batch.Calls = nil, nil
	r.server, r.ready, r.requested, r.expected = nil, slices.Delete(r.ready, 0, len(r.ready)), 0, 0
	rounds.Put(r)
}
