package arena

import (
	"encoding/binary"
	"math/rand/v2"
	"sync"
	"testing"
)

func TestFootprintWastesLittle(t *testing.T) {
	for n := minBlock; n <= 4*MaxSmall; n++ {
		got := Footprint(n)
		if got < n || Footprint(got) != got || n <= MaxSmall && got > n+n/4 || got > n+max(pageSize, n/4) {
			t.Fatalf("Footprint(%d) = %d", n, got)
		}
	}
}

// An owner keeps blocks that start with their number, and end with its low byte.
type owner struct {
	*Arena
	refs map[uint64]Ref
	live int64
}

func (o *owner) alloc(number uint64, n int) {
	ref, block := o.Alloc(n, func(block []byte) { binary.LittleEndian.PutUint64(block, number) })
	block[len(block)-1] = byte(number)
	o.refs[number], o.live = ref, o.live+int64(len(block))
}

func (o *owner) free(t *testing.T, number uint64) (size int) {
	block := o.Block(o.refs[number])
	if binary.LittleEndian.Uint64(block) != number || block[len(block)-1] != byte(number) {
		t.Errorf("block %d was overwritten", number)
	}
	o.Free(o.refs[number])
	delete(o.refs, number)
	o.live -= int64(len(block))
	return len(block)
}

func (o *owner) compact(t *testing.T) {
	for o.Fragmented() {
		var numbers []uint64
		if !o.Drain(func(block []byte) { numbers = append(numbers, binary.LittleEndian.Uint64(block)) }) {
			t.Fatal("a fragmented arena has nothing to drain")
		}
		for _, number := range numbers {
			o.alloc(number, o.free(t, number))
		}
	}
}

func TestMemoryFollowsShiftingSizes(t *testing.T) {
	const limit = 24 << 20
	o := &owner{Arena: New(), refs: map[uint64]Ref{}}
	rng := rand.New(rand.NewPCG(1, 2))
	var held []uint64
	var next uint64
	for _, size := range []int{200, 3000, 700_000, 20_000, 300} {
		for written := 0; written < 2*limit; written += size {
			next++
			o.alloc(next, size+rng.IntN(size/4))
			for held = append(held, next); o.live > limit; held = held[:len(held)-1] {
				i := rng.IntN(len(held))
				o.free(t, held[i])
				held[i] = held[len(held)-1]
			}
			o.compact(t)
			if got := o.Resident(); got > limit+limit/16+maxWarm+4<<20 {
				t.Fatalf("with blocks of %d, %d bytes in use take %d", size, o.live, got)
			}
		}
	}
	for _, number := range held {
		o.free(t, number)
	}
	if o.Trim(); o.Resident() != 0 || o.loose.Load() != 0 || o.slabBytes.Load() != 0 {
		t.Errorf("an empty arena takes %d bytes, %d of them loose", o.Resident(), o.loose.Load())
	}
}

func TestConcurrentOwners(t *testing.T) {
	a := New()
	var wg sync.WaitGroup
	for seed := range uint64(4) {
		wg.Go(func() {
			o := &owner{Arena: a, refs: map[uint64]Ref{}}
			rng := rand.New(rand.NewPCG(seed, 0))
			for range 20_000 {
				if number := seed<<32 | rng.Uint64N(200); o.refs[number] != 0 {
					o.free(t, number)
				} else {
					o.alloc(number, 32<<rng.IntN(12))
				}
			}
		})
	}
	wg.Wait()
}
