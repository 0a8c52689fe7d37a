package engine_test

import (
	"context"
	"fmt"
	"log"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/compress"
	"github.com/setcache/setcache/cachenode/engine/expiry"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	cache, err := engine.New(engine.Options[string, int]{MaxBytes: 64 << 20, TTL: time.Hour})
	check(err)
	defer cache.Close()

	check(cache.Put("apples", 3))
	check(cache.Put("pears", 5, engine.TTL(time.Minute)))
	fmt.Println(cache.Get("apples"))
	fmt.Println(cache.Get("plums"))
	// Output:
	// 3 true
	// 0 false
}

func Example_removalListener() {
	cache, err := engine.New(engine.Options[string, int]{
		Sets:           1,
		CapacityPerSet: 2,
		OnRemove:       func(key string, _ int, cause engine.Cause) { fmt.Println(key, "left:", cause) },
	})
	check(err)
	defer cache.Close()

	check(cache.Put("a", 1))
	check(cache.Put("b", 2))
	cache.Get("a")
	check(cache.Put("c", 3))
	// Output: b left: over capacity
}

func Example_expiry() {
	expired := make(chan string)
	cache, err := engine.New(engine.Options[string, int]{
		Scheduler: expiry.Goroutine(expiry.Tree),
		OnRemove:  func(key string, _ int, _ engine.Cause) { expired <- key },
	})
	check(err)
	defer cache.Close()

	check(cache.Put("session", 1, engine.TTL(10*time.Millisecond)))
	fmt.Println(<-expired, "has expired")
	// Output: session has expired
}

func Example_compression() {
	cache, err := engine.New(engine.Options[string, string]{
		Compression: compress.Chain{{Match: compress.Type[string](), Codec: compress.Zstd()}},
	})
	check(err)
	defer cache.Close()

	check(cache.Put("page", strings.Repeat("<p>hello</p>", 1000)))
	page, _ := cache.Get("page")
	fmt.Println(len(page), cache.Bytes() < 500)
	// Output: 12000 true
}

func ExampleCache_GetOrLoad() {
	cache, err := engine.New(engine.Options[int, string]{})
	check(err)
	defer cache.Close()

	fetch := func(_ context.Context, id int) (string, error) {
		fmt.Println("fetching", id)
		return fmt.Sprint("user", id), nil
	}
	fmt.Println(cache.GetOrLoad(context.Background(), 7, fetch))
	fmt.Println(cache.GetOrLoad(context.Background(), 7, fetch))
	// Output:
	// fetching 7
	// user7 <nil>
	// user7 <nil>
}

// A rate limiter: the count starts afresh a minute after the first request.
func ExampleCache_Update() {
	requests, err := engine.New(engine.Options[string, int]{TTL: time.Minute})
	check(err)
	defer requests.Close()

	allow := func(client string) (allowed bool) {
		check(requests.Update(client, func(n int, _ engine.Meta, _ bool) (int, engine.Action) {
			if allowed = n < 2; !allowed {
				return n, engine.Keep()
			}
			return n + 1, engine.Store(engine.KeepTTL())
		}))
		return allowed
	}
	fmt.Println(allow("a"), allow("a"), allow("a"), allow("b"))
	// Output: true true false true
}

func ExampleCache_SetPolicy() {
	cache, err := engine.New(engine.Options[string, string]{Sets: 1, CapacityPerSet: 2})
	check(err)
	defer cache.Close()

	check(cache.Put("old", "x"))
	check(cache.Put("big", "xxxxxxxx"))
	check(cache.SetPolicy(policy.BiggestFirst()))
	check(cache.Put("new", "x"))
	fmt.Println(slices.Sorted(cache.Keys()))
	// Output: [new old]
}

func ExampleRemoveMatching() {
	cache, err := engine.New(engine.Options[string, int]{})
	check(err)
	defer cache.Close()

	for i, key := range []string{"user:1", "user:2", "order:1"} {
		check(cache.Put(key, i))
	}
	fmt.Println(engine.RemoveMatching(cache, regexp.MustCompile("^user:")), "removed")
	for key, value := range cache.All() {
		fmt.Println(key, value)
	}
	// Output:
	// 2 removed
	// order:1 2
}
