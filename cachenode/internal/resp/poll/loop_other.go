//go:build !linux || !(amd64 || arm64)

package poll

import (
	"errors"
	"net"
)

// A Loop cannot be had on this system.
type Loop[Owner any] struct{}

// NewLoop returns [errors.ErrUnsupported].
func NewLoop[Owner any](Handler[Owner]) (*Loop[Owner], error) { return nil, errors.ErrUnsupported }

// Adopt returns [errors.ErrUnsupported].
func (*Loop[Owner]) Adopt(*net.TCPConn, Owner) (Conn, error) { return nil, errors.ErrUnsupported }

// Close does nothing.
func (*Loop[Owner]) Close() {}
