package deepsize

import (
	"reflect"
	"runtime"
	"strconv"
	"testing"
	"time"
)

type (
	link struct {
		next *link
		_    int64
	}
	point struct {
		x, _ int64
		at   time.Time
	}
	name string
)

func measure[T any](v T) int64 { return For[T]()(v) }

func TestSizes(t *testing.T) {
	ring := &link{}
	ring.next = &link{next: ring}
	selfSlice := make([]any, 1)
	selfSlice[0] = selfSlice
	selfMap := map[int64]any{}
	selfMap[0] = selfMap
	number := new(int64)

	tests := []struct {
		name      string
		got, want int64
	}{
		{"number", measure(int32(1)), 4},
		{"string", measure("hello"), 16 + 5},
		{"named string", measure(name("hello")), 16 + 5},
		{"bytes count by capacity", measure(make([]byte, 3, 100)), 24 + 100},
		{"nil slice", measure([]string(nil)), 24},
		{"strings", measure([]string{"a", "bc"}), 24 + 2*16 + 3},
		{"array", measure([2]string{"a", "bc"}), 2*16 + 3},
		{"a time zone is not the value's", measure(point{at: time.Now()}), 16 + 24},
		{"nor is a type descriptor", measure(reflect.TypeFor[link]()), 16},
		{"nil interface", measure[any](nil), 16},
		{"boxed string", measure[any]("hello"), 16 + 16 + 5},
		{"boxed pointer", measure[any](number), 16 + 8},
		{"shared pointer", measure([2]*int64{number, number}), 2*8 + 8},
		{"pointer cycle", measure(ring), 8 + 2*16},
		{"slice cycle", measure(selfSlice), 24 + 16 + 24},
		{"map cycle", measure(selfMap), 8 + mapHeader + 8*(8+16+1)},
		{"channel", measure(make(chan int64, 10)), 8 + chanHeader + 80},
		{"function", measure(t.Name), 8},
		{"Of leaves out the interface", Of("hello"), 16 + 5},
		{"Of nil", Of(nil), 0},
	}
	for _, test := range tests {
		if test.got != test.want {
			t.Errorf("%s: got %d bytes, want %d", test.name, test.got, test.want)
		}
	}
}

func TestLongList(t *testing.T) {
	const length = 100_000
	var head *link
	for range length {
		head = &link{next: head}
	}
	if got, want := measure(head), int64(8+length*16); got != want {
		t.Errorf("got %d bytes, want %d", got, want)
	}
}

func TestMapEstimateIsNearTheHeap(t *testing.T) {
	liveHeap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := liveHeap()
	m := map[string][]byte{}
	for i := range 20_000 {
		m[strconv.Itoa(i)] = make([]byte, 64)
	}
	held := liveHeap() - before
	if ratio := float64(measure(m)) / held; ratio < 0.8 || ratio > 1.2 {
		t.Errorf("the estimate is %.2f times the %.0f bytes on the heap", ratio, held)
	}
}

func TestFastPathsDoNotAllocate(t *testing.T) {
	points, names, blobs := For[point](), For[name](), For[[]byte]()
	p, n, b := point{x: 1000}, name(t.Name()), make([]byte, 1000)
	if allocs := testing.AllocsPerRun(100, func() { _ = points(p) + names(n) + blobs(b) }); allocs != 0 {
		t.Errorf("got %v allocations, want none", allocs)
	}
}
