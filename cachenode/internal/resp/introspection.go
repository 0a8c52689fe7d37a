package resp

import (
	"bytes"
	"slices"
	"strings"

	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

func commandCount(c *conn, _ [][]byte) error {
	c.out.Int(int64(len(c.server.commands.all)))
	return nil
}

func commandInfo(c *conn, names [][]byte) error {
	commands := c.server.commands
	if len(names) == 0 {
		describeAll(&c.out, commands.all)
		return nil
	}
	c.out.Array(len(names))
	for _, name := range names {
		name, sub, hasSub := bytes.Cut(name, []byte("|"))
		cmd := commands.find(name)
		if cmd != nil && hasSub {
			cmd = cmd.subcommand(sub)
		}
		if cmd == nil {
			c.out.Null()
		} else {
			cmd.describe(&c.out)
		}
	}
	return nil
}

func describeAll(w *wire.Writer, commands []command) {
	w.Array(len(commands))
	for i := range commands {
		commands[i].describe(w)
	}
}

// describe writes the ten elements that clients expect of a command.
func (cmd *command) describe(w *wire.Writer) {
	w.Array(10)
	w.String(cmd.name)
	w.Int(int64(cmd.arity))
	writeWords(w, cmd.flags())
	w.Int(int64(cmd.keys.first))
	w.Int(int64(cmd.keys.last))
	w.Int(int64(cmd.keys.step))
	writeWords(w, cmd.categories())
	w.Set(0) // tips
	w.Set(0) // key specifications: the three numbers above say it all
	describeAll(w, cmd.subcommands)
}

func (cmd *command) flags() (flags []string) {
	for _, flag := range []struct {
		trait trait
		name  string
	}{{write, "write"}, {readonly, "readonly"}, {denyOOM, "denyoom"}, {fast, "fast"}, {noAuth, "no_auth"}} {
		if cmd.has(flag.trait) {
			flags = append(flags, flag.name)
		}
	}
	return flags
}

func (cmd *command) categories() []string {
	categories := []string{"@slow"}
	if cmd.has(fast) {
		categories[0] = "@fast"
	}
	if cmd.has(write) {
		categories = append(categories, "@write")
	}
	if cmd.has(readonly) {
		categories = append(categories, "@read")
	}
	if cmd.group != "" {
		categories = append(categories, "@"+cmd.group)
	}
	return categories
}

func writeWords(w *wire.Writer, words []string) {
	w.Set(len(words))
	for _, word := range words {
		w.Status(word)
	}
}

func commandGetKeys(c *conn, request [][]byte) error {
	cmd, _, err := c.server.commands.resolve(request)
	switch {
	case cmd == nil:
		return errorf("Invalid command specified")
	case cmd.keys.step == 0:
		return errorf("The command has no key arguments")
	case err != nil:
		return errorf("Invalid number of arguments specified for command")
	}
	keys := slices.Collect(cmd.keys.of(request))
	c.out.Array(len(keys))
	for _, key := range keys {
		c.out.Bulk(key)
	}
	return nil
}

// help makes the HELP subcommand of cmd, to which the error for an unknown one points.
func help(cmd *command) func(*conn, [][]byte) error {
	return func(c *conn, _ [][]byte) error {
		c.out.Array(1 + len(cmd.subcommands))
		c.out.Status("setcache offers:")
		for _, sub := range cmd.subcommands {
			c.out.Status(strings.ToUpper(strings.Replace(sub.name, "|", " ", 1)))
		}
		return nil
	}
}
