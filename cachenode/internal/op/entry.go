package op

import (
	"bytes"
	"regexp"
)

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

// A Filter selects entries for bulk removal: those that meet all the conditions that are
// set. The zero value selects everything.
type Filter struct {
	DB *uint8 `json:"db,omitempty"`
	// Key must match somewhere in the key.
	Key *regexp.Regexp `json:"key,omitempty"`
	// LargerThan is a length that the value must exceed.
	LargerThan *int64 `json:"largerThan,omitempty"`
	// WrittenBefore is a [Meta.Written] that the entry's must precede.
	WrittenBefore *int64 `json:"writtenBefore,omitempty"`
	// ContentType must equal the entry's, whatever its letter case and its parameters.
	ContentType *string `json:"contentType,omitempty"`
}

// Selects reports whether e meets the filter's conditions.
func (f *Filter) Selects(e *Entry) bool {
	return (f.DB == nil || *f.DB == e.DB) &&
		(f.LargerThan == nil || e.Meta.Length > *f.LargerThan) &&
		(f.WrittenBefore == nil || e.Meta.Written < *f.WrittenBefore) &&
		(f.ContentType == nil || bytes.EqualFold(mediaType([]byte(*f.ContentType)), mediaType(e.ContentType))) &&
		(f.Key == nil || f.Key.Match(e.Key))
}

func mediaType(contentType []byte) []byte {
	name, _, _ := bytes.Cut(contentType, []byte(";"))
	return bytes.TrimSpace(name)
}
