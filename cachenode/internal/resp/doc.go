// Package resp serves the Redis protocol. It translates commands into the operations of
// package op, and their results into the replies that Redis would give.
//
// A connection works in rounds. It plans every command that has arrived into one batch, has
// the cache run that, renders the replies in order, and sends them in one write. So a pipeline
// costs one round trip to each owner. A command that is not about single keys first has the
// batch run, and so sees the effects of all commands before it.
//
// The table in commands.go describes every command. Dispatch, arity checks, the limits on
// arguments, the cluster port's slot check and COMMAND all come from it.
//
// Arguments point into the connection's input and are valid for the round. Whatever outlives
// the round is copied, and whatever is large is paid for from the node's budget.
package resp
