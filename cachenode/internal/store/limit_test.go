package store

import (
	"strings"
	"testing"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

func TestEntriesGiveWayToASecondLargeRequest(t *testing.T) {
	const mebibyte = 1 << 20
	settings := testSettings()
	s, value := newStore(t, settings), strings.Repeat("v", 8<<10)
	overfill := func() int64 {
		for n := range 2 * int(settings.MaxBytes) / len(value) {
			set(s, keyOf(n), value)
		}
		return s.cache.Bytes()
	}
	full := overfill()

	var leases []*budget.Lease
	for range 2 {
		b := budget.New(settings.MaxBytes)
		s.MakeRoomFor(b)
		leases = append(leases, b.Lease(func() {}))
	}
	if err := leases[0].Grow(t.Context(), 20*mebibyte); err != nil || s.cache.Bytes() != full {
		t.Errorf("one request left %d of %d bytes, with the error %v", s.cache.Bytes(), full, err)
	}
	if err := leases[1].Grow(t.Context(), 10*mebibyte); err != nil || s.cache.Bytes() > 10*mebibyte || overfill() < 9*mebibyte {
		t.Errorf("two requests, 6 MiB over the slack, left %d bytes, with the error %v", s.cache.Bytes(), err)
	}
	leases[1].Release()
	if again := overfill(); again < full-mebibyte {
		t.Errorf("afterwards the store takes %d bytes, not %d", again, full)
	}
}

func TestEntriesGiveWayToOneRequestThatThePromiseCannotSpare(t *testing.T) {
	const mebibyte = 1 << 20
	for maxBytes, want := range map[int64]int64{128: 128, 256: 248, 512: 477, 1024: 1024} {
		settings := testSettings()
		settings.MaxBytes = maxBytes * mebibyte
		s, b := newStore(t, settings), budget.New(settings.MaxBytes)
		s.MakeRoomFor(b)
		err := b.Lease(func() {}).Grow(t.Context(), int(s.MaxValue()))
		if got := s.limit.inForce.Load() / mebibyte; err != nil || got != want {
			t.Errorf("the largest value leaves %d of %d MiB, want %d; the error is %v", got, maxBytes, want, err)
		}
	}
}
