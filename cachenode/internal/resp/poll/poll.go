// Package poll watches many TCP connections from one goroutine, so that those which are idle need
// none of their own. It works on Linux only.
package poll

import "net"

// A Conn is a connection that a [Loop] watches. Besides blocking as any other does, it can be used
// without waiting, and be left to the loop. Its methods are for its owner, but any goroutine may
// close it or set a deadline.
type Conn interface {
	net.Conn
	// TryRead and TryWrite move what they can at once. They keep no error: Read or Write meets it again.
	TryRead(p []byte) (n int, ok bool)
	TryWrite(p []byte) (n int)
	// Park is a Read that needs no goroutine. The owner stops using the connection, until the
	// loop's [Handler] is called with it. Park fails if the connection is closed or has a read deadline.
	Park() bool
}

// A Handler gets the owners of parked connections back. Its functions must not wait.
type Handler[Owner any] struct {
	// Ready is called with those that may have input. The slice is valid until it returns.
	Ready func([]Owner)
	// Interrupted is called with one whose connection was closed or given a read deadline.
	Interrupted func(Owner)
}
