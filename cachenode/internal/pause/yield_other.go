//go:build !linux

package pause

func yieldCore() {}
