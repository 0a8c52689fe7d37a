package resp

import (
	"math/rand/v2"
	"strconv"
	"strings"
)

// statedDeadline, in Unix milliseconds, lies far beyond any ordinary lifetime that the generator gives.
const statedDeadline = 4_000_000_000_000

// forms has the shape of every command. A word in angle brackets is drawn by [generator.draw],
// and one that ends in an asterisk appears up to three times. The common ones stand twice.
var forms = strings.Split(`GET <key>; GET <key>; SET <key> <value>; SET <key> <value>; SET <key> <value> <set>*; SET <key> <value> <set>*;
	SETEX <key> <s> <value>; PSETEX <key> <ms> <value>; SETNX <key> <value>; GETSET <key> <value>; GETEX <key> <getex>*; GETDEL <key>;
	MGET <key> <key>*; MSET <key> <value> <pair>*; MSETNX <near> <value> <nearpair>*; APPEND <key> <value>; STRLEN <key>;
	GETRANGE <key> <int> <int>; SETRANGE <key> <offset> <value>; INCR <key>; DECR <key>; INCRBY <key> <int>; DECRBY <key> <int>;
	INCRBYFLOAT <key> <float>; INCRBYFLOAT <key> <float>; DEL <key> <key>*; UNLINK <key> <key>*; EXISTS <key> <key>*; TOUCH <key> <key>*;
	TYPE <key>; RENAME <near> <near>; RENAMENX <near> <near>; EXPIRE <key> <s> <expire>*; PEXPIRE <key> <ms> <expire>*;
	EXPIREAT <key> <unixs> <expire>*; PEXPIREAT <key> <unixms> <expire>*; PERSIST <key>; TTL <key>; PTTL <key>; EXPIRETIME <key>;
	PEXPIRETIME <key>; SCAN <cursor> <scan>* COUNT 1000; KEYS <glob>; RANDOMKEY; DBSIZE; MEMORY USAGE <key> <samples>*; <rare>; <rare>; <rare>; <rare>`, ";")

var rareForms = strings.Split(`FLUSHDB <flush>*; FLUSHALL <flush>*; SELECT <db>; SELECT 0; SELECT 0; PING; PING <value>; ECHO <value>; TIME; INFO;
	INFO server; HELLO; HELLO <protocol> <hello>*; AUTH <value>; AUTH default <value>; AUTH <value> <value>; CLIENT ID; CLIENT GETNAME;
	CLIENT SETNAME <name>; CLIENT INFO; CLIENT LIST; CLIENT LIST TYPE <value>; CLIENT LIST ID <int>; CLIENT <junk>; COMMAND COUNT;
	COMMAND INFO <command> <command>*; COMMAND GETKEYS <keyed> <key> <key>*; CONFIG GET <parameter>; CONFIG <junk>; CLUSTER SLOTS;
	CLUSTER SHARDS; CLUSTER NODES; CLUSTER INFO; CLUSTER MYID; CLUSTER KEYSLOT <key>; READONLY; READWRITE; ASKING; UNWATCH; <junk> <value>*`, ";")

var (
	nearKeys = []string{"{t}a", "{t}b", "{t}\x00\r\n\xff", "x{t}"}
	allKeys  = append([]string{"a", "b", "abc", "k-1", "K]", "a b", "\x00", "\r\n", "*", "\\", "{}", ""}, nearKeys...)
	integers = []string{
		"0", "1", "-1", "2", "3", "-3", "7", "-100", "100", "9223372036854775807", "-9223372036854775808", "9223372036854775806",
		"9223372036854775808", "-9223372036854775809", "18446744073709551616", "01", "+1", "-0", " 1", "1 ", "1.0", "", "x",
	}
	floats = append([]string{
		"0.1", "-0.1", "1.5", "2.5e3", "1e-5", ".5", "5.", "-0.0", "1e17", "1e30", "3.0000000000000001", "1e4932", "1e5000", "1e-5000",
		"inf", "-Infinity", "nan", "0x10", "0x1p-2", "1e", "1_0", "1\x00",
	}, integers...)
	values = append([]string{"hello", "a longer value, with spaces", "\x00\xff\r\n", "$-1\r\n", strings.Repeat("long", 5000)}, floats...)
	// No lifetime is short enough to end during a test.
	oddLifetimes = []string{
		"0", "-1", "-9223372036854775808", "9223372036854775807", "9223372036854775808", "-9223372036854775", "-9223372036854776",
		"1.5", "", "x", "+1000000",
	}
)

// A generator makes random commands, the same ones for the same seed.
type generator struct {
	*rand.Rand
	protocol string
	// sharded says that WATCH, MSETNX and RENAME need one hash tag, and watching that all keys do now.
	sharded, watching bool
	seen              map[string]bool
	// lifetimes keeps each from being used twice: GT and LT would then depend on the clock.
	lifetimes map[int]bool
}

func newGenerator(seed uint64, protocol string, sharded bool, seen map[string]bool) *generator {
	return &generator{Rand: rand.New(rand.NewPCG(seed, 0)), protocol: protocol, sharded: sharded, seen: seen, lifetimes: map[int]bool{}}
}

func (g *generator) pipeline() (requests [][]string) {
	add := func(n int, forms ...string) {
		for range n {
			request := g.request(g.pick(forms))
			if name := nameOf(request); name == "dbsize" || name == "memory|usage" {
				// Redis counts expired entries until something looks at them.
				requests = append(requests, []string{"SCAN", "0", "COUNT", "1000"})
			}
			requests = append(requests, request)
		}
	}
	if g.IntN(3) > 0 {
		add(1+g.IntN(12), forms...)
		return requests
	}
	g.watching = g.IntN(2) == 0
	if g.watching {
		add(1+g.IntN(2), "WATCH <key> <key>*")
		add(g.IntN(3), forms...)
	}
	add(1, "MULTI")
	add(g.IntN(6), forms...)
	add(g.IntN(8)/7, "MULTI", "WATCH <key>")
	add(1, "EXEC", "EXEC", "EXEC", "EXEC", "EXEC", "EXEC", "DISCARD", "RESET")
	add(g.IntN(8)/7, "EXEC", "DISCARD")
	g.watching = false
	// A garbled command may have left the transaction open.
	return append(requests, []string{"DISCARD"}, []string{"UNWATCH"}, []string{"HELLO", g.protocol})
}

// request fills in a form, and now and then garbles it.
func (g *generator) request(form string) []string {
	words := g.expand(form)
	name := nameOf(words)
	g.seen[name] = true
	switch g.IntN(40) {
	case 0:
		if name != "scan" && name != "command|info" {
			words = words[:1+g.IntN(len(words))]
		}
	case 1:
		if !g.sharded || name != "watch" && name != "msetnx" && !g.watching {
			words = append(words, g.pick([]string{"NX", "EX", "junk"}))
		}
	}
	return words
}

func (g *generator) expand(form string) (words []string) {
	for word := range strings.FieldsSeq(form) {
		times := 1
		if strings.HasSuffix(word, ">*") {
			word, times = word[:len(word)-1], g.IntN(7)/2%4
		}
		for range times {
			if word[0] == '<' {
				words = append(words, g.draw(strings.Trim(word, "<>"))...)
			} else {
				words = append(words, g.mixCase(word))
			}
		}
	}
	return words
}

// choices are the kinds of word that stand for one of several forms.
var choices = map[string][]string{
	"rare":     rareForms,
	"set":      {"NX", "XX", "GET", "GET", "KEEPTTL", "<lifetime>", "<lifetime>", "<lifetime>", "PERSIST"},
	"getex":    {"<lifetime>", "<lifetime>", "<lifetime>", "PERSIST", "KEEPTTL", "NX"},
	"lifetime": {"EX <s>", "PX <ms>", "EXAT <unixs>", "PXAT <unixms>"},
	"expire":   {"NX", "XX", "XX", "GT", "GT", "LT", "LT", "<junk>"},
	"pair":     {"<key> <value>"},
	"nearpair": {"<near> <value>"},
	"scan":     {"MATCH <glob>", "MATCH <glob>", "COUNT <int>", "TYPE string", "TYPE hash", "<junk>"},
	"samples":  {"SAMPLES <int>", "<junk>"},
	"flush":    {"SYNC", "ASYNC", "<junk>"},
	"hello":    {"SETNAME me", "AUTH default <value>", "AUTH <junk> x"},
	"keyed":    {"GET", "MGET", "MSET", "RENAME", "DEL", "SETEX", "PING", "<junk>"},
	"command":  {"GET", "SET", "MSET", "RENAME", "WATCH", "EXPIRE", "SCAN", "MEMORY|USAGE", "CLIENT", "<junk>"},
}

var literals = map[string][]string{
	"value": values, "int": integers, "float": floats,
	"offset":    {"0", "1", "5", "40", "-1", "536870912", "9223372036854775807", "x"},
	"db":        {"0", "1", "15", "16", "-1", "2147483648", "x", ""},
	"cursor":    {"0", "0", "0", "0", "00", "+0", "x", " 0", "0.5", "18446744073709551616"},
	"protocol":  {"2", "3", "1", "4", "x"},
	"parameter": {"save", "appendonly", "databases", "databas?s", "nosuch"},
	"name":      {"me", "", "a b", "\xff", "x=1"},
	"junk":      {"junk", "", "a\r\nb", "\xff\x00z"},
}

func (g *generator) draw(kind string) []string {
	switch {
	case choices[kind] != nil:
		return g.expand(g.pick(choices[kind]))
	case literals[kind] != nil:
		return []string{g.pick(literals[kind])}
	case kind == "glob":
		return []string{g.glob()}
	case kind != "key" && kind != "near":
		return []string{g.lifetime(kind)}
	case g.sharded && (kind == "near" || g.watching):
		return []string{g.pick(nearKeys)}
	default:
		return []string{g.pick(allKeys)}
	}
}

func (g *generator) lifetime(unit string) string {
	if g.IntN(5) == 0 {
		return g.pick(oddLifetimes)
	}
	switch unit {
	case "unixs":
		return g.pick([]string{"1", strconv.Itoa(statedDeadline/1000 + g.IntN(3)), strconv.Itoa(statedDeadline / 1000)})
	case "unixms":
		return g.pick([]string{"1", strconv.Itoa(statedDeadline + 499 + g.IntN(3)), strconv.Itoa(statedDeadline)})
	}
	n := 0
	for n == 0 || g.lifetimes[n] {
		n = g.IntN(100_000)
	}
	g.lifetimes[n] = true
	return strconv.Itoa(n) + map[string]string{"s": "000", "ms": "000000"}[unit]
}

func (g *generator) glob() string {
	var pattern strings.Builder
	for range 1 + g.IntN(5) {
		pattern.WriteString(g.pick([]string{"*", "*", "*", "?", "a", "b", "[", "]", "^", "-", "\\", "{t}", "[a-c]", "[^a]"}))
	}
	if strings.Trim(pattern.String(), "*") == "" {
		return "*" // Redis matches the empty key with one star, but not with more
	}
	return pattern.String()
}

func (g *generator) mixCase(word string) string {
	if g.IntN(2) == 0 || word != strings.ToUpper(word) {
		return word
	}
	return strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' && g.IntN(2) == 0 {
			return r + 'a' - 'A'
		}
		return r
	}, word)
}

func (g *generator) pick(among []string) string { return among[g.IntN(len(among))] }
