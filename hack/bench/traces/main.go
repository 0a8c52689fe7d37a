// Command traces replays cache traces and prints hit ratios as Markdown tables.
//
//	go run ./traces [flags] [FOLDER]
//
// A trace is a file NAME.txt or NAME.txt.gz with one request a line: a decimal
// key, and optionally more columns, which are ignored. Each is replayed from a
// cold start, with a write after every miss, in caches that hold 1%, 10% and 25%
// of its keys. If the folder has a hit-ratios.tsv, the figures for LRU and FIFO
// must agree with it. Without a folder, built-in synthetic traces are replayed.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "traces:", err)
		os.Exit(1)
	}
}

func run() error {
	name := flag.String("report", "policies",
		"policies (each beside otter and theine), sets (the cost of small sets) or advice (the error of the estimates)")
	only := flag.String("only", "", "the policies and peers to replay, with commas between (default all)")
	seed := flag.Uint64("seed", 0, "varies the hash of the keys, and so the sets and the sample")
	flag.Parse()
	report, ok := reports[*name]
	if !ok {
		return fmt.Errorf("-report is %q; use policies, sets or advice", *name)
	}
	if flag.NArg() > 1 {
		return errors.New("give at most one folder, after the flags")
	}
	b := bench{seed: *seed, out: os.Stdout}
	var err error
	if b.contenders, err = pick(*only); err != nil {
		return err
	}
	if flag.NArg() == 0 {
		b.rows = syntheticRows()
	} else if b.rows, err = readFolder(flag.Arg(0)); err != nil {
		return err
	}
	return report(b)
}

func pick(only string) ([]contender, error) {
	all := contenders()
	if only == "" {
		return all, nil
	}
	var picked []contender
	for name := range strings.SplitSeq(only, ",") {
		i := slices.IndexFunc(all, func(c contender) bool { return strings.EqualFold(c.name, name) })
		if i < 0 {
			return nil, fmt.Errorf("-only names %q; use some of %s", name, strings.Join(names(all), ", "))
		}
		picked = append(picked, all[i])
	}
	return picked, nil
}
