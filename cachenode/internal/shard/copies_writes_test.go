package shard_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// everyWrite has a form of each command that writes. S, H, E, Z and L stand for keys of a string,
// a hash, a set, a sorted set and a list, K for any key, V for a value, M for a member and N for a small number.
var everyWrite = strings.Split(`getex S ex 99999,getex S persist,getdel S,set S V,set S V px 50,set S V nx,set S V keepttl,`+
	`setex S 99999 V,psetex S 99999999 V,setnx S V,getset S V,mset S V S V,msetnx S V S V,append S V,setrange S N V,`+
	`incr n,incrby n N,decr n,decrby n N,incrbyfloat f N,del K,unlink K,rename S S,rename H H,renamenx L L,copy Z Z replace,copy E E db 1 replace,move K 2,`+
	`expire K 99999,pexpire K 99999999,expireat K 99999999999,pexpireat K 99999999999999,persist K,`+
	`setbit S N 1,bitop xor S S S,bitfield S set u8 N N incrby i5 900 N,`+
	`hset H M V,hmset H M V M V,hsetnx H M V,hincrby H n N,hincrbyfloat H f N,hdel H M M,`+
	`sadd E M M,srem E M,smove E E M,spop E N,sunionstore E E E,sinterstore E E E,sdiffstore E E E,`+
	`zadd Z N M N M,zincrby Z N M,zrem Z M,zremrangebyrank Z 3 N,zremrangebyscore Z N N,zremrangebylex Z [1 [11,zpopmin Z N,zpopmax Z,zmpop 2 Z Z min,`+
	`zrangestore Z Z 0 300,zunionstore Z 2 Z Z,zinterstore Z 2 Z Z,zdiffstore Z 2 Z Z,`+
	`lpush L M V,rpush L M M,lpushx L M,rpushx L M,linsert L before M V,lset L N V,lpop L N,rpop L,lmpop 2 L L left,lmove L L left right,rpoplpush L L,`+
	`lrem L -2 M,ltrim L N -2`, ",")

// writer makes random calls of those forms, on values of every size that travels in a way of its own.
type writer struct{ *rand.Rand }

func (w writer) word(pattern string) string {
	switch pattern {
	case "K":
		return w.word(string("SHEZL"[w.IntN(5)]))
	case "S", "H", "E", "Z", "L":
		return pattern + strconv.Itoa(w.IntN(3))
	case "V":
		return strings.Repeat(w.word("M"), []int{0, 1, 1, 1, 1, 1, 1, 1, 600, 600, 600, 100_000}[w.IntN(12)])
	case "M":
		return strconv.Itoa(1 + w.IntN(400))
	case "N":
		return strconv.Itoa(1 + w.IntN(9))
	}
	return pattern
}

func (w writer) call(form string) command.Call {
	words := strings.Fields(form)
	for i := range words {
		words[i] = w.word(words[i])
	}
	return call(words[0], words[1:]...)
}

// grow returns a call that makes a collection large, or at least worth a patch.
func (w writer) grow() command.Call {
	i := w.IntN(len(families))
	return families[i].adding(w.word(string("HEZL"[i])), shape{[]int{100, 400}[w.IntN(2)], 1}.split(1<<20)...)
}

// contentOf describes the entries of a store by all that a copy must share with them.
func contentOf(s *store.Store) map[string]string {
	var keys []entry.Key
	s.Walk(0, func(e *entry.Entry, _ int) bool {
		keys = append(keys, entry.Key{DB: e.DB, Name: slices.Clone(e.Key)})
		return true
	})
	content, db := map[string]string{}, s.Open()
	for _, key := range keys {
		db.Begin(key.DB)
		db.ActFor(entry.Client{NoTouch: true})
		e, _ := db.Dump(key.Name)
		if _ = db.End(nil); e.Meta.Type == entry.Hash || e.Meta.Type == entry.Set { // Their order depends on their history.
			slices.Sort(e.Stored)
		}
		e.Meta.Used, e.Meta.Size = 0, 0
		content[fmt.Sprint(key.DB, string(key.Name))] = fmt.Sprintf("%+v %s %s", e.Meta, e.ContentType, e.Stored)
	}
	return content
}

func requireMirrored(t *testing.T, owner, backup *process) {
	t.Helper()
	owned, copied := contentOf(owner.store), contentOf(backup.store.Copies())
	for _, key := range slices.Concat(slices.Collect(maps.Keys(owned)), slices.Collect(maps.Keys(copied))) {
		if owned[key] != copied[key] {
			t.Fatalf("of %s the owner has %.200q, and the backup %.200q", key, owned[key], copied[key])
		}
	}
}

func TestEveryWriteReachesTheBackup(t *testing.T) {
	for seed, rules := range [][]admin.CompressionRule{nil, {{Codec: "S2", MinBytes: 1000}}} {
		withPair(t, func(t *testing.T, p *pair) {
			w, succeeded := writer{rand.New(rand.NewPCG(uint64(seed), 0))}, map[string]bool{}
			page := command.WriteArgs([]byte("S0"), []byte(strings.Repeat("<p>", 999)), entry.Write{ContentType: []byte("text/html")})
			for round := range 6 {
				if round == 3 { // A refill runs beside the writes that follow.
					p.edit(func(m *admin.SlotMap) { m.DropBackup(admin.AllSlots(), 1) })
					p.edit(func(m *admin.SlotMap) { m.AddBackup(admin.AllSlots(), 1) })
				}
				run(p.owner.Whole(), command.Call{Command: &command.PutEntry, Args: page})
				for _, i := range w.Perm(len(everyWrite)) {
					c := run(p.process(2*w.IntN(2)).Whole(), w.grow(), w.call(everyWrite[i]))[1]
					succeeded[c.Command.Name] = succeeded[c.Command.Name] || c.Status == command.Done && !wire.IsError(c.Reply)
					if round != 3 && i%4 == round%4 {
						requireMirrored(t, p.owner, p.backup)
					}
				}
				time.Sleep(time.Second)
				requireMirrored(t, p.owner, p.backup)
			}
			for _, cmd := range commands.All {
				if cmd.Has(command.Write) && !succeeded[cmd.Name] {
					t.Errorf("%s was never carried out", cmd.Name)
				}
			}

			before := contentOf(p.owner.store)
			p.failOver(0)
			if p.settle(); !maps.Equal(contentOf(p.backup.store), before) || len(contentOf(p.backup.store.Copies())) > 0 {
				t.Errorf("%d entries have become %d", len(before), len(contentOf(p.backup.store)))
			}
		}, func(w *world) { w.settings.Compression = rules })
	}
}

func TestAScriptsWritesReachTheBackup(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		eval := command.Call{
			Command: command.NewTable(p.owner.Whole().Scripts().Rows()).Find([]byte("eval")),
			Args:    call("get", `redis.call("set", "undeclared", "x") return redis.call("incr", KEYS[1])`, "1", "counter").Args,
		}
		began := time.Now()
		if want(t, do(p.owner.Whole(), eval, eval, eval), "1", "2", "3"); time.Since(began) != 2*time.Millisecond {
			t.Errorf("they took %v, and not one round trip", time.Since(began))
		}
		requireMirrored(t, p.owner, p.backup)
		p.stall(0, 1, 10*time.Second)
		want(t, do(p.owner.Whole(), eval), unknown)
	})
}
