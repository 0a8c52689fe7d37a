// Package raw holds the node's only uses of package unsafe. Each takes a cost off every request:
//
//   - [String] and [Bytes] convert without a copy. The engine's keys must be comparable, and
//     copying each into a string would allocate.
//   - [Conn], [Receive], [Send] and [Events] use sockets without telling Go's scheduler, which prepares
//     for every system call to block. These never do, and that preparation costs about as much as a GET.
//   - [Prefetch] lets the cache misses of a pipeline overlap. An ordinary load would not do,
//     because the next lock or unlock waits for it.
//   - [Uptime] reads the clock of leases, likewise unknown to the scheduler.
package raw

import "unsafe"

// String returns b as a string. Nobody may keep it, or write to b while it is in use.
func String(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// Bytes returns s as bytes, which nobody may write to.
func Bytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }
