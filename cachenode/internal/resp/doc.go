// Package resp serves the Redis protocol.
//
// A connection takes all requests that have arrived (dispatch.go) and collects them in a batch
// (batch.go). The cache runs each at the owner of its keys, and returns its reply ready to be
// sent. The replies leave in order, in one write. So a pipeline costs one round trip to each owner.
//
// A plain connection on Linux has no goroutine while it is idle: an event loop watches it (loops.go).
// Those whose input arrives together share one batch (round.go). One that needs more than quick
// commands goes on alone (conn.go), as a connection without an event loop always does.
//
// Commands about the connection, the server or all keys are listed in commands.go, and run here.
// The batch is run first, so that they see the effects of all commands before them.
//
// Arguments point into the connection's input, and are valid until their replies are sent. What
// must last longer is copied, and whatever is large is paid for from the node's budget (memory.go).
package resp
