package admin_test

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// Users' clusters hold documents like these. Add to them, and never change one.
func TestStoredDocumentsOpenWhole(t *testing.T) {
	opens(t, `{"generation":4,"sets":64,"capacityPerSet":9,"policy":"LRU","ttlNanos":60000000000,"maxBytes":4194304,`+
		`"compression":[{"contentType":"^text/","keyPattern":"^p","minBytes":256,"codec":"Zstd"}]}`,
		admin.Settings{
			Generation: 4, Sets: 64, CapacityPerSet: 9, Policy: "LRU", TTL: time.Minute, MaxBytes: 4 << 20,
			Compression: []admin.CompressionRule{{ContentType: "^text/", KeyPattern: "^p", MinBytes: 256, Codec: "Zstd"}},
		})
	opens(t, `{"epoch":9,"ranges":[{"first":0,"last":16383,"owner":1,"flipped":8,"former":[0]}],"addresses":{"1":"fd00::1"}}`,
		admin.SlotMap{Epoch: 9, Ranges: []admin.Range{{Last: 16383, Owner: 1, Flipped: 8, Former: []int{0}}}, Addresses: map[int]string{1: "fd00::1"}})
	opens(t, `{"epoch":9,"ranges":[{"first":0,"last":16383,"owner":1,"flipped":8,"backups":[{"node":2,"since":9}],"promoted":4}]}`,
		admin.SlotMap{Epoch: 9, Ranges: []admin.Range{{Last: 16383, Owner: 1, Flipped: 8, Backups: []admin.Backup{{Node: 2, Since: 9}}, Promoted: 4}}})
	opens(t, `{"revision":"r","seed":"18446744073709551615","passwords":["cHc="],"open":true,`+
		`"admin":{"cert":"a","key":"b","ca":"c"},"serving":{"cert":"d","key":"e"}}`,
		admin.Credentials{
			Revision: "r", Seed: 1<<64 - 1, Passwords: [][]byte{[]byte("pw")}, Open: true,
			Admin: admin.Identity{KeyPair: admin.KeyPair{Cert: "a", Key: "b"}, CA: "c"}, Serving: &admin.KeyPair{Cert: "d", Key: "e"},
		})
}

func opens[T admin.Settings | admin.SlotMap | admin.Credentials](t *testing.T, stored string, want T) {
	t.Helper()
	var got T
	if err := json.Unmarshal([]byte(stored), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s opened as %+v (%v)", stored, got, err)
	}
}
