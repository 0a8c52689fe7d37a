package shard_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// An operator edits the map by the rules, but with no plan, and brings about the faults.
type operator struct {
	*world
	random *rand.Rand
	scenario
	leisure atomic.Int64     // the clients'
	maps    []*admin.SlotMap // all that it has stored
	all     []*process
}

// A scenario is what sets a simulation apart from the usual.
type scenario struct {
	// reckless makes the operator fence nodes that are alive.
	reckless bool
	// legacy makes all links speak version 1.
	legacy bool
	// addresses makes each map name the nodes that are running, also those without slots.
	addresses bool
	// copies gives slots backups.
	copies bool
	// lossless lets each fault be repaired before the next, and counts a lost write as an old value.
	lossless bool
	// faults, unless it is 0, shortens the schedule.
	faults int
}

func newOperator(t *testing.T, seed uint64, s scenario) *operator {
	o := &operator{world: newWorld(t, seed), random: rand.New(rand.NewPCG(seed, 1)), scenario: s}
	o.settings.Sets, o.version1 = 2, s.legacy
	// A write would wait for a lagging backup with its slot locked, and the next to want that lock
	// would stop the bubble's clock for good.
	o.maxBacklog = 1 << 29
	if seed%4 == 3 && !s.lossless {
		o.maxChanges = 3
	}
	if seed%4 == 2 && s.copies && !s.lossless { // The records are forgotten again and again.
		o.maxChanges = 12
	}
	o.maps = []*admin.SlotMap{admin.NewSlotMap()}
	o.edit(func(m *admin.SlotMap) { m.Flip(admin.AllSlots(), 0) })
	if o.restartAll(); s.copies {
		o.restoreBackups()
	}
	return o
}

func (o *operator) stored() *admin.SlotMap { return o.maps[len(o.maps)-1] }

// edit stores the next map and pushes it to some nodes: the operator can be killed between any two.
func (o *operator) edit(change func(*admin.SlotMap), unreachable ...int) {
	next := o.stored().Next()
	if change(next); o.addresses {
		next.Addresses = map[int]string{}
		for node := range simNodes {
			if o.process(node) != nil {
				next.Addresses[node] = strconv.Itoa(node)
			}
		}
	}
	o.maps = append(o.maps, next)
	for _, node := range o.random.Perm(simNodes) {
		if p := o.process(node); p != nil && o.random.IntN(4) > 0 && !slices.Contains(unreachable, node) {
			o.push(p, next)
			time.Sleep(time.Duration(o.random.IntN(3)) * time.Millisecond)
		}
	}
}

func (o *operator) act() {
	node, other := o.random.IntN(simNodes), o.random.IntN(simNodes)
	p := o.process(node)
	switch action := o.random.IntN(20); {
	case p == nil && action < 8, o.reckless && action >= 14:
		o.edit(func(m *admin.SlotMap) {
			if o.copies && action%4 > 0 {
				failOver(m, node)
			}
			m.Flip(m.Owned(node), other)
			m.Fence(node)
		}, node)
	case p == nil:
		o.restart(node)
	case o.copies && o.random.IntN(4) == 0:
		o.editBackups(node, other)
	case action < 7: // often a second or a reversed move
		o.edit(func(m *admin.SlotMap) { m.Flip(o.someSlots(), node) })
	case action < 10:
		status := p.status()
		time.Sleep(time.Duration(o.random.IntN(5)) * time.Millisecond)
		o.edit(func(m *admin.SlotMap) { m.Settle(status) })
	case action < 12:
		o.push(p, o.maps[o.random.IntN(len(o.maps))])
	case action < 13:
		o.kill(node)
	case action < 15:
		o.kill(node)
		o.restart(node)
	case action < 17:
		o.cut(node, other)
	case action < 18:
		o.stall(node, other, [...]time.Duration{20 * time.Millisecond, 100 * time.Millisecond, 4 * time.Second}[o.random.IntN(3)])
	default: // make it evict, or stop doing so
		settings := o.settings
		settings.CapacityPerSet = o.random.IntN(3)
		if err := p.store.Configure(settings); err != nil {
			o.t.Error(err)
		}
	}
}

func (o *operator) someSlots() *admin.Slots {
	var slots admin.Slots
	middle := o.random.IntN(admin.SlotCount)
	slots.AddRange(max(0, middle-admin.SlotCount/4), min(admin.SlotCount-1, middle+admin.SlotCount/4))
	return &slots
}

// partition holds back all that passes between an owner and another node, and then delivers it.
// Either the link falls silent for longer than a request is good for, or its sender sees it break at once.
func (o *operator) partition() {
	owner := o.stored().Ranges[o.random.IntN(len(o.stored().Ranges))].Owner
	sender := (owner + 1 + o.random.IntN(simNodes-1)) % simNodes
	breaks, lasts := o.random.IntN(2) == 0, 7*time.Second
	if breaks {
		lasts = 500 * time.Millisecond
	}
	o.stall(sender, owner, lasts)
	o.stall(owner, sender, lasts)
	time.Sleep(30 * time.Millisecond)
	if breaks {
		o.reset(sender, owner)
	}
	o.leisure.Store(int64(lasts / 30))
	time.Sleep(lasts + lasts/30)
	o.leisure.Store(0)
	time.Sleep(lasts/30 + 30*time.Millisecond) // for reads of what has arrived
}

func (o *operator) restart(node int) { o.all = append(o.all, o.start(node, o.stored())) }

func (o *operator) restartAll() {
	for node := range simNodes {
		if o.process(node) == nil {
			o.restart(node)
		}
	}
}

// converge checks that, once the faults stop, every move and every refill ends, and nothing is left behind.
func (o *operator) converge() {
	for pause := 20 * time.Millisecond; pause < 20*time.Second; pause += pause / 2 {
		settled, unfinished := 0, 0
		next := o.stored().Next()
		for node := range simNodes {
			if p := o.process(node); p != nil {
				o.push(p, o.stored())
				status := p.status()
				next.Settle(status)
				settled, unfinished = settled+status.Settled.Len(), unfinished+status.Leaving+status.Copies.Filling
			}
		}
		moving := slices.ContainsFunc(o.stored().Ranges, func(r admin.Range) bool { return r.Flipped != 0 })
		if settled == admin.SlotCount && unfinished == 0 && !moving {
			return
		}
		if moving {
			o.maps = append(o.maps, next)
		}
		if pause > 100*time.Millisecond {
			o.leisure.Store(int64(pause / 2))
			defer o.leisure.Store(0)
		}
		time.Sleep(pause)
	}
	o.t.Errorf("the moves never ended: %+v", o.stored())
}
