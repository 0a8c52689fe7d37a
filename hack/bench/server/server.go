package main

import (
	"crypto/tls"
	"errors"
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
	name     string
	port     string
	protocol protocol
	tls      *tls.Config // for its clients; nil for plain text
	dir      string
	process  *os.Process
	ended    chan struct{}
}

func (b *bench) newServer(name string) (*server, error) {
	port, portErr := freePort()
	dir, dirErr := os.MkdirTemp(b.dir, name)
	return &server{name: name, port: port, protocol: redisProtocol{}, dir: dir, ended: make(chan struct{})}, errors.Join(portErr, dirErr)
}

func freePort() (string, error) {
	l, err := net.Listen("tcp", loopback+":0")
	if err != nil {
		return "", err
	}
	return strconv.Itoa(l.Addr().(*net.TCPAddr).Port), l.Close()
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

func (b *bench) redis(maxBytes int64) (*server, error) { return b.redisOn(b.cores.server, maxBytes) }

func (b *bench) redisOn(cores string, maxBytes int64) (*server, error) {
	s, err := b.newServer("redis")
	if err != nil {
		return nil, err
	}
	return s, b.startRedis(s, cores, maxBytes, "--port", s.port)
}

func (b *bench) startRedis(s *server, cores string, maxBytes int64, flags ...string) error {
	return b.start(s, cores, append([]string{"redis-server", "--bind", loopback, "--dir", s.dir, "--save", "",
		"--maxmemory", fmt.Sprint(maxBytes), "--maxmemory-policy", "allkeys-lru"}, flags...)...)
}

// memcached gets one thread for its one core.
func (b *bench) memcached(maxBytes int64) (*server, error) {
	s, err := b.newServer("memcached")
	if err != nil {
		return nil, err
	}
	me, err := user.Current()
	if err != nil {
		return nil, err
	}
	s.protocol = memcachedProtocol{}
	return s, b.start(s, b.cores.server, "memcached", "-t", "1", "-l", loopback, "-p", s.port, "-u", me.Username, "-m", fmt.Sprint(maxBytes>>20))
}

func (b *bench) setcache(maxBytes int64) (*server, error) {
	return b.setcacheWith(b.cores.server, maxBytes, "")
}

// setcacheWith starts a node with more fields of a Cache's spec, in YAML.
func (b *bench) setcacheWith(cores string, maxBytes int64, fields string, flags ...string) (*server, error) {
	s, err := b.newServer("setcache")
	if err != nil {
		return nil, err
	}
	return s, b.startNode(s, cores, maxBytes, fields, flags...)
}

func (b *bench) startNode(s *server, cores string, maxBytes int64, fields string, flags ...string) error {
	if err := s.configure(maxBytes, fields); err != nil {
		return err
	}
	return b.start(s, cores, append([]string{b.node, "--config", s.file("cache.yaml"), "--resp-addr", s.addr(),
		"--cluster-addr=", "--http-addr=", "--metrics-addr="}, flags...)...)
}

func (s *server) configure(maxBytes int64, fields string) error {
	manifest := fmt.Appendf(nil, "apiVersion: setcache.dev/v1alpha1\nkind: Cache\nmetadata: {name: bench}\nspec: {maxBytes: %d, %s}\n", maxBytes, fields)
	return os.WriteFile(s.file("cache.yaml"), manifest, 0o600)
}
