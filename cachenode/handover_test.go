package cachenode

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyAConfigMapThatStaysGoneEndsAHandover(t *testing.T) {
	for restoredEvery, want := range map[int]bool{deletionChecks: false, deletionChecks + 1: true} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			checks := 0
			gone := func(context.Context) bool {
				checks++
				return checks%restoredEvery != 0
			}
			if got := awaitDeletion(ctx, gone); got != want {
				t.Errorf("with the ConfigMap back at one check in %d, the Cache counts as deleted: %t", restoredEvery, got)
			}
		})
	}
}
