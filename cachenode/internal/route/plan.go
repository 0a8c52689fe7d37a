package route

import (
	"slices"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// maxSteps bounds the calls in one dispatch, unless a single atomic group has more.
const maxSteps = 4096

// A dispatch is as much of a batch as its owners can work on side by side. Dispatches are
// reused, so that routing allocates nothing.
type dispatch struct {
	worker
	calls    []command.Call
	redirect bool
	view     *ownership.View

	parts []*part // the first used of them belong to this dispatch
	used  int
	steps int
	// serial is set once the dispatch has a step that no other node may overtake.
	serial bool

	group   []Step
	nodes   []int
	current frames
	message peer.Message
	// awaited has the parts of a shared batch that other nodes are working on, and ended tells of their replies.
	awaited []*part
	ended   chan struct{}
}

// A part is one owner's share of a dispatch.
type part struct {
	owner int
	steps []Step
	room  int // for its replies

	// These are for another node.
	format   Format
	call     peer.Call
	deadline peer.Deadline
	err      error
}

// plan divides pending calls among their owners, from the index first on. It takes at least
// one, and never skips any: so those on one key stay in order.
func (d *dispatch) plan(first int) {
	d.dropSteps()
	d.view, d.serial = d.Slots.View(), false
	unread := 0   // bytes of replies that the caller cannot have consumed yet
	divided := -1 // the end of the group at hand, if it spans nodes

	for i := first; i < len(d.calls) && d.steps < maxSteps && unread <= replyBytes; {
		if d.calls[i].Status != command.Pending {
			unread += len(d.calls[i].Reply)
			i++
			continue
		}
		if i >= divided && d.assignPlain(&d.calls[i]) {
			i++
			continue
		}
		var end int
		if i >= divided {
			end = d.groupEnd(i)
			switch d.wayOf(i, end) {
			case asTransaction:
				d.assignTransaction()
				return
			case callByCall:
				divided = end
			case atOneOwner:
			}
		}
		if i < divided {
			end = d.guardedEnd(i)
			if d.gather(i, end); !oneSlot(d.group) {
				conclude(d.group, command.CrossSlot, nil)
				i = end
				continue
			}
		}
		if !d.assign(i < divided && d.calls[i].Isolated) {
			return
		}
		i = end
	}
}

// assignPlain is the short way for most calls, which have one key and stand by themselves. It
// reports false, and changes nothing, for any other.
func (d *dispatch) assignPlain(call *command.Call) bool {
	if call.Chained || d.serial || !call.Command.Keys.One() || call.Command.Has(command.Nests) {
		return false
	}
	key := call.Args[call.Command.Keys.First]
	in := slot.Of(key)
	owner := d.ownerOf(in)
	if owner == admin.NoOwner || d.redirect && owner != d.Slots.Self() {
		return false
	}
	p := d.partOf(owner)
	p.steps = append(p.steps, Step{Call: call, key: key, slot: in})
	d.steps++
	return true
}

// A way is how a group runs.
type way uint8

const (
	atOneOwner way = iota
	asTransaction
	// callByCall has no isolation. It is for split commands, and for nodes that cannot hold slots.
	callByCall
)

// wayOf gathers the group of calls from i up to end, and chooses how it runs.
func (d *dispatch) wayOf(i, end int) way {
	if split := end-i > 1 && !d.calls[i].Isolated; split {
		if d.gatherWhileOneOwner(i, end) {
			return atOneOwner
		}
		return callByCall
	}
	d.gather(i, end)
	if len(d.group) == 0 || oneSlot(d.group) {
		return atOneOwner
	}
	owners := d.ownersOf(d.group)
	switch {
	case len(owners) == 1 && d.group[0].Guarded == 0 && !slices.ContainsFunc(d.group, func(s Step) bool { return s.spread }):
		return atOneOwner
	case slices.ContainsFunc(owners, d.isLegacy):
		return callByCall
	case len(owners) == 1:
		return atOneOwner
	default:
		return asTransaction
	}
}

// ownerOf returns the node for a step. A script with no keys may stay here, unless it would then not be atomic.
func (d *dispatch) ownerOf(slot int) int {
	switch {
	case d.view.Sole != admin.NoOwner:
		return d.view.Sole
	case slot == noSlot:
		return d.Slots.Self()
	}
	return d.view.RangeOf(slot).Owner
}

func (d *dispatch) ownersOf(steps []Step) []int {
	d.nodes = d.nodes[:0]
	add := func(slot int) {
		if owner := d.ownerOf(slot); !slices.Contains(d.nodes, owner) {
			d.nodes = append(d.nodes, owner)
		}
	}
	for i := range steps {
		add(steps[i].slot)
		for slot := range steps[i].slots() {
			add(slot)
		}
	}
	return d.nodes
}

func (d *dispatch) isLegacy(node int) bool {
	if node == d.Slots.Self() || node == admin.NoOwner {
		return false
	}
	link, err := d.Peers.Link(node)
	return err == nil && link.Legacy
}

func (d *dispatch) groupEnd(i int) int {
	for i+1 < len(d.calls) && d.calls[i].Chained {
		i++
	}
	return i + 1
}

// guardedEnd returns the end of the call at i and of all that depend on it.
func (d *dispatch) guardedEnd(i int) int {
	end := i + 1
	for ; i < end; i++ {
		end = max(end, min(i+1+d.calls[i].Guarded, len(d.calls)))
	}
	return end
}

// gather makes a group of the pending calls from i up to end.
func (d *dispatch) gather(i, end int) {
	d.group = slices.Delete(d.group, 0, len(d.group))
	for ; i < end; i++ {
		d.include(&d.calls[i])
	}
}

// gatherWhileOneOwner is gather for calls of one key each. It gives up, and returns false, at a second owner.
func (d *dispatch) gatherWhileOneOwner(i, end int) bool {
	for d.gather(i, i); i < end; i++ {
		d.include(&d.calls[i])
		if n := len(d.group); n > 1 && d.ownerOf(d.group[n-1].slot) != d.ownerOf(d.group[0].slot) {
			return false
		}
	}
	return true
}

func (d *dispatch) include(call *command.Call) {
	if call.Status != command.Pending {
		return
	}
	if s := stepOf(call); s.slot == noSlot && !call.Command.Has(command.Nests) {
		call.Run(d.blank, d.replies, 0)
	} else {
		d.group = append(d.group, s)
	}
}

// assignTransaction gives the gathered group to this node, unless it must wait for the next dispatch.
func (d *dispatch) assignTransaction() {
	if d.used == 0 {
		d.group[0].spans = true
		d.addGroup(d.Slots.Self())
	}
}

// assign gives the gathered group to its owner, or returns false if it must wait for the next dispatch.
func (d *dispatch) assign(ordered bool) bool {
	if len(d.group) == 0 {
		return true
	}
	slot := d.group[0].slot
	owner := d.ownerOf(slot)
	switch {
	case owner == admin.NoOwner:
		d.fail(d.group, command.Unavailable)
		return true
	// While a slot moves, its new owner may not know yet, and would send the client back.
	case d.redirect && owner != d.Slots.Self() && slot != noSlot && d.view.RangeOf(slot).Flipped == 0:
		if !d.shared { // To find the host may take a wait.
			conclude(d.group, command.Moved, []byte(d.Peers.Host(owner)))
		}
		return true
	}

	// A script may use any key, so it must not run side by side with the calls around it.
	d.serial = d.serial || ordered || nests(d.group)
	if d.serial && d.used > 0 && (d.used > 1 || d.parts[0].owner != owner) {
		return false
	}
	d.addGroup(owner)
	return true
}

func (d *dispatch) addGroup(owner int) {
	p := d.partOf(owner)
	for i, s := range d.group {
		s.Continues = i+1 < len(d.group)
		p.steps = append(p.steps, s)
	}
	d.steps += len(d.group)
}

func conclude(steps []Step, status command.Status, reply []byte) {
	for _, s := range steps {
		s.Status, s.Reply = status, reply
	}
}

func (d *dispatch) partOf(owner int) *part {
	for _, p := range d.parts[:d.used] {
		if p.owner == owner {
			return p
		}
	}
	if d.used == len(d.parts) {
		d.parts = append(d.parts, new(part))
	}
	p := d.parts[d.used]
	p.owner = owner
	d.used++
	return p
}

// divide shares out room. The first call gets what it is known to need, so that it runs.
func (d *dispatch) divide(room int) {
	if d.used == 0 {
		return
	}
	first := d.parts[0]
	need := first.steps[0].Need
	each := max(1, (room-need)/d.used)
	for _, p := range d.parts[:d.used] {
		p.room = each
	}
	first.room = min(room, need+each)
}

// dropSteps empties the dispatch. It leaves no pointer behind, which could keep a large value alive.
func (d *dispatch) dropSteps() {
	for _, p := range d.parts[:d.used] {
		p.steps = slices.Delete(p.steps, 0, len(p.steps))
	}
	d.group, d.used, d.steps = slices.Delete(d.group, 0, len(d.group)), 0, 0
}

// recycle keeps the dispatch for another batch, unless it has grown large.
func (d *dispatch) recycle() {
	if len(d.calls) <= maxSteps {
		d.dropSteps()
		d.ctx, d.replies, d.calls, d.view, d.answer = nil, nil, nil, nil, nil
		d.dispatches.Put(d)
	}
}
