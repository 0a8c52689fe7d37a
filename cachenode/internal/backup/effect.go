package backup

import (
	"encoding/binary"
	"encoding/json"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// A batch is a header and effects. Each effect is its kind in one byte, and what the kind's comment
// says. An entry is written as in a move's page. The reply is the backup's run, and the
// database and key of each patch that a filled copy could not take. It is empty if the backup needs a newer map.

// A header says whose batch it is. serial rises with each batch of a run.
type header struct{ node, run, serial, needsEpoch, needsBytes uint64 }

const headerSize = 5 * 8

func (h header) put(batch []byte) {
	for i, field := range [...]uint64{h.node, h.run, h.serial, h.needsEpoch, h.needsBytes} {
		binary.LittleEndian.PutUint64(batch[8*i:], field)
	}
}

func decodeHeader(d *peer.Decoder) (h header) {
	if data := d.Take(headerSize); data != nil {
		field := func(i int) uint64 { return binary.LittleEndian.Uint64(data[8*i:]) }
		h = header{field(0), field(1), field(2), field(3), field(4)}
	}
	return h
}

type effectKind uint8

// The kinds of effect. Their numbers travel between nodes.
const (
	putEffect    effectKind = iota // an entry, which replaces any other
	fillEffect                     // an entry, which is kept only if the key has none and there is room
	patchEffect                    // an entry with a patch in place of its value, and the version to which that applies
	dropEffect                     // a database and a key
	startEffect                    // an entry without its value, and the length of that as it is stored
	pieceEffect                    // the next piece of that value. A put or a fill without a value ends it, and an empty piece gives it up
	removeEffect                   // a removal, in JSON
	bindEffect                     // a binding, in JSON
	filledEffect                   // the slots whose refill has ended, in JSON
)

// A removal takes the entries of slots that a filter selects.
type removal struct {
	Slots  admin.Slots  `json:"slots"`
	Filter entry.Filter `json:"filter"`
}

func appendData(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

// appendEntry writes e with data in place of its value.
func appendEntry(dst []byte, e *entry.Entry, data []byte) []byte {
	dst = appendData(appendData(append(dst, e.DB, 0), e.Key), e.ContentType)
	return appendData(e.Meta.Append(dst), data)
}

// An effect is one that has been read. It points into its batch.
type effect struct {
	kind effectKind
	// entry has the key of a drop, and in Stored a piece or the JSON.
	entry  entry.Entry
	number uint64
	// slot is that of the key.
	slot int
}

func (e *effect) decode(d *peer.Decoder) {
	*e = effect{kind: effectKind(d.Byte())}
	switch e.kind {
	case putEffect, fillEffect:
		move.DecodeEntry(d, &e.entry)
	case patchEffect, startEffect:
		move.DecodeEntry(d, &e.entry)
		e.number = d.Uint()
	case dropEffect:
		e.entry.DB, e.entry.Key = d.Byte(), d.Data()
		d.Check(e.entry.DB < entry.Databases)
	case pieceEffect, removeEffect, bindEffect, filledEffect:
		e.entry.Stored = d.Data()
	default:
		d.Check(false)
	}
	e.slot = slot.Of(e.entry.Key)
}

func fromJSON[E binding | removal | admin.Slots](e *effect, apply func(*E)) error {
	var content E
	err := json.Unmarshal(e.entry.Stored, &content)
	if err == nil {
		apply(&content)
	}
	return err
}
