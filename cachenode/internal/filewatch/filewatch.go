// Package filewatch follows the content of a small file.
//
// It polls. Editors and the kubelet replace files by renaming them or a link above them,
// which watches on an inode miss.
package filewatch

import (
	"bytes"
	"context"
	"log/slog"
	"os"
	"time"

	"github.com/setcache/setcache/cachenode/internal/pause"
)

const (
	pollEvery = 500 * time.Millisecond
	// settleFor is how long new content must stay the same. Half of a manifest that is being
	// written can be valid, and could shrink the cache.
	settleFor = 100 * time.Millisecond
)

// Follow calls apply with each new content of a file until ctx ends. Failures are logged once,
// and leave in force what was applied last.
func Follow(ctx context.Context, path string, known []byte, log *slog.Logger, apply func([]byte) error) {
	readable := true
	for pause.For(ctx, pollEvery) {
		text, err := os.ReadFile(path)
		if err != nil && readable {
			log.Error("cannot read the file, so nothing changes", "file", path, "error", err)
		}
		if readable = err == nil; !readable || bytes.Equal(text, known) || !settled(ctx, path, text) {
			continue
		}
		known = text
		if err := apply(text); err != nil {
			log.Error("cannot use the changed file, so nothing changes", "file", path, "error", err)
		}
	}
}

func settled(ctx context.Context, path string, text []byte) bool {
	if !pause.For(ctx, settleFor) {
		return false
	}
	again, err := os.ReadFile(path)
	return err == nil && bytes.Equal(again, text)
}
