package admin

// NodeStatus is what a node runs and holds.
type NodeStatus struct {
	Node    int    `json:"node"` // its ordinal
	Version string `json:"version"`
	// Terminating is set once the node has been told to stop, and waits to hand over its slots.
	Terminating bool `json:"terminating,omitempty"`

	// Settings are those in force. Their MaxBytes is lower than asked for if the
	// container's memory cannot hold more.
	Settings Settings `json:"settings"`
	// Refused describes newer settings that the node could not run.
	Refused *Refusal `json:"refused,omitempty"`
	// Credentials is the [Credentials.Revision] in force.
	Credentials string `json:"credentials,omitempty"`

	// Epoch is that of the slot map in force, and 0 before there is one.
	Epoch uint64 `json:"epoch"`
	// Settled are the slots that the node serves with no entry still to arrive.
	Settled Slots `json:"settled"`
	// Arriving counts the other slots that it owns, and Leaving those whose entries
	// it keeps for their new owner.
	Arriving int `json:"arriving,omitempty"`
	Leaving  int `json:"leaving,omitempty"`
	// Lease is nil if the node cannot keep one.
	Lease *LeaseStatus `json:"lease,omitempty"`
	// Copies is nil if the node cannot keep any, nor feed a backup.
	Copies *CopyStatus `json:"copies,omitempty"`

	Store   StoreStats   `json:"store"`
	Traffic TrafficStats `json:"traffic"`
}

// A Refusal says why a node does not run the settings of a generation.
type Refusal struct {
	Generation int64  `json:"generation"`
	Reason     string `json:"reason"`
}

// StoreStats describe a node's entries. Counters run from the start of its process.
type StoreStats struct {
	// Policy is the one evicting now, which differs from the setting under Auto.
	Policy  string `json:"policy"`
	Entries int64  `json:"entries"`
	Bytes   int64  `json:"bytes"`
	Hits    uint64 `json:"hits"`
	Misses  uint64 `json:"misses"`
	// CheckHits and CheckMisses count the reads that return no value, such as EXISTS and TTL.
	CheckHits   uint64 `json:"checkHits,omitempty"`
	CheckMisses uint64 `json:"checkMisses,omitempty"`
	// Evictions counts by cause.
	Evictions map[string]uint64 `json:"evictions,omitempty"`
	// Collections counts the entries that are not strings, by the type's name in Redis.
	Collections map[string]int64 `json:"collections,omitempty"`
	// Advice is empty until the node has seen enough traffic.
	Advice []Estimate `json:"advice,omitempty"`
}

// An Estimate is the hit ratio that recent traffic would have had under a policy, with
// the node's limits multiplied by Scale.
type Estimate struct {
	Policy   string  `json:"policy"`
	Scale    float64 `json:"scale"`
	HitRatio float64 `json:"hitRatio"`
}

// TrafficStats count what has passed between a node and the others since its process started.
type TrafficStats struct {
	// Forwarded counts operations sent to their owner, in Frames round trips.
	Forwarded uint64 `json:"forwarded"`
	Frames    uint64 `json:"frames"`
	// Unavailable counts operations that missed or failed because no owner answered.
	Unavailable uint64 `json:"unavailable"`
	// MovedEntries and MovedBytes have arrived with moves.
	MovedEntries uint64 `json:"movedEntries"`
	MovedBytes   uint64 `json:"movedBytes"`
	// AbandonedMoves counts moves that ended before all their entries had arrived.
	AbandonedMoves uint64 `json:"abandonedMoves"`
}
