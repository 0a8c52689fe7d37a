package store

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A sample is a type of collection and a number of members.
type sample struct {
	typ     entry.Type
	members int
}

// eachSample runs a test for each type, packed and large, on a new store.
func eachSample(t *testing.T, test func(t *testing.T, s *Store, c sample)) {
	for typ := entry.Hash; typ <= entry.List; typ++ {
		for _, members := range []int{5, 3000} {
			t.Run(fmt.Sprint(typ, "/", members), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) { test(t, newStore(t, testSettings()), sample{typ, members}) })
			})
		}
	}
}

// add adds the members from..to.
func (c sample) add(t testing.TB, s *Store, name string, from, to int) string {
	var line strings.Builder
	line.WriteString([...]string{entry.Hash: "HSET ", entry.Set: "SADD ", entry.SortedSet: "ZADD ", entry.List: "RPUSH "}[c.typ] + name)
	for i := from; i < to; i++ {
		if c.typ == entry.Hash || c.typ == entry.SortedSet {
			fmt.Fprint(&line, " ", i)
		}
		fmt.Fprint(&line, " member:", i)
	}
	return say(t, s, line.String())
}

func (c sample) write(t testing.TB, s *Store, name string) { c.add(t, s, name, 0, c.members) }

// remove removes the last member, which has the number i.
func (c sample) remove(t testing.TB, s *Store, name string, i int) {
	forms := [...]string{entry.Hash: "HDEL %s %d", entry.Set: "SREM %s member:%d", entry.SortedSet: "ZREM %s member:%d", entry.List: "LREM %s -1 member:%d"}
	converse(t, s, fmt.Sprintf(forms[c.typ], name, i)+" -> :1")
}

func (c sample) read(t testing.TB, s *Store, name string) string {
	forms := [...]string{entry.Hash: "HVALS %s", entry.Set: "SMEMBERS %s", entry.SortedSet: "ZRANGE %s 0 -1", entry.List: "LRANGE %s 0 -1"}
	return say(t, s, fmt.Sprintf(forms[c.typ], name))
}

// whole reports whether the key holds exactly what write wrote.
func (c sample) whole(t testing.TB, s *Store, name string) bool {
	words := map[string]bool{}
	for word := range strings.FieldsSeq(c.read(t, s, name)) {
		words[word] = true
	}
	for i := range c.members {
		if !words[fmt.Sprint("member:", i)] {
			return false
		}
	}
	return words[fmt.Sprint("*", c.members)]
}

// expectNoCollections checks that none is counted, and that the housekeeper frees all their memory.
func expectNoCollections(t *testing.T, s *Store) {
	t.Helper()
	time.Sleep(time.Second)
	s.heapArena.Trim()
	for name, count := range s.Stats().Collections {
		if left := s.heapArena.Resident(); count != 0 || left != 0 {
			t.Fatalf("%d of the type %s are counted, and %d bytes are left", count, name, left)
		}
	}
}

func TestSizeFollowsContent(t *testing.T) {
	eachSample(t, func(t *testing.T, s *Store, c sample) {
		c.add(t, s, "key", 0, 1)
		least := peek(s, "key").Meta
		c.add(t, s, "key", 1, c.members)
		full, stats := peek(s, "key").Meta, s.Stats()
		if payload := int64(c.members * len("member:0")); full.Type != c.typ || full.Size < payload || full.Size > 10*payload ||
			full.Length < payload || full.Version == least.Version || stats.Bytes != full.Size || stats.Collections[c.typ.String()] != 1 {
			t.Fatalf("the entry is %+v, in a store with %+v", full, stats)
		}
		converse(t, s, fmt.Sprint("MEMORY USAGE key -> :", full.Size), "TYPE key -> +"+c.typ.String())
		if info := say(t, s, "CACHE.INFO key"); !strings.HasSuffix(info, fmt.Sprintf("type $%d %v", len(c.typ.String()), c.typ)) {
			t.Errorf("CACHE.INFO gives %s", info)
		}
		for i := c.members - 1; i > 0; i-- {
			c.remove(t, s, "key", i)
		}
		if got := s.Stats().Bytes; got != least.Size {
			t.Errorf("one member took %d bytes at first, and %d in the end", least.Size, got)
		}
		if c.remove(t, s, "key", 0); peek(s, "key").Found {
			t.Error("an empty collection has an entry")
		}
		expectNoCollections(t, s)
	})
}

func TestEveryWayOutFreesACollection(t *testing.T) {
	byCommands := func(lines ...string) func(*testing.T, *Store) {
		return func(t *testing.T, s *Store) { converse(t, s, lines...) }
	}
	for name, leave := range map[string]func(*testing.T, *Store){
		"delete":    byCommands("DEL key -> :1"),
		"overwrite": byCommands("SET key 1 -> +OK", "GET key -> $1 1"),
		"rename":    byCommands("SET other 1 -> +OK", "RENAME other key -> +OK"),
		"result":    byCommands("SUNIONSTORE key absent -> :0"),
		"expiry":    byCommands("PEXPIRE key 10 -> :1"),
		"flush":     func(_ *testing.T, s *Store) { s.Remove(admin.AllSlots(), &entry.Filter{}, nil) },
		"by length": func(_ *testing.T, s *Store) {
			s.Remove(admin.AllSlots(), &entry.Filter{LargerThan: new(int64(40))}, nil)
		},
		"eviction": func(t *testing.T, s *Store) {
			configure(t, s, admin.Settings{Sets: 1, CapacityPerSet: 1, Policy: "LRU", MaxBytes: 4 << 20})
			set(s, "other", "")
		},
		"close": func(_ *testing.T, s *Store) { s.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			eachSample(t, func(t *testing.T, s *Store, c sample) {
				c.write(t, s, "key")
				leave(t, s)
				expectNoCollections(t, s)
			})
		})
	}
}

func TestACollectionKeepsItsMembersAndDeadline(t *testing.T) {
	eachSample(t, func(t *testing.T, s *Store, c sample) {
		configure(t, s, admin.Settings{Sets: 4, Policy: "LRU", MaxBytes: 4 << 20, TTL: time.Hour, Compression: compressAll("S2")})
		c.add(t, s, "key", 0, 1)
		if peek(s, "key").Left != time.Hour.Milliseconds() {
			t.Error("a new collection lacks the default TTL")
		}
		converse(t, s, "TTL key -> :-1", "EXPIRE key 60 NX -> :1")
		c.add(t, s, "key", 1, c.members)
		converse(t, s, "TTL key -> :60", "RENAME key other -> +OK", "TTL other -> :60", "EXPIREAT other 9000000000000 -> :1")
		c.remove(t, s, "other", c.members-1)
		c.add(t, s, "other", c.members-1, c.members)
		for name := range s.policies {
			configure(t, s, admin.Settings{Sets: len(name), Policy: name, MaxBytes: int64(len(name)+1) << 20})
			if time.Sleep(time.Second); !c.whole(t, s, "other") || s.Stats().Bytes != peek(s, "other").Meta.Size {
				t.Fatalf("under %s it is %.80s, in %d bytes", name, c.read(t, s, "other"), s.Stats().Bytes)
			}
		}
		converse(t, s, "EXPIRETIME other -> :9000000000000", "DEL key other -> :1")
		expectNoCollections(t, s)
	})
}

func TestAWritePastTheLimitChangesNothing(t *testing.T) {
	eachSample(t, func(t *testing.T, s *Store, c sample) {
		configure(t, s, admin.Settings{Sets: 4, Policy: "LRU", MaxBytes: 1 << 20})
		c.write(t, s, "key")
		unchanged := watch(s, "key")
		for _, name := range []string{"key", "new"} {
			if reply := c.add(t, s, name, 0, 20_000); !strings.Contains(reply, "collection exceeds maximum allowed size (262144 bytes") {
				t.Errorf("got %s", reply)
			}
		}
		if !c.whole(t, s, "key") || !unchanged() || peek(s, "new").Found {
			t.Error("a refused write had an effect")
		}
		if c.remove(t, s, "key", 1); unchanged() {
			t.Error("a change did not trip the watch")
		}
	})
}

func TestAGrowingCollectionEvictsOthersUnderEveryPolicy(t *testing.T) {
	const limit, members = 1 << 20, 10_000
	for policy := range offer(nil) {
		s, c := newStore(t, admin.Settings{Sets: 2, Policy: policy, MaxBytes: limit}), sample{entry.Set, members}
		fill(s, 30_000)
		for i := 0; i < members; i += 100 {
			if c.add(t, s, "key", i, i+100); s.Stats().Bytes > limit {
				t.Fatalf("%s: the store holds %d bytes", policy, s.Stats().Bytes)
			}
		}
		if !c.whole(t, s, "key") {
			t.Errorf("%s: the collection lost members to its own writes", policy)
		}
	}
}

func TestReadsCountAndWritesAreUses(t *testing.T) {
	s := newStore(t, admin.Settings{Sets: 1, CapacityPerSet: 2, Policy: "LRU", MaxBytes: 4 << 20})
	converse(t, s, "SADD a x -> :1", "SADD b x -> :1")
	unchanged := watch(s, "a")
	converse(t, s, "SADD a x -> :0", "SADD c x -> :1", "SCARD a -> :1", "SCARD b -> :0")
	if stats := s.Stats(); stats.Hits != 1 || stats.Misses != 1 || !unchanged() {
		t.Errorf("got %d hits and %d misses, and unchanged is %t", stats.Hits, stats.Misses, unchanged())
	}
}

// Each case removes entries after a command has opened them, and before it ends.
func TestARemovalIsNeverUndoneByAnOpenCollection(t *testing.T) {
	for name, c := range map[string]struct {
		filter     entry.Filter
		inProgress bool
		want       string
	}{
		"a flush that has ended":  {want: ":0"},
		"a flush in progress":     {inProgress: true, want: ":0"},
		"other keys, ended":       {filter: entry.Filter{Key: regexp.MustCompile("other")}, want: ":2"},
		"other keys, in progress": {filter: entry.Filter{Key: regexp.MustCompile("other")}, inProgress: true, want: ":2"},
	} {
		s := newStore(t, testSettings())
		sample{entry.Set, 3000}.write(t, s, "source")
		db := s.Open()
		db.Begin(0)
		source, _ := db.Edit([]byte("source"), entry.Set)
		target, _ := db.Edit([]byte("target"), entry.Set)
		if c.inProgress {
			s.removals.begin(&removal{slots: admin.AllSlots(), filter: &c.filter})
		} else {
			s.Remove(admin.AllSlots(), &c.filter, nil)
		}
		_, err := target.Set().Add(source.Set().Random())
		source.Set().Remove(target.Set().Random())
		if err, got := db.End(err), say(t, s, "EXISTS source target"); err != nil || got != c.want {
			t.Errorf("%s: EXISTS gives %s (%v)", name, got, err)
		}
	}
}

func TestAnEntryThatGoesWhileOpenStaysGone(t *testing.T) {
	eachSample(t, func(t *testing.T, s *Store, c sample) {
		c.write(t, s, "key")
		db := s.Open()
		db.Begin(0)
		v, _ := db.Edit(key, c.typ)
		s.Remove(admin.AllSlots(), &entry.Filter{}, nil)
		time.Sleep(time.Second)
		other := newStore(t, testSettings())
		c.add(t, other, "key", -1, 0)
		if err := db.End(v.Import(export(t, other, "key").Stored)); err != nil || peek(s, "key").Found {
			t.Errorf("the entry is back (%v)", err)
		}
		expectNoCollections(t, s)
	})
}

func TestAFailedCommandLeavesRecordAndContentInStep(t *testing.T) {
	for members, want := range map[int]string{5: ":5", 3000: ":2999"} {
		s := newStore(t, testSettings())
		sample{entry.List, members}.write(t, s, "key")
		version, db := peek(s, "key").Meta.Version, s.Open()
		db.Begin(0)
		v, _ := db.Edit(key, entry.List)
		v.List().RemoveRange(0, 1)
		// Only a command that has changed nothing may run again.
		repeat := db.End(wire.ErrNoRoom) != errReplyLost //nolint:errorlint // It is never wrapped.
		if converse(t, s, "LLEN key -> "+want); repeat != (members == 5) || repeat != (peek(s, "key").Meta.Version == version) {
			t.Errorf("%d members: repeat is %t", members, repeat)
		}
	}
}

func TestACommandOnManyKeys(t *testing.T) {
	s := newStore(t, testSettings())
	var names []string
	for n := range 12_000 {
		names = append(names, keyOf(n))
		say(t, s, fmt.Sprint("SADD ", keyOf(n), " ", n))
	}
	some := strings.Join(names[:100], " ")
	converse(t, s, "SUNIONSTORE key:50 "+some+" "+some+strings.Repeat(" absent", 20_000)+" -> :100", "SCARD key:50 -> :100")
	if reply := say(t, s, "SUNIONSTORE key:50 "+strings.Join(names, " ")); !strings.Contains(reply, "name fewer keys") {
		t.Errorf("got %s", reply)
	}
	converse(t, s, "SCARD key:50 -> :100")
	if !s.editing.room.TryAcquire(scratchBytes) {
		t.Error("a command has kept its turn")
	}
}
