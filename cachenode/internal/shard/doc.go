// Package shard makes one cache of many nodes. It knows which slots this node serves, takes
// each operation to the owner of its key, and carries entries along when slots move.
//
// Two rules keep old values from returning:
//
//   - At most one process serves a slot. A node stops the moment that it sees a map in which
//     it is not the owner, and a new owner starts only after each former owner has told it so,
//     or has been fenced.
//   - An entry that arrives with a move never lands on a key that was written, deleted or
//     selected for removal since the new owner started.
//
// Locks are taken in the order Node.discarding, Node.mu, slots by rising number, then an
// arrival's or the watch table's. None is held while waiting for another node.
package shard
