package packed

import "unsafe"

// This file has the node's only use of package unsafe: two conversions that alias. The engine's
// keys must be comparable, and copying each into a string would allocate on every request.
// They are sound as long as nobody keeps such a string, or writes to its bytes while it is in use.

func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
func asBytes(s string) []byte  { return unsafe.Slice(unsafe.StringData(s), len(s)) }
