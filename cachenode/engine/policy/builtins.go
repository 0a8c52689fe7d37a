package policy

// Builtins returns the policies of this package, LRU first.
func Builtins() []Factory {
	return []Factory{LRU(), MRU(), FIFO(), BiggestFirst(), S3FIFO(), TinyLFU()}
}
