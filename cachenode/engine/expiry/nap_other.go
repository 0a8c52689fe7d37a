//go:build !linux

package expiry

import "time"

// Elsewhere the runtime's timers do all the waiting.
const timerSlack = 0

func nap(time.Duration) {}
