package peer

import (
	"context"
	"errors"
	"net"
	"time"
)

const (
	dialTimeout = 1500 * time.Millisecond
	// hintLead is the head start that a node's last known address has on its DNS name.
	hintLead = 200 * time.Millisecond
)

// reach opens a link by whichever works of the hint and the node's name. A new pod's name
// can be cached as missing, and a hint is old if the pod came back while the operator was
// down. Both attempts send the same hello, so the node lets at most one of them in.
func (n Network) reach(ctx context.Context, h hello, hint string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	name := n.Name(int(h.To))
	if hint == "" {
		return n.open(ctx, h, name)
	}

	type attempt struct {
		socket net.Conn
		err    error
	}
	attempts := make(chan attempt, 2)
	try := func(host string) {
		socket, err := n.open(ctx, h, host)
		if err == nil {
			cancel()
		}
		attempts <- attempt{socket, err}
	}
	byName := time.AfterFunc(hintLead, func() { try(name) })
	go try(hint)

	first := <-attempts
	if byName.Stop() {
		if first.err == nil {
			return first.socket, nil
		}
		try(name)
	}
	second := <-attempts
	switch {
	case first.err == nil:
		if second.err == nil { // the node restarted between the two
			_ = second.socket.Close()
		}
		return first.socket, nil
	case second.err == nil:
		return second.socket, nil
	default:
		return nil, errors.Join(first.err, second.err)
	}
}

func (n Network) open(ctx context.Context, h hello, host string) (net.Conn, error) {
	socket, err := n.Dial(ctx, host)
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { _ = socket.Close() })
	err = h.greet(socket)
	if !stop() {
		return nil, ctx.Err()
	}
	if err != nil {
		_ = socket.Close()
		return nil, err
	}
	return socket, nil
}
