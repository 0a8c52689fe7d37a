package pause

import "runtime"

// Yield lets other work go first: goroutines, and threads that the kernel has queued on this core.
// Such a thread may hold a client's request, and would otherwise wait milliseconds for its turn.
func Yield() {
	runtime.Gosched()
	yieldCore()
}
