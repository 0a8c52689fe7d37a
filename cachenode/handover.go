package cachenode

import (
	"context"
	"errors"
	"time"

	"github.com/setcache/setcache/cachenode/internal/configmap"
	"github.com/setcache/setcache/cachenode/internal/pause"
)

const (
	// linger is how long a node with no slots goes on forwarding and redirecting, while the
	// Service and cluster-aware clients learn that it is leaving.
	linger = 2500 * time.Millisecond
	// graceMargin is the end of the grace period, kept for closing connections.
	graceMargin = closeTimeout + time.Second
	// deletionCheckEvery is how often a leaving node asks whether its Cache still exists.
	deletionCheckEvery = 500 * time.Millisecond
	// deletionChecks in a row must say no. The operator restores a ConfigMap sooner than that.
	deletionChecks = 5
)

// handOver keeps a terminating pod in service until the operator has moved its slots away.
func (n *node) handOver(source *configmap.Source) {
	n.terminating.Store(true)
	n.log.Info("terminating: serving until the slots are handed over", "grace", n.flags.grace.String())

	ctx, cancel := context.WithTimeoutCause(n.life, n.flags.grace-graceMargin, errors.New("the grace period is ending"))
	defer cancel()
	ctx, giveUp := context.WithCancelCause(ctx)
	n.background.Go(func() {
		if awaitDeletion(ctx, source.Gone) {
			giveUp(errors.New("the Cache is being deleted"))
		}
	})

	if err := n.shard.AwaitHandover(ctx); err != nil {
		n.log.Warn("stopping without a handover", "reason", err)
		return
	}
	n.log.Info("the slots are handed over")
	pause.For(ctx, linger)
}

// awaitDeletion reports whether the Cache was deleted before ctx ended.
func awaitDeletion(ctx context.Context, gone func(context.Context) bool) bool {
	for inARow := 0; ; {
		if inARow++; !gone(ctx) {
			inARow = 0
		}
		if inARow == deletionChecks {
			return true
		}
		if !pause.For(ctx, deletionCheckEvery) {
			return false
		}
	}
}
