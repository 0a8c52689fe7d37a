// Package history records what Redis clients ask and learn, and checks with porcupine that
// some order explains it all, given that any read may miss and no old value may return.
package history

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/redis/go-redis/v9"
)

const keys = 128

// An event turns a key's value into those that it may have next, of which there are none
// if the event cannot have happened. A key without an entry has the value 0.
type event func(value int64) []int64

func becomes(next int64) event { return func(int64) []int64 { return []int64{next} } }

// finds is an event that needs the key to have had found, and leaves next.
func finds(found, next int64) event {
	return func(value int64) []int64 {
		if found != value && found != 0 {
			return nil
		}
		return []int64{next}
	}
}

// A Record is the history of all keys. The zero value is empty.
type Record struct {
	mu                              sync.Mutex
	keys                            [keys][]porcupine.Operation
	requests, hits, refused, unsure int
}

var origin = time.Now()

func now() int64 { return int64(time.Since(origin)) }

// RandomRequest sends a GET, SET, INCRBY, DEL or, rarely, a FLUSHALL. The client must not retry.
func (r *Record) RandomRequest(ctx context.Context, client *redis.Client, random *rand.Rand) {
	key, amount := random.IntN(keys), 1+random.Int64N(1<<40) // so that a value tells which writes made it
	name, began := "history:"+strconv.Itoa(key), now()
	var (
		first, last = key, key
		value       int64
		err         error
		done, maybe event // if it succeeds, and if its outcome is unknown
	)
	switch choice := random.IntN(4000); {
	case choice == 0:
		first, last = 0, keys-1
		done, err = becomes(0), client.FlushAll(ctx).Err()
	case choice%8 == 1:
		done, err = becomes(0), client.Del(ctx, name).Err()
	case choice%8 == 2:
		done, maybe, err = becomes(amount), becomes(amount), client.Set(ctx, name, amount, 0).Err()
	case choice%8 == 3:
		var sum int64
		sum, err = client.IncrBy(ctx, name, amount).Result()
		done, maybe = finds(sum-amount, sum), func(value int64) []int64 { return []int64{value + amount, amount} }
	default:
		value, err = client.Get(ctx, name).Int64()
		done = finds(value, value)
	}
	ended := now()

	r.mu.Lock()
	defer r.mu.Unlock()
	r.requests++
	switch {
	case errors.Is(err, redis.Nil):
	case err == nil:
		r.hits += int(min(value, 1))
		for key := first; key <= last; key++ {
			r.keys[key] = append(r.keys[key], porcupine.Operation{Input: done, Call: began, Return: ended})
		}
	case notApplied(err) || maybe == nil:
		r.refused++
	default:
		r.unsure++
		r.keys[key] = append(r.keys[key], porcupine.Operation{Input: maybe, Call: began, Return: math.MaxInt64})
	}
}

func notApplied(err error) bool {
	network, ok := errors.AsType[*net.OpError](err)
	return ok && network.Op == "dial" || redis.HasErrorPrefix(err, "TRYAGAIN")
}

// Hits returns the number of reads that found a value.
func (r *Record) Hits() int { return r.hits }

func (r *Record) String() string {
	return fmt.Sprintf("%d requests, %d hits, %d failures, %d writes of unknown outcome", r.requests, r.hits, r.refused, r.unsure)
}

// Check returns an error unless the history of every key can be explained.
func (r *Record) Check() error {
	model := porcupine.NondeterministicModel{
		Init: func() []any { return []any{int64(0)} },
		Step: func(state, input, _ any) (next []any) {
			for _, value := range input.(event)(state.(int64)) {
				next = append(next, value)
			}
			return next
		},
	}
	for key, events := range r.keys {
		if verdict := porcupine.CheckOperationsTimeout(model.ToModel(), events, time.Minute); verdict != porcupine.Ok {
			return fmt.Errorf("the %d events of key %d are %s", len(events), key, verdict)
		}
	}
	return nil
}
