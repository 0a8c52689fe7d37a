// Package cachenode is the program that runs in a Cache's pods. It wires the parts of a
// node together, and exists as a package so that an image can bring policies of its own:
//
//	func main() {
//		cachenode.Main(policy.Factory{Name: "example.com/mine", New: newMine})
//	}
package cachenode

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// Main runs a node as the command line says, and then ends the process. A Cache can name each
// of the extra policies in spec.policy; their names are domain-qualified, like example.com/mine.
func Main(extra ...policy.Factory) {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	go store.PaceGC(context.Background())

	err := run(ctx, os.Args[1:], extra, os.Stdout, os.Stderr)
	if err == nil || errors.Is(err, flag.ErrHelp) {
		os.Exit(0)
	}
	fmt.Fprintln(os.Stderr, "cachenode:", err)
	os.Exit(1)
}

// run serves until ctx ends, and then shuts down in good order.
func run(ctx context.Context, args []string, extra []policy.Factory, stdout, stderr io.Writer) error {
	f, err := parseFlags(args, stdout)
	if err != nil {
		return err
	}
	policies, err := byName(extra)
	if err != nil {
		return err
	}
	switch {
	case f.version:
		_, err = fmt.Fprintln(stdout, "cachenode", admin.Version)
		return err
	case f.check:
		return check(f.config, policies, stdout)
	}

	n, err := newNode(f, policies, f.logger(stderr))
	if err != nil {
		return err
	}
	defer n.close()
	if f.cache == "" {
		return n.runAlone(ctx)
	}
	return n.runInPod(ctx)
}

func byName(extra []policy.Factory) (map[string]policy.Factory, error) {
	policies := map[string]policy.Factory{}
	for _, factory := range extra {
		trial := v1alpha1.Cache{Spec: v1alpha1.DefaultSpec()}
		trial.Spec.Policy = factory.Name
		_, refused := trial.Settings()
		switch _, taken := policies[factory.Name]; {
		case refused != nil || !strings.Contains(factory.Name, "/"):
			return nil, fmt.Errorf("policy %q: the name must be domain-qualified, like example.com/mine", factory.Name)
		case factory.New == nil:
			return nil, fmt.Errorf("policy %q: New is nil", factory.Name)
		case taken:
			return nil, fmt.Errorf("policy %q is given twice", factory.Name)
		}
		policies[factory.Name] = factory
	}
	return policies, nil
}
