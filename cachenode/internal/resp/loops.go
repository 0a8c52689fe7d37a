package resp

import (
	"errors"
	"net"
	"runtime"

	"github.com/setcache/setcache/cachenode/internal/resp/poll"
)

// startLoops starts an event loop for each core that the process may use. The caller holds s.mu.
func (s *Server) startLoops() {
	handler := poll.Handler[*conn]{Ready: s.startRound, Interrupted: func(c *conn) { s.crew.start(c) }}
	for len(s.loops) < runtime.GOMAXPROCS(0) {
		loop, err := poll.NewLoop(handler)
		if err != nil {
			if !errors.Is(err, errors.ErrUnsupported) {
				s.opts.Log.Warn("Cannot start an event loop, so clients may be served more slowly", "error", err)
			}
			return
		}
		s.loops = append(s.loops, loop)
	}
}

// poll gives the loops plain connections in turn, and returns the connection to use from now on.
// One that no loop can take keeps a goroutine. The caller holds s.mu.
func (s *Server) poll(client net.Conn, owner *conn) net.Conn {
	if tcp, ok := client.(*net.TCPConn); ok && len(s.loops) > 0 {
		if polled, err := s.loops[s.accepted.Load()%int64(len(s.loops))].Adopt(tcp, owner); err == nil {
			return polled
		}
	}
	return client
}

// stopLoops is for a server that has no connections left.
func (s *Server) stopLoops() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, loop := range s.loops {
		loop.Close()
	}
	s.loops = nil
	s.crew.dismiss()
}
