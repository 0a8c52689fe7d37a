package op

// Positions is the size of the space in which scans order keys. A key's position comes from
// its hash alone, so it is the same on every node and with any number of sets.
const Positions = 1 << 52

// An Entry is a key with all that is kept for it.
type Entry struct {
	DB          uint8
	Key         []byte
	ContentType []byte
	// Stored is the value as it is stored, in the format Meta.Codec. Listings leave it out.
	Stored   []byte
	Meta     Meta
	Position uint64
}
