package move

import (
	"context"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// A collection that is too large for a page comes in pieces of a page's size, so that no lock and
// no link is held for long. The new owner admits it once it has them all.

// A pieceRequest asks for a part of the collection that a page has described.
type pieceRequest struct {
	stub
	Key     entry.Key `json:"key"`
	Version uint64    `json:"version"`
	Cursor  uint64    `json:"cursor"`
}

// answerPiece replies with the next cursor and the piece, which is empty if the entry has gone.
func (m *Mover) answerPiece(_ context.Context, r *peer.Request, request *pieceRequest) error {
	entries, slots := m.granted(request.ticketFor(request.Key))
	var p store.Piece
	if slots.Len() > 0 {
		p = entries.ExportPiece(request.Key, request.Version, request.Cursor, pageBytes)
	}
	if p.Need > 0 {
		r.Borrow(p.Need)
		p = entries.ExportPiece(request.Key, request.Version, request.Cursor, p.Need)
	}
	r.Reply.Uint(p.Next)
	r.Reply.Data(p.Data)
	return nil
}

// fetchPieces brings the collection that e describes. It gives up, with no error, on one that
// either end has dropped meanwhile.
func (t *transfer) fetchPieces(ctx context.Context, r request, e *entry.Entry) error {
	assembly := t.Store.Assemble(e)
	if assembly == nil {
		return nil
	}
	defer assembly.Close()
	next := pieceRequest{stub: r.stub(), Key: e.Name(), Version: e.Meta.Version}
	size := len(e.Key)
	for more := true; more; more = next.Cursor != 0 {
		reply, err := peer.Send(ctx, t.Peers, r.node, peer.MethodPiece, next)
		if err != nil {
			return err
		}
		d := peer.Decode(reply)
		next.Cursor = d.Uint()
		piece := d.Data()
		if size += len(piece); !assembly.Add(piece) || !t.lacks(next.Key) {
			return d.Err()
		}
	}
	t.ifCurrent(r, e, func() {
		if t.dropOwnCopy(e.Name()); assembly.Import() {
			t.movedEntries.Add(1)
			t.movedBytes.Add(uint64(size))
		}
	})
	return nil
}

// addCollections gives a page the large collections that [Page.add] has left room for.
func (p *Page) addCollections(entries *store.Store, room int) {
	for i := range p.Entries {
		if e := &p.Entries[i]; e.Withheld() && fitsInOnePiece(e, room) {
			piece := entries.ExportPiece(e.Name(), e.Meta.Version, 0, min(room, pageBytes))
			if piece.Next == 0 {
				e.Stored = piece.Data
			}
		}
	}
}

// fitsInOnePiece reports whether e is a collection that a page can hold. A piece is never longer than its weight.
func fitsInOnePiece(e *entry.Entry, room int) bool {
	return e.Meta.Type != entry.String && e.Meta.Length < int64(min(room, pageBytes))
}
