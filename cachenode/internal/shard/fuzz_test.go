package shard

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"log/slog"
	"net"
	"reflect"
	"strconv"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// FuzzLink feeds the same bytes to both ends of a link: to a node as requests, and to
// the decoders of replies.
func FuzzLink(f *testing.F) {
	write := op.Op{Kind: op.Set, Key: []byte("key"), Value: []byte("value"), Expiry: op.Expiry{Mode: op.After, Millis: 1000}}
	guard := op.Op{Kind: op.Absent, Key: write.Key, N: 1}
	ops, results, listing := peer.Message{Bytes: []byte{100}}, peer.Message{Bytes: []byte{0, 0}}, peer.Message{}
	encodeOp(&ops, &guard, true)
	encodeOp(&ops, &write, false)
	encodeResult(&results, &op.Result{Status: op.OK, Found: true, Value: write.Value, Meta: op.Meta{Length: 5}})
	(&page{Slots: *admin.AllSlots(), Entries: []op.Entry{{Key: write.Key, Stored: write.Value, Meta: op.Meta{Length: 5}}}}).encode(&listing)
	const ticket = `{"flipped":2,"run":1,"slots":"0-99"}`
	const flipped = `"map":{"epoch":2,"ranges":[{"first":0,"last":16383,"owner":1,"flipped":2,"former":[0]}]}`
	for method, body := range map[peer.Method]string{
		methodOps:     string(ops.Bytes),
		methodMap:     "{" + flipped + "}",
		methodClaim:   "{" + flipped + `,"ticket":` + ticket + "}",
		methodSurvey:  ticket,
		methodPull:    `{"ticket":` + ticket + `,"query":{"cursor":0,"used":[0,5],"room":100}}`,
		methodFetch:   `{"flipped":2,"run":1,"room":100,"keys":[{"db":0,"key":"a2V5"}]}`,
		methodRelease: ticket,
		methodScan:    `{"slots":"0-16383","query":{"cursor":7,"count":3,"db":0}}`,
		methodCount:   `"0-9,20"`,
		methodRemove:  `{"slots":"0-16383","filter":{"db":1,"key":"^a+","largerThan":3}}`,
	} {
		frame := binary.LittleEndian.AppendUint32(nil, uint32(len(body)))
		f.Add(append(append(frame, 1, 0, 0, 0, byte(method)), body...))
	}
	f.Add(listing.Bytes)
	f.Add(results.Bytes)

	entries, err := store.New(admin.Settings{Sets: 2, Policy: "LRU", MaxBytes: 4 << 20}, store.Options{})
	if err != nil {
		f.Fatal(err)
	}
	f.Cleanup(entries.Close)
	var n *Node
	f.Fuzz(func(t *testing.T, data []byte) {
		// A node takes long to make, so one serves until an input changes its map.
		if n == nil || n.SlotMap().Epoch != 1 {
			if n != nil {
				n.Close()
			}
			n = isolatedNode(entries)
		}
		n.server = peer.NewServer(0, n.answer, n.borrow) // which has seen no hello
		near, far := net.Pipe()
		go func() { _, _ = io.Copy(io.Discard, near) }()
		go func() {
			_, _ = near.Write(append(make([]byte, 24), data...)) // a hello from node 0 to node 0
			_ = near.Close()
		}()
		n.ServePeer(far)

		r := round{batch: &op.Batch{Results: make([]op.Result, 2)}}
		_, _ = r.decode(&share{steps: []step{{at: 0}, {at: 1}}, call: peer.Call{Reply: data}})

		p, err := decodePage(data)
		if err != nil {
			return
		}
		var message peer.Message
		var encoded bytes.Buffer
		p.encode(&message)
		_, _ = message.WriteTo(&encoded)
		if again, err := decodePage(encoded.Bytes()); err != nil || !reflect.DeepEqual(again, p) {
			t.Fatalf("page %+v came back as %+v (%v)", p, again, err)
		}
		for i := range p.Entries {
			entries.Import(&p.Entries[i])
			entries.Apply(&op.Op{Kind: op.Get, DB: p.Entries[i].DB, Key: p.Entries[i].Key}, new(op.Result), new(op.Buffer))
		}
	})
	if n != nil {
		n.Close()
	}
}

// isolatedNode returns a node that owns every slot, and can reach no other.
func isolatedNode(entries *store.Store) *Node {
	n := New(Options{Store: entries, Log: slog.New(slog.DiscardHandler), Network: peer.Network{
		Dial: func(context.Context, string) (net.Conn, error) { return nil, net.ErrClosed },
		Name: strconv.Itoa,
	}})
	n.adopt(&admin.SlotMap{Epoch: 1, Ranges: []admin.Range{{Last: admin.SlotCount - 1}}})
	return n
}
