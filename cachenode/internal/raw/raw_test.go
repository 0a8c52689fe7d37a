package raw

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"testing"
	"time"
)

// pair returns the two ends of a TCP connection, both from Conn.
func pair(t testing.TB) (near, far net.Conn) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	if near, err = net.Dial("tcp", l.Addr().String()); err != nil {
		t.Fatal(err)
	}
	if far, err = Listener(l).Accept(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	return Conn(near), far
}

// FuzzTransfer checks that bytes arrive as they were sent, and that a read stays inside its buffer.
func FuzzTransfer(f *testing.F) {
	f.Add("", uint16(1), uint16(0))
	f.Add("x", uint16(3), uint16(0))
	f.Add("0123456", uint16(60_000), uint16(60_000))
	near, far := pair(f)
	_ = near.(interface{ SetWriteBuffer(int) error }).SetWriteBuffer(128 << 10) // so that writes must wait
	f.Fuzz(func(t *testing.T, text string, times, room uint16) {
		sent, written := bytes.Repeat(Bytes(text[:min(len(text), 7)]), int(times)), make(chan error)
		go func() {
			_, err := near.Write(sent)
			written <- err
		}()
		fenced := bytes.Repeat([]byte{'#'}, int(room)+3)
		buffer, received := fenced[1:len(fenced)-1], []byte{}
		for len(received) < len(sent) {
			n, err := far.Read(buffer)
			if err != nil || fenced[0] != '#' || fenced[len(fenced)-1] != '#' {
				t.Fatalf("a read gave the error %v, or left its buffer", err)
			}
			received = append(received, buffer[:n]...)
		}
		if err := <-written; err != nil || String(received) != string(sent) {
			t.Fatalf("the bytes differ, and the write returned %v", err)
		}
	})
}

func TestErrorsAreThoseOfAnyConnection(t *testing.T) {
	expect := func(want error) func(int, error) {
		return func(_ int, got error) {
			if t.Helper(); !errors.Is(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		}
	}
	buffer := make([]byte, 32<<20)
	near, _ := pair(t)
	_ = near.SetDeadline(time.Now().Add(10 * time.Millisecond))
	expect(os.ErrDeadlineExceeded)(near.Write(buffer))
	expect(os.ErrDeadlineExceeded)(near.Read(buffer))

	near, far := pair(t)
	_ = near.Close()
	expect(net.ErrClosed)(near.Read(buffer))
	expect(io.EOF)(far.Read(buffer))

	near, far = pair(t)
	_ = near.(interface{ SetLinger(int) error }).SetLinger(0)
	_ = near.Close()
	expect(syscall.ECONNRESET)(far.Read(buffer))
	expect(syscall.EPIPE)(far.Write(buffer))
}

func TestTransfersAllocateNothing(t *testing.T) {
	near, far := pair(t)
	buffer := make([]byte, 100)
	if allocs := testing.AllocsPerRun(1000, func() {
		_, _ = near.Write(buffer)
		_, _ = io.ReadFull(far, buffer)
	}); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}
