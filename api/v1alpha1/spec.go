package v1alpha1

// CacheSpec describes a Cache.
type CacheSpec struct {
	// The number of nodes that share the keys. More nodes add room and
	// throughput, not copies. Scaling carries the entries along, except that 0
	// drops them all.
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=128
	// +optional
	Replicas *int32 `json:"replicas,omitempty"`

	// How many nodes keep each entry: 1 or 2. With 2, a node that crashes loses
	// nothing, but the Cache holds half as much, and a write waits for both
	// nodes. It takes at least two replicas. Changes live.
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2
	// +optional
	Copies int32 `json:"copies,omitempty"`

	// The number of sets in each node. A key's hash picks its set, and each set
	// has its own lock and evicts on its own. More sets mean less contention;
	// with one, the policy sees all of a node's entries. A node runs at most 4096
	// sets plus 16 for each Mi of maxBytes; beyond that it joins sets, and adds up
	// their capacities. Changes live.
	// +kubebuilder:default=64
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=65536
	// +optional
	Sets int32 `json:"sets,omitempty"`

	// The most entries that one set holds. When omitted, only maxBytes limits
	// the cache. Second copies do not count. Changes live.
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2147483647
	// +optional
	CapacityPerSet *int32 `json:"capacityPerSet,omitempty"`

	// Which entry to evict when there is no room, in any letter case. Changes live.
	//
	//   - LRU: the least recently used.
	//   - MRU: the most recently used, which suits loops over more than fits.
	//   - FIFO: the oldest.
	//   - BiggestFirst: the largest.
	//   - S3FIFO: entries that were used only once go early.
	//   - TinyLFU: the less often used, after a window for newcomers.
	//   - Auto: whichever of these does best on the traffic that a node sees.
	//   - A domain-qualified name, such as example.com/mine: a policy built into your own image.
	//
	// +kubebuilder:default=LRU
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule=`self.lowerAscii() in ["lru", "mru", "fifo", "biggestfirst", "s3fifo", "tinylfu", "auto"] || self.matches("^[a-z0-9][-a-z0-9]*([.][a-z0-9][-a-z0-9]*)+/[A-Za-z0-9][-A-Za-z0-9_.]*$")`,message="must be LRU, MRU, FIFO, BiggestFirst, S3FIFO, TinyLFU or Auto, or a name such as example.com/mine that is built into your own image"
	// +optional
	Policy string `json:"policy,omitempty"`

	// How long an entry lives if its write names no lifetime: 500ms, 10m, 1h30m
	// or 7d, for example. When omitted or 0, such entries do not expire. Changes
	// live, and applies to later writes.
	// +optional
	TTL Duration `json:"ttl,omitempty"`

	// The memory of each node for keys, values and per-entry overhead, from 4Mi
	// to 1Ti. Second copies count against it.
	// One value may take a quarter of it, up to 128Mi. A lower limit
	// applies at once. A higher one applies at once as far as the container's
	// memory allows, and in full after a rollout that keeps the entries.
	// +kubebuilder:default="128Mi"
	// +kubebuilder:validation:XValidation:rule=`type(self) == int ? self >= 4194304 && self <= 1099511627776 : self != "" && (!self.matches("^[0-9]{1,15}([.][0-9]{1,9})?([kMGT]|[KMGT]i|[eE][0-9]{1,2})?$") || quantity(self).compareTo(quantity("4Mi")) >= 0 && quantity(self).compareTo(quantity("1Ti")) <= 0)`,message="must be from 4Mi to 1Ti; a number without a unit counts bytes"
	// +optional
	MaxBytes Size `json:"maxBytes,omitempty"`

	// Compresses values inside the nodes; clients see no difference. Off when
	// omitted. Changes live, and applies to later writes.
	// +optional
	Compression *Compression `json:"compression,omitempty"`

	// The password that clients need. When omitted, one is generated. Either
	// way, the Secret NAME-binding holds it.
	// +optional
	Auth *Auth `json:"auth,omitempty"`

	// TLS on the Redis and HTTP ports. Off when omitted. Traffic between nodes
	// is always encrypted.
	// +optional
	TLS *TLS `json:"tls,omitempty"`

	// The type and annotations of the Service that clients connect to.
	// +optional
	Service Service `json:"service,omitzero"`

	// Who may connect to the nodes, where the cluster enforces NetworkPolicy.
	// When omitted, everyone may reach every port but the admin port.
	// +optional
	NetworkPolicy NetworkPolicy `json:"networkPolicy,omitzero"`

	// The container image of the nodes. When omitted, the operator's own. A
	// change starts a rollout that keeps the entries.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:XValidation:rule=`self.matches("^[!-~]*$")`,message="must be an image reference without spaces, such as example.com/setcache:v1"
	// +optional
	Image string `json:"image,omitempty"`

	// The compute resources of each node. Leave memory out, and it follows from
	// maxBytes. A change starts a rollout that keeps the entries.
	// +optional
	Resources Resources `json:"resources,omitzero"`

	// Metadata, scheduling and security settings for the nodes' pods. A change
	// starts a rollout that keeps the entries.
	// +optional
	PodTemplate PodTemplate `json:"podTemplate,omitzero"`
}

// Compression says which values are compressed, and how.
type Compression struct {
	// Turns compression on or off. When omitted, it is on if there are rules.
	// When on with no rules, values of 256 bytes or more are compressed with S2.
	// +optional
	Enabled *bool `json:"enabled,omitempty"`

	// The first rule that matches a value decides. A value that matches none, or
	// that does not shrink, is stored as it is.
	// +kubebuilder:validation:MaxItems=32
	// +listType=atomic
	// +optional
	Rules []CompressionRule `json:"rules,omitempty"`
}

// CompressionRule picks the codec for the values that meet all of its conditions.
type CompressionRule struct {
	// A regular expression (RE2) that the value's content type must match, such
	// as ^image/. Writes over HTTP carry a content type.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule=`"a".matches(self) in [true, false]`,message="must be a regular expression in RE2 syntax, such as ^image/"
	// +optional
	ContentType string `json:"contentType,omitempty"`

	// A regular expression (RE2, not a glob) that the key must match, such as ^page:.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule=`"a".matches(self) in [true, false]`,message="must be a regular expression in RE2 syntax, such as ^page:"
	// +optional
	KeyPattern string `json:"keyPattern,omitempty"`

	// The rule matches only values of at least this many bytes.
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=134217728
	// +optional
	MinBytes int32 `json:"minBytes,omitempty"`

	// None, S2 (the fastest), Zstd (the smallest) or Gzip, in any letter case.
	// +kubebuilder:validation:MaxLength=64
	// +kubebuilder:validation:XValidation:rule=`self.lowerAscii() in ["none", "s2", "zstd", "gzip"]`,message="must be None, S2, Zstd or Gzip"
	// +required
	Codec string `json:"codec"`
}
