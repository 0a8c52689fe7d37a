package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"time"
)

const loopback = "127.0.0.1"

// A server is a process that the benchmark has started.
type server struct {
	name    string
	port    string
	dir     string
	process *os.Process
	ended   chan struct{}
}

func (b *bench) newServer(name string) (*server, error) {
	l, err := net.Listen("tcp", loopback+":0")
	if err != nil {
		return nil, err
	}
	defer l.Close()
	s := &server{name: name, port: strconv.Itoa(l.Addr().(*net.TCPAddr).Port), ended: make(chan struct{})}
	s.dir, err = os.MkdirTemp(b.dir, name)
	return s, err
}

func (s *server) addr() string            { return net.JoinHostPort(loopback, s.port) }
func (s *server) file(name string) string { return filepath.Join(s.dir, name) }

func (s *server) logged() []byte {
	text, _ := os.ReadFile(s.file("log"))
	return text
}

// start runs a command on some cores, and waits until it listens.
func (b *bench) start(s *server, cores string, command ...string) error {
	output, err := os.Create(s.file("log"))
	if err != nil {
		return err
	}
	defer output.Close()
	cmd := exec.CommandContext(b.ctx, "taskset", append([]string{"--cpu-list", cores}, command...)...)
	cmd.Stdout, cmd.Stderr = output, output
	if err := cmd.Start(); err != nil {
		return err
	}
	s.process = cmd.Process
	go func() {
		_ = cmd.Wait() // It ends by being killed.
		close(s.ended)
	}()
	for range 1500 {
		select {
		case <-s.ended:
			return fmt.Errorf("%s did not start: %s", s.name, s.logged())
		case <-time.After(20 * time.Millisecond):
		}
		if c, err := net.Dial("tcp", s.addr()); err == nil {
			return c.Close()
		}
	}
	s.stop()
	return fmt.Errorf("%s does not listen: %s", s.name, s.logged())
}

func (s *server) stop() {
	_ = s.process.Kill() // It may have ended already.
	<-s.ended
}

// A starter starts one kind of server with a byte limit, LRU, and otherwise its defaults.
type starter func(maxBytes int64) (*server, error)

func (b *bench) redis(maxBytes int64) (*server, error) {
	s, err := b.newServer("redis")
	if err != nil {
		return nil, err
	}
	return s, b.start(s, b.cores.server, "redis-server", "--bind", loopback, "--port", s.port, "--dir", s.dir, "--save", "",
		"--maxmemory", fmt.Sprint(maxBytes), "--maxmemory-policy", "allkeys-lru")
}

func (b *bench) memcached(maxBytes int64) (*server, error) {
	s, err := b.newServer("memcached")
	if err != nil {
		return nil, err
	}
	me, err := user.Current()
	if err != nil {
		return nil, err
	}
	return s, b.start(s, b.cores.server, "memcached", "-l", loopback, "-p", s.port, "-u", me.Username, "-m", fmt.Sprint(maxBytes>>20))
}

func (b *bench) setcache(maxBytes int64) (*server, error) {
	return b.setcacheWith(b.cores.server, maxBytes, "")
}

// setcacheWith starts a node with more fields of a Cache's spec, in YAML.
func (b *bench) setcacheWith(cores string, maxBytes int64, fields string) (*server, error) {
	s, err := b.newServer("setcache")
	if err == nil {
		err = s.configure(maxBytes, fields)
	}
	if err != nil {
		return nil, err
	}
	return s, b.start(s, cores, b.node, "--config", s.file("cache.yaml"), "--resp-addr", s.addr(),
		"--cluster-addr=", "--http-addr=", "--metrics-addr=")
}

func (s *server) configure(maxBytes int64, fields string) error {
	manifest := fmt.Appendf(nil, "apiVersion: setcache.dev/v1alpha1\nkind: Cache\nmetadata: {name: bench}\nspec: {maxBytes: %d, %s}\n", maxBytes, fields)
	return os.WriteFile(s.file("cache.yaml"), manifest, 0o600)
}
