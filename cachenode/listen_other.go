//go:build !linux

package cachenode

import "syscall"

// limitUnsent does nothing here: it matters only in a container.
func limitUnsent(string, string, syscall.RawConn) error { return nil }
