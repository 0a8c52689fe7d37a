package route

import (
	"context"
	"math"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// frames is the [Format] of this release:
//
//	request   transaction, shared, room, number of calls, each call, deadline
//	call      database, continues, RESP3, guarded, client, name, place of the first key, number of arguments, each argument
//	reply     bounced, need of the first call that has not run, status and reply of each before it
type frames struct {
	hold   ownership.HoldID
	shared bool
}

// argumentBytes is the memory that an argument takes besides its content.
const argumentBytes = 24

func (f *frames) Encode(m *peer.Message, link *peer.Link, steps []Step, room int) (peer.Method, peer.Deadline) {
	m.Uint(uint64(f.hold))
	m.Bool(f.shared)
	m.Uint(uint64(room))
	m.Uint(uint64(len(steps)))
	for _, s := range steps {
		m.Bytes = append(m.Bytes, s.DB)
		m.Bool(s.Continues)
		m.Bool(s.RESP3)
		m.Uint(uint64(s.Guarded))
		encodeClient(m, s.From)
		m.Uint(uint64(len(s.Command.Name)))
		m.Bytes = append(m.Bytes, s.Command.Name...)
		m.Uint(uint64(s.Command.Keys.Start()))
		m.Uint(uint64(len(s.Args)))
		for _, arg := range s.Args {
			m.Data(arg)
		}
	}
	deadline := link.Deadline(m.Len())
	m.Int(deadline.Remote)
	return peer.MethodCalls, deadline
}

func (*frames) Decode(reply []byte, steps []Step, _ *wire.Writer) (bounced bool, err error) {
	d := peer.Decode(reply)
	bounced, need := d.Bool(), d.Uint()
	for _, s := range steps {
		if d.Len() == 0 {
			s.Need = int(min(need, math.MaxInt32))
			break
		}
		s.Status, s.Reply = command.Status(d.Byte()), d.Data()
		d.Check(s.Status != command.Pending && s.Status <= command.Unknown)
	}
	d.Check(d.Len() == 0)
	return bounced, d.Err()
}

// A client travels as one number, which is 0 for most: its ID, and below that two flags.
const (
	cachesFlag = 1 << iota
	noTouchFlag
	flagBits = iota
)

func encodeClient(m *peer.Message, c entry.Client) {
	n := uint64(c.Tracker) << flagBits
	if c.Caches {
		n |= cachesFlag
	}
	if c.NoTouch {
		n |= noTouchFlag
	}
	m.Uint(n)
}

func decodeClient(d *peer.Decoder) entry.Client {
	n := d.Uint()
	return entry.Client{Tracker: int64(n >> flagBits), Caches: n&cachesFlag != 0, NoTouch: n&noTouchFlag != 0}
}

// A visit is the memory in which a node works on another's calls.
type visit struct {
	worker
	batch command.Batch
	args  [][]byte
	steps []Step
}

func (r *Router) answerCalls(ctx context.Context, request *peer.Request) error {
	v := r.visits.Get().(*visit)
	defer v.recycle()
	d := peer.Decode(request.Body)
	v.hold, v.shared = ownership.HoldID(d.Uint()), d.Bool()
	room := d.Uint()
	for left := d.Uint(); left > 0 && d.Err() == nil; left-- {
		v.decodeCall(&d, request)
	}
	deadline := d.Int()
	if d.Err() != nil {
		return d.Err()
	}

	done, bounced, need := v.work(ctx, request, &v.batch, room, deadline)
	request.Reply.Bool(bounced)
	request.Reply.Uint(uint64(need))
	for _, call := range v.batch.Calls[:done] {
		request.Reply.Bytes = append(request.Reply.Bytes, byte(call.Status))
		request.Reply.Data(call.Reply)
	}
	request.Respond()
	return nil
}

// decodeCall adds a call to the batch.
func (v *visit) decodeCall(d *peer.Decoder, request *peer.Request) {
	call := v.batch.Add(nil, d.Byte(), nil)
	call.Chained, call.RESP3, call.Guarded = d.Bool(), d.Bool(), int(min(d.Uint(), math.MaxInt32))
	call.From = decodeClient(d)
	call.Command = v.Commands.Find(d.Data())
	firstKey, n := d.Uint(), d.Uint()
	if !d.Check(call.DB < entry.Databases && firstKey <= n && n <= min(uint64(d.Len()), wire.MaxArguments)) {
		return
	}
	if int(n) > cap(v.args)-len(v.args) {
		if n > maxSteps {
			request.Detach()
			request.Borrow(int(n) * argumentBytes)
		}
		v.args = make([][]byte, 0, max(int(n), min(2*cap(v.args), maxSteps)))
	}
	for range n {
		v.args = append(v.args, d.Data())
	}
	call.Args = v.args[len(v.args)-int(n):]
	if cmd := call.Command; cmd == nil || cmd.Run == nil || !cmd.Takes(cmd.Words(len(call.Args))) {
		call.Command, call.Args = &unknown, call.Args[firstKey:]
		d.Check(len(call.Args) > 0)
	}
	d.Check(hasValidKeys(call))
}

func hasValidKeys(call *command.Call) bool {
	valid := call.Command.Has(command.Nests) // only a script may have none
	for key := range call.Keys() {
		if valid = len(key) <= entry.MaxKey; !valid {
			break
		}
	}
	return valid
}

// unknown stands in for a command of a later release.
var unknown = command.Command{Keys: command.OneKey, Run: func(command.Keyspace, [][]byte, *wire.Writer) error {
	return wire.Errorf("the node that owns the key runs a release that lacks this command; try again after the rollout")
}}

// Answer runs the calls of another node's request, within a room for their replies, and begins
// no write after the deadline. It returns how many are done, whether the next is for another node,
// and the room that it needs.
func (r *Router) Answer(ctx context.Context, request *peer.Request, b *command.Batch, room uint64, deadline int64) (done int, bounced bool, need int) {
	v := r.visits.Get().(*visit)
	defer v.recycle()
	v.hold, v.shared = 0, false
	return v.work(ctx, request, b, room, deadline)
}

func (v *visit) work(ctx context.Context, request *peer.Request, b *command.Batch, room uint64, deadline int64) (done int, bounced bool, need int) {
	v.ctx, v.replies, v.request, v.deadline = ctx, &b.Replies, request, deadline
	for i := range b.Calls {
		s := stepOf(&b.Calls[i])
		s.Continues = s.Chained
		v.steps = append(v.steps, s)
	}
	if len(v.steps) == 0 {
		return 0, false, 0
	}
	done, bounced = v.serve(v.steps, int(min(room, replyBytes)))
	if need := b.Calls[0].Need; done == 0 && need > replyBytes && uint64(need) <= room {
		request.Detach()
		request.Borrow(need)
		done, bounced = v.serve(v.steps, need)
	}
	if done < len(b.Calls) {
		need = b.Calls[done].Need
	}
	return done, bounced, need
}

func (v *visit) recycle() {
	if cap(v.steps) <= maxSteps && cap(v.args) <= maxSteps {
		v.batch.Reset()
		clear(v.args)
		clear(v.steps)
		v.args, v.steps, v.ctx, v.replies, v.request = v.args[:0], v.steps[:0], nil, nil, nil
		v.visits.Put(v)
	}
}
