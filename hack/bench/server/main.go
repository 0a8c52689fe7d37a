// Command server measures the cachenode program beside redis-server and memcached, and prints
// Markdown tables with a ratio and a target for each row.
//
// It starts every server itself, on loopback. Servers get one core and the load another, and they
// take short turns. A ratio is the median of those of the rounds. It needs Linux, for /proc and taskset.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// A bench is one run.
type bench struct {
	ctx   context.Context
	node  string // the cachenode program
	dir   string // for the servers' files
	cores cores
	turns int
	// shrink divides every amount of work.
	shrink int
	// clusters counts those started, each of which has addresses of its own.
	clusters int
}

func main() {
	log.SetFlags(0)
	b := bench{shrink: 1}
	flag.StringVar(&b.node, "cachenode", "bin/cachenode", "the `program` to measure")
	flag.IntVar(&b.turns, "turns", 9, "turns for each server")
	quick := flag.Bool("quick", false, "do a tenth of the work in one turn, to see that all runs; the figures mean little")
	only := flag.String("only", "", "run only these `parts` or groups of parts, such as speed/tls,limit:"+partNames())
	chart := flag.String("chart", "", "draw the ratios into this SVG `file`")
	flag.Parse()
	if *quick {
		b.shrink, b.turns = 10, 1
	}
	if err := b.run(*only, *chart); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(only, chart string) error {
	chosen, err := choose(only)
	if err != nil {
		return err
	}
	if b.turns < 1 {
		return errors.New("-turns must be at least 1")
	}
	var stop context.CancelFunc
	b.ctx, stop = signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if b.dir, err = os.MkdirTemp("", "setcache-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if b.cores, err = b.takeCore(); err != nil {
		return err
	}

	r := report{heading: b.describe()}
	for _, p := range chosen {
		if b.ctx.Err() != nil {
			break
		}
		start := time.Now()
		r.group = p.group()
		if failed := p.run(b, &r); failed != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", p.name, failed))
		}
		log.Printf("%s took %.0f s.", p.name, time.Since(start).Seconds())
	}
	fmt.Print(r.markdown())
	if chart != "" {
		err = errors.Join(err, os.WriteFile(chart, []byte(r.chart()), 0o644))
	}
	return err
}

// scaled shrinks a byte limit with the work.
func (b *bench) scaled(maxBytes int64) int64 {
	return max(maxBytes/int64(b.shrink), admin.LeastMaxBytes)
}
