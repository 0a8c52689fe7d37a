package resp

import (
	"iter"
	"strings"

	"github.com/setcache/setcache/cachenode/internal/slot"
)

// A command is a row of the table. It has either plan or run, unless it only holds subcommands.
// The two functions get the arguments after the command's name, and after its subcommand's.
type command struct {
	name string // in lower case; a subcommand's is like "client|id"
	// arity is the number of words, the name included, or minus the least number.
	arity  int
	keys   keySpan
	group  string // the ACL category, if it has one besides those that follow from traits
	traits trait

	// plan adds the command's operations to the batch, or none if it returns an error.
	plan func(c *conn, args [][]byte) (reply, error)
	// run carries the command out and writes its reply, unless it returns an error.
	run         func(c *conn, args [][]byte) error
	subcommands []command
}

// A trait is a property of a command.
type trait uint16

const (
	// These are flags in Redis too.
	write trait = 1 << iota
	readonly
	denyOOM // it stores a value
	noAuth
	fast

	// echoes lets an argument be as long as a value.
	echoes
	// unqueued commands run at once inside MULTI.
	unqueued
	// spanning commands concern all keys, so they cannot be part of an atomic group.
	spanning
	// indivisible commands cannot run in parts.
	indivisible
)

func (cmd *command) has(t trait) bool { return cmd.traits&t != 0 }

// maxOps returns a bound on the number of operations that the command plans.
func (cmd *command) maxOps(args [][]byte) int {
	if cmd.keys.last < 0 {
		return len(args)
	}
	return 1
}

func (cmd *command) takes(words int) bool {
	return words == cmd.arity || cmd.arity < 0 && words >= -cmd.arity
}

func (cmd *command) subcommand(name []byte) *command {
	for i := range cmd.subcommands {
		if sub := &cmd.subcommands[i]; is(name, sub.name[len(cmd.name)+1:]) {
			return sub
		}
	}
	return nil
}

// A keySpan says which words of a request are keys. A last of -1 is the final word.
type keySpan struct{ first, last, step int }

func (k keySpan) includes(i int) bool {
	return k.step > 0 && i >= k.first && (i <= k.last || k.last < 0) && (i-k.first)%k.step == 0
}

func (k keySpan) several() bool { return k.last != k.first }

func (k keySpan) of(request [][]byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := k.first; i < len(request) && k.includes(i); i += k.step {
			if !yield(request[i]) {
				return
			}
		}
	}
}

func (k keySpan) shareSlot(request [][]byte) bool {
	first := slot.Of(request[k.first])
	for key := range k.of(request) {
		if slot.Of(key) != first {
			return false
		}
	}
	return true
}

// A table finds commands by name, in any letter case.
type table struct {
	all []command
	// byInitial keeps the order of all, which has the commonest commands first.
	byInitial [32][]*command
}

func newTable(commands []command) *table {
	t := &table{all: commands}
	for i := range commands {
		cmd := &commands[i]
		t.byInitial[cmd.name[0]%32] = append(t.byInitial[cmd.name[0]%32], cmd)
		if cmd.subcommands != nil {
			cmd.subcommands = append(cmd.subcommands, command{name: cmd.name + "|help", arity: 2, run: help(cmd)})
		}
	}
	return t
}

func (t *table) find(name []byte) *command {
	if len(name) == 0 {
		return nil
	}
	for _, cmd := range t.byInitial[name[0]%32] {
		if is(name, cmd.name) {
			return cmd
		}
	}
	return nil
}

// resolve returns the command that a request names, and its arguments. With the wrong
// number of those, it returns both the command and an error.
func (t *table) resolve(request [][]byte) (cmd *command, args [][]byte, err error) {
	cmd, args = t.find(request[0]), request[1:]
	if cmd == nil {
		return nil, nil, unknownCommand(request)
	}
	if cmd.subcommands != nil && len(args) > 0 {
		sub := cmd.subcommand(args[0])
		if sub == nil {
			return nil, nil, errorf("unknown subcommand '%s'. Try %s HELP.", excerpt(args[0], maxExcerpt), strings.ToUpper(cmd.name))
		}
		cmd, args = sub, args[1:]
	}
	if !cmd.takes(len(request)) {
		return cmd, nil, wrongArity(cmd.name)
	}
	return cmd, args, nil
}

// is reports whether arg is word, which is in lower case, in any letter case.
func is(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, b := range arg {
		if b-'A' < 26 {
			b += 'a' - 'A'
		}
		if b != word[i] {
			return false
		}
	}
	return true
}
