package shard

// LimitTouched sets how many keys the node keeps on record during moves. Call it before any map.
func (n *Node) LimitTouched(keys int64) { n.maxTouched = func() int64 { return keys } }
