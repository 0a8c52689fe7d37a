package legacy

import (
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
)

// This file has the methods of a key space for which version 1 has no operation. A command that
// uses one is refused, and nothing is sent.

func (s *standIn) Number() uint8 { return s.db }
func (*standIn) MaxValue() int64 { return 0 }

func (*standIn) WithMemory(int, func([]byte) error) error                { return errTooOld }
func (*standIn) Length([]byte) (int64, bool, error)                      { return 0, false, errTooOld }
func (*standIn) EditBytes([]byte, int64, int64, func([]byte) bool) error { return errTooOld }
func (*standIn) PutDerived([]byte, []byte, [][]byte) (bool, error)       { return false, errTooOld }
func (*standIn) ReadBytes([]byte, int64, int64, func(int64, []byte) bool) (bool, error) {
	return false, errTooOld
}

func (*standIn) Inspect([]byte) (entry.Internals, error)   { return entry.Internals{}, errTooOld }
func (*standIn) Dump([]byte) (entry.Entry, error)          { return entry.Entry{}, errTooOld }
func (*standIn) Restore(*entry.Entry) error                { return errTooOld }
func (*standIn) Move([]byte, uint8) (entry.Outcome, error) { return entry.Outcome{}, errTooOld }
func (*standIn) Copy([]byte, entry.Key, entry.Condition) (entry.Outcome, error) {
	return entry.Outcome{}, errTooOld
}

func (*standIn) Read([]byte, entry.Type) (*collection.Value, error)   { return nil, errTooOld }
func (*standIn) Edit([]byte, entry.Type) (*collection.Value, error)   { return nil, errTooOld }
func (*standIn) Create([]byte, entry.Type) (*collection.Value, error) { return nil, errTooOld }
func (*standIn) Temporary(entry.Type) (*collection.Value, error)      { return nil, errTooOld }
