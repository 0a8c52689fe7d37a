//go:build linux && (amd64 || arm64)

package poll

import (
	"errors"
	"net"
	"testing"
	"time"

	"golang.org/x/net/nettest"
)

// connect returns a connection that a new loop watches, and its other end.
func connect(handler Handler[string]) (near Conn, far net.Conn, stop func(), err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, nil, nil, err
	}
	defer listener.Close()
	if far, err = net.Dial("tcp", listener.Addr().String()); err != nil {
		return nil, nil, nil, err
	}
	accepted, acceptErr := listener.Accept()
	loop, err := NewLoop(handler)
	if err = errors.Join(acceptErr, err); err != nil {
		return nil, nil, nil, err
	}
	near, err = loop.Adopt(accepted.(*net.TCPConn), "owner")
	return near, far, func() { _, _ = near.Close(), far.Close(); loop.Close() }, err
}

func TestAConnBehavesAsAnyOther(t *testing.T) {
	nettest.TestConn(t, func() (net.Conn, net.Conn, func(), error) { return connect(Handler[string]{}) })
}

func TestParkingEndsAsAReadWould(t *testing.T) {
	calls := make(chan string, 1)
	near, far, stop, err := connect(Handler[string]{
		Ready:       func(owners []string) { calls <- "ready " + owners[0] },
		Interrupted: func(owner string) { calls <- "interrupted " + owner },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer stop()
	park := func(meanwhile func(), want string) {
		t.Helper()
		if !near.Park() {
			t.Fatal("cannot park")
		}
		meanwhile()
		if got := <-calls; got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
	read := func(room int, want string) {
		t.Helper()
		buffer := make([]byte, room)
		if n, ok := near.TryRead(buffer); !ok || string(buffer[:n]) != want {
			t.Fatalf("read %q, %v, want %q", buffer[:n], ok, want)
		}
	}

	park(func() { _, _ = far.Write([]byte("abc")) }, "ready owner")
	read(2, "ab")
	park(func() {}, "ready owner")
	read(2, "c")
	read(2, "")

	park(func() { _ = near.SetReadDeadline(time.Now()) }, "interrupted owner")
	if near.Park() {
		t.Fatal("parked with a deadline")
	}
	_ = near.SetReadDeadline(never)
	park(func() { _ = near.Close() }, "interrupted owner")
	if _, ok := near.TryRead(make([]byte, 1)); ok || near.Park() {
		t.Error("a closed connection is still in use")
	}
}
