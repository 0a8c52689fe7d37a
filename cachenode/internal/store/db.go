package store

import (
	"errors"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A DB is the store as commands see it, one command at a time: each between [DB.Begin] and
// [DB.End]. It belongs to one goroutine. Keys must be within the limits of package entry.
type DB struct {
	store *Store
	// blank makes every key look absent.
	blank  bool
	number uint8
	client entry.Client

	// What the command has done so far.
	hits    uint64
	changed bool
	held    holdings
	// recording outlasts it, until [DB.Changes].
	recording recording

	// told outlasts the command, until [DB.AwaitTold].
	told bool

	// key is the one being worked on, and found what is known of its entry.
	key   packed.Key
	found entry.Outcome
	// sink is set while it holds the value of that entry.
	sink entry.Sink
	// contentType is the memory of found.ContentType, which is thus valid until the next call.
	contentType []byte
	// foreseen are members that later commands may look for in the next collection to be opened.
	foreseen [][]byte
}

// Open returns a view of the store's entries.
func (s *Store) Open() *DB { return &DB{store: s} }

// Blank returns a view with no entries, in which reads miss. It must not be written to.
func (s *Store) Blank() *DB { return &DB{store: s, blank: true} }

// Begin starts a command in a database.
func (db *DB) Begin(number uint8) {
	db.number, db.client, db.hits, db.changed = number, entry.Client{}, 0, false
}

var errReplyLost = errors.New("the command was carried out, but there was no memory for its reply")

// End ends the command, which has returned err, and returns the error for its client.
// That is [wire.ErrNoRoom] only if the command may be run again.
func (db *DB) End(err error) error {
	if len(db.held.all) > 0 {
		err = db.closeCollections(err)
	}
	db.key, db.sink = packed.Key{}, nil
	switch {
	case err == nil || !errors.Is(err, wire.ErrNoRoom):
	case db.changed:
		return errReplyLost
	default:
		db.store.hits.repeated.Add(db.hits)
	}
	return err
}

// MaxValue returns the length of the longest value that can be written now.
func (db *DB) MaxValue() int64 { return db.store.MaxValue() }

// at turns to a key, of whose entry nothing is known yet.
func (db *DB) at(name []byte) {
	db.key, db.found, db.sink = packed.NewKey(db.number, name), entry.Outcome{}, nil
}

// describe records that the key has an entry, and sets content to what it holds.
func (db *DB) describe(content *packed.Content, v packed.Value, meta engine.Meta) {
	v.Read(content)
	db.found.Found = true
	setMeta(&db.found.Meta, content, meta)
	if len(content.ContentType) > 0 {
		db.contentType = append(db.contentType[:0], content.ContentType...)
		db.found.ContentType = db.contentType
	}
}

// missing records that the key has no entry, whatever it had a moment ago.
func (db *DB) missing() {
	if db.sink != nil {
		db.sink.Retract()
	}
	db.found, db.sink = entry.Outcome{}, nil
}

func setMeta(m *entry.Meta, content *packed.Content, meta engine.Meta) {
	m.Length, m.Size = squeeze.Length(content.Codec, content.Data), meta.Size
	if content.Type != entry.String {
		m.Length = collection.WeightOf(content.Data)
	}
	m.Codec, m.Type, m.Origin = content.Codec, content.Type, content.Origin
	m.Written, m.Version, m.Used = meta.Written, uint64(meta.Written), meta.Used
	m.Expires = int64(deadlineOf(meta.Expires, content.Far))
}

// update describes the key's entry and does what decide then says, in one atomic step.
// next is what a decision to store stores.
func (db *DB) update(next *packed.Content, decide func(old packed.Value) engine.Action) error {
	if db.blank {
		return nil
	}
	return db.refusal(db.store.cache.Update(db.key, func(v packed.Value, meta engine.Meta, found bool) (packed.Value, engine.Action) {
		if found {
			db.describe(new(packed.Content), v, meta)
		} else if db.found.Found {
			db.missing()
		}
		return packed.ValueOf(next), decide(v)
	}))
}

// look describes the key's entry. A closed store has none.
func (db *DB) look(action engine.Action) {
	_ = db.update(nil, func(packed.Value) engine.Action { return action })
}

// refusal puts the engine's refusal of a write in a client's terms.
func (db *DB) refusal(err error) error {
	if err != nil && errors.Is(err, engine.ErrTooLarge) {
		db.tell(db.key) // The engine drops the older value.
		return db.tooLarge()
	}
	return err
}

func (db *DB) tooLarge() error { return entry.TooLargeError(db.MaxValue()) }

// unmet is the decision of a write whose condition does not hold.
func (db *DB) unmet() engine.Action {
	db.found.Unmet = true
	return engine.Keep()
}

// modified must follow every change of an entry, with the number of bytes that were written.
func (db *DB) modified(key packed.Key, written int) {
	if db.changed = true; db.recording.on {
		db.recording.add(key)
	}
	db.store.voidWatch(key)
	db.tell(key)
	db.store.helpCompact(len(key.Name()) + written)
}
