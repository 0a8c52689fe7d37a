package budget

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// allowance is that of New(0).
const allowance = 8 << 20

// exhausted returns a budget in which any further Grow must wait, and the lease that has overdrawn.
func exhausted(t *testing.T, abort func()) (*Budget, *Lease) {
	b := New(0)
	filler, overdrawn := b.Lease(func() { t.Error("a holder that awaits no client was aborted") }), b.Lease(abort)
	filler.Charge(allowance)
	overdrawn.Charge(1)
	return b, overdrawn
}

func TestGrowingInStepsNeitherDeadlocksNorOverspends(t *testing.T) {
	const largest = 3 * allowance
	synctest.Test(t, func(t *testing.T) {
		b := New(0)
		var total atomic.Int64
		var clients sync.WaitGroup
		for seed := range uint64(50) {
			clients.Go(func() {
				random, lease := rand.New(rand.NewPCG(seed, 0)), b.Lease(func() { t.Error("aborted") })
				for range 10 {
					held := 0
					for range 4 {
						n := random.IntN(largest/4) >> random.IntN(8)
						if err := lease.Grow(t.Context(), n); err != nil {
							t.Error(err)
						}
						if held += n; total.Add(int64(n)) > allowance+largest {
							t.Errorf("%d bytes are held", total.Load())
						}
						time.Sleep(time.Duration(random.IntN(10)) * time.Millisecond)
					}
					total.Add(int64(-held))
					lease.Release()
				}
			})
		}
		clients.Wait()
		if b.used != 0 || b.overdrawn != nil || len(b.holders) > 0 {
			t.Errorf("%d bytes and %d holders remain", b.used, len(b.holders))
		}
	})
}

func TestWaitEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, _ := exhausted(t, func() {})
		lease := b.Lease(func() {})
		if lease.TryGrow(1) {
			t.Error("TryGrow found memory")
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if err := lease.Grow(ctx, 1); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("Grow returned %v", err)
		}
		time.AfterFunc(time.Minute, func() { b.Resize(1 << 30) })
		if err := lease.Grow(t.Context(), 1<<20); err != nil {
			t.Errorf("after a resize, Grow returned %v", err)
		}
	})
}

func TestOnlyClientsBelowTheLeastRateAreCutOff(t *testing.T) {
	const size = 4 << 20
	for rate, wantCut := range map[int]bool{100: true, minRate / 2: true, minRate: false} {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			b, lease := exhausted(t, func() { _ = near.Close() })
			var others sync.WaitGroup
			others.Go(func() { _ = b.Lease(func() {}).Grow(t.Context(), 1) })
			others.Go(func() {
				for err := error(nil); err == nil; time.Sleep(time.Second / 8) {
					_, err = io.CopyN(io.Discard, far, int64(rate/8))
				}
			})
			if _, err := lease.Write(near, make([]byte, size)); (err != nil) != wantCut {
				t.Errorf("at %d bytes a second, Write returned %v", rate, err)
			}
			_ = near.Close()
			lease.Release()
			others.Wait()
		})
	}
}

func TestNewcomerDoesNotWaitForACrowdOfStalledClients(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New(0)
		var crowd sync.WaitGroup
		for range 100 {
			near, _ := net.Pipe()
			lease := b.Lease(func() { _ = near.Close() })
			crowd.Go(func() {
				defer lease.Release()
				_ = lease.Grow(t.Context(), allowance/8)
				_ = near.SetDeadline(time.Now().Add(time.Hour))
				_, _ = lease.Read(near, make([]byte, 1))
			})
		}
		synctest.Wait()
		began, newcomer := time.Now(), b.Lease(func() {})
		if err := newcomer.Grow(t.Context(), allowance/8); err != nil || time.Since(began) > patience {
			t.Errorf("after %v, Grow returned %v", time.Since(began), err)
		}
		newcomer.Release()
		crowd.Wait()
	})
}

func TestReadAll(t *testing.T) {
	for _, size := range []int{0, 1, Free - 1, Free, Free + 1, 3 << 20} {
		body, lease := strings.Repeat("x", size), New(0).Lease(func() {})
		for _, limit := range []int{size, 128 << 20} {
			got, err := lease.ReadAll(t.Context(), strings.NewReader(body), int64(limit))
			if err != nil || !bytes.Equal(got, []byte(body)) || cap(got) > max(Free, 8*size) || cap(got) > Free && lease.held != cap(got) {
				t.Errorf("%d bytes under the limit %d: got %d in %d, paid for %d, with the error %v", size, limit, len(got), cap(got), lease.held, err)
			}
			lease.Release()
		}
		if _, err := lease.ReadAll(t.Context(), strings.NewReader(body+"x"), int64(size)); !errors.Is(err, ErrTooLong) {
			t.Errorf("one byte past the limit %d: %v", size, err)
		}
	}
}

func TestClientLimitFollowsMaxBytes(t *testing.T) {
	b := New(4 << 20)
	for _, test := range []struct {
		maxBytes int64
		want     int
	}{{4 << 20, 1044}, {128 << 20, 1679}, {2 << 30, 10_000}, {1 << 40, 10_000}} {
		b.Resize(test.maxBytes)
		for range maxClients + 1 {
			_ = b.Admit()
		}
		if open, limit := b.Clients(); open != test.want || limit != test.want {
			t.Errorf("maxBytes %d admits %d clients and reports %d, want %d", test.maxBytes, open, limit, test.want)
		}
	}
}
