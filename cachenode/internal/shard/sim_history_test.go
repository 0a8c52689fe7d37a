package shard_test

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"
)

// An event is what a client asked of one key, and what it learnt. Every write has an amount of
// its own, so a value tells which writes made it. No amount is 0, which stands for no value.
type event struct {
	kind   string // get, set, incrby or del; a flush is a del of every key
	amount int64
	value  int64 // returned by get or incrby
	// unknown marks a write that may or may not have taken effect by the time of its reply.
	unknown bool
	// unbounded marks an unknown write that may also take effect at any later time: its node was
	// killed before it could reply, or the link knows no deadlines.
	unbounded bool
	// inTwoSteps marks a set that deletes first.
	inTwoSteps bool
}

func (e event) String() string {
	if e.unknown {
		return fmt.Sprintf("%s %d: unknown", e.kind, e.amount)
	}
	return fmt.Sprintf("%s %d: %d", e.kind, e.amount, e.value)
}

// after returns the values that a key may have after the event, if it had current before.
// Any read may miss, that of an incrby too. An old value never returns.
func (e event) after(current int64) []int64 {
	switch {
	case e.kind == "get" && (e.value == current || e.value == 0):
		return []int64{current}
	case e.kind == "set" && e.unknown:
		return []int64{current, e.amount}
	case e.kind == "set":
		return []int64{e.amount}
	case e.kind == "del":
		return []int64{0}
	case e.kind == "incrby" && e.unknown:
		return []int64{current, current + e.amount, e.amount}
	case e.kind == "incrby" && (e.value == current+e.amount || e.value == e.amount):
		return []int64{e.value}
	default:
		return nil
	}
}

// afterWithoutLoss is after for a cache in which no write finds an entry missing.
func (e event) afterWithoutLoss(current int64) []int64 {
	switch {
	case e.kind == "incrby" && e.unknown:
		return []int64{current, current + e.amount}
	case e.kind == "incrby" && e.value != current+e.amount:
		return nil
	case e.kind == "del" && e.unknown:
		return []int64{current, 0}
	case e.kind == "set" && e.unknown && e.inTwoSteps:
		return []int64{current, 0, e.amount}
	default:
		return e.after(current)
	}
}

func modelOf(after func(event, int64) []int64) porcupine.Model {
	return (&porcupine.NondeterministicModel{
		Init: func() []any { return []any{int64(0)} },
		Step: func(state, input, _ any) (states []any) {
			for _, value := range after(input.(event), state.(int64)) {
				states = append(states, value)
			}
			return states
		},
	}).ToModel()
}

var neverStale, neverLost = modelOf(event.after), modelOf(event.afterWithoutLoss)

// A history records the events of each key.
type history struct {
	lossless bool
	clock    atomic.Int64

	mu   sync.Mutex
	keys map[string][]porcupine.Operation
}

func (h *history) now() int64 { return h.clock.Add(1) }

func (h *history) record(key string, e event, began, ended int64) {
	if e.unbounded {
		ended = math.MaxInt64
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.keys == nil {
		h.keys = map[string][]porcupine.Operation{}
	}
	h.keys[key] = append(h.keys[key], porcupine.Operation{Input: e, Call: began, Return: ended})
}

// check returns an error that shows the events of a key that no order explains.
func (h *history) check() error {
	model := neverStale
	if h.lossless {
		model = neverLost
	}
	for key, events := range h.keys {
		if porcupine.CheckOperations(model, events) {
			continue
		}
		text := "key " + key + " had an old value, or lost a write:"
		for _, e := range events {
			text += fmt.Sprintf("\n  %6d to %6d  %v", e.Call, e.Return, e.Input)
		}
		return errors.New(text)
	}
	return nil
}

func TestTheCheckerRejectsWhatTakesEffectAfterItsReply(t *testing.T) {
	var (
		set       = func(amount int64) event { return event{kind: "set", amount: amount} }
		got       = func(value int64) event { return event{kind: "get", value: value} }
		maybeSet  = event{kind: "set", amount: 1, unknown: true}
		maybeIncr = event{kind: "incrby", amount: 1, unknown: true}
		unheard   = event{kind: "set", amount: 1, unknown: true, unbounded: true}
	)
	for name, test := range map[string]struct {
		inTurn []event
		legal  bool
	}{
		"an unknown write takes effect":          {[]event{set(5), maybeSet, got(1)}, true},
		"an unknown write does not":              {[]event{set(5), maybeSet, maybeIncr, got(5)}, true},
		"an unknown increment takes effect":      {[]event{set(5), maybeIncr, got(6)}, true},
		"a killed node's write lands late":       {[]event{unheard, set(5), got(1)}, true},
		"an acknowledged write is undone":        {[]event{set(1), set(5), got(1)}, false},
		"an unknown write lands on a later one":  {[]event{maybeSet, set(5), got(1)}, false},
		"an unknown write lands after a read":    {[]event{set(5), maybeSet, got(5), got(1)}, false},
		"an unknown write lands after a removal": {[]event{maybeSet, {kind: "del"}, got(1)}, false},
		"an unknown increment lands late":        {[]event{maybeIncr, set(5), got(6)}, false},
	} {
		var h history
		for _, e := range test.inTurn {
			h.record("key", e, h.now(), h.now())
		}
		if err := h.check(); (err == nil) != test.legal {
			t.Errorf("%s: the verdict is %v", name, err)
		}
	}
}
