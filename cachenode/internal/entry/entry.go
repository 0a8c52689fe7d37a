// Package entry describes what a cache holds, in terms that all layers of a node share.
//
// Byte slices are borrowed everywhere: whoever keeps one past the call copies it.
package entry

// Limits that hold for every node. The limit on a value depends on the settings.
const (
	MaxKey         = 64 << 10
	MaxContentType = 255
	Databases      = 16
)

// Positions is the size of the space in which scans order keys. A key's position comes from
// its hash alone, so it is the same on every node and with any number of sets.
const Positions = 1 << 52

// A Key is a name in a database.
type Key struct {
	DB   uint8  `json:"db"`
	Name []byte `json:"key"`
}

// An Entry is a key with all that is kept for it.
type Entry struct {
	DB          uint8
	Key         []byte
	ContentType []byte
	// Stored is the value as it is stored, in the format Meta.Codec. Listings leave it out.
	// For a collection it is all its members in one piece, or nothing if there are too many.
	Stored   []byte
	Meta     Meta
	Position uint64
}

// Withheld reports whether the entry is shown without its value.
func (e *Entry) Withheld() bool { return len(e.Stored) == 0 && e.Meta.Length > 0 }

// Name returns the entry's key in its database.
func (e *Entry) Name() Key { return Key{e.DB, e.Key} }

// Counts holds a [Count] for each database.
type Counts [Databases]Count

// A Count is a number of entries, and how many of them have a deadline.
type Count struct {
	Entries  int64 `json:"entries,omitempty"`
	Expiring int64 `json:"expiring,omitempty"`
}

// Add adds more to c.
func (c *Counts) Add(more *Counts) {
	for db := range c {
		c[db].Entries += more[db].Entries
		c[db].Expiring += more[db].Expiring
	}
}
