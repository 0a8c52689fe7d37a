//go:build !linux || !(amd64 || arm64)

package raw

import "net"

// Conn returns c: this system has no cheaper way to read and write.
func Conn(c net.Conn) net.Conn { return c }
