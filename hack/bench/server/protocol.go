package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strconv"
)

// A protocol is one way to ask a cache for strings. A failed write shows when out is flushed.
type protocol interface {
	get(out *bufio.Writer, key []byte)
	// set writes an entry that lasts so many seconds, or for ever if that is 0.
	set(out *bufio.Writer, key, value []byte, seconds int)
	// reply reads one reply. It returns the number in it, or the length of its value.
	reply(in *bufio.Reader) (int, error)
}

type redisProtocol struct{}

func (p redisProtocol) get(out *bufio.Writer, key []byte) { p.command(out, "GET", key) }

func (p redisProtocol) set(out *bufio.Writer, key, value []byte, seconds int) {
	if seconds == 0 {
		p.command(out, "SET", key, value)
	} else {
		p.command(out, "SET", key, value, []byte("EX"), strconv.AppendInt(nil, int64(seconds), 10))
	}
}

func (p redisProtocol) command(out *bufio.Writer, name string, args ...[]byte) {
	p.header(out, '*', 1+len(args))
	p.bulk(out, []byte(name))
	for _, arg := range args {
		p.bulk(out, arg)
	}
}

func (redisProtocol) header(out *bufio.Writer, kind byte, n int) {
	_, _ = out.Write(append(strconv.AppendInt(append(out.AvailableBuffer(), kind), int64(n), 10), "\r\n"...))
}

func (p redisProtocol) bulk(out *bufio.Writer, data []byte) {
	p.header(out, '$', len(data))
	_, _ = out.Write(data)
	_, _ = out.WriteString("\r\n")
}

func (p redisProtocol) reply(in *bufio.Reader) (int, error) {
	line, err := in.ReadSlice('\n')
	if err != nil || line[0] == '+' {
		return 0, err
	}
	n, err := strconv.Atoi(string(bytes.TrimSpace(line[1:])))
	if err != nil {
		return 0, fmt.Errorf("the server answered %q", line)
	}
	kind := line[0] // The next read overwrites the line.
	if kind == '$' && n >= 0 {
		_, err = in.Discard(n + len("\r\n"))
	}
	for i := 0; kind == '*' && i < n && err == nil; i++ {
		_, err = p.reply(in)
	}
	return n, err
}

// memcachedProtocol reads with mg, since memcached answers a pipeline of get with a system call for each.
type memcachedProtocol struct{}

func (memcachedProtocol) get(out *bufio.Writer, key []byte) {
	_, _ = out.Write(append(append(append(out.AvailableBuffer(), "mg "...), key...), " v\r\n"...))
}

func (memcachedProtocol) set(out *bufio.Writer, key, value []byte, seconds int) {
	line := append(append(append(out.AvailableBuffer(), "set "...), key...), " 0 "...)
	line = append(strconv.AppendInt(line, int64(seconds), 10), ' ')
	line = append(strconv.AppendInt(line, int64(len(value)), 10), "\r\n"...)
	_, _ = out.Write(append(append(line, value...), "\r\n"...))
}

func (memcachedProtocol) reply(in *bufio.Reader) (int, error) {
	line, err := in.ReadSlice('\n')
	if err != nil || string(line) == "STORED\r\n" {
		return 0, err
	}
	length, hit := bytes.CutPrefix(line, []byte("VA "))
	n, err := strconv.Atoi(string(bytes.TrimSpace(length)))
	if !hit || err != nil {
		return 0, fmt.Errorf("the server answered %q", line)
	}
	_, err = in.Discard(n + len("\r\n"))
	return n, err
}

type httpProtocol struct{}

func (httpProtocol) get(out *bufio.Writer, key []byte) {
	_, _ = fmt.Fprintf(out, "GET /v1/keys/%s HTTP/1.1\r\nHost: %s\r\n\r\n", key, loopback)
}

func (httpProtocol) set(out *bufio.Writer, key, value []byte, seconds int) {
	_, _ = fmt.Fprintf(out, "PUT /v1/keys/%s?ttl=%ds HTTP/1.1\r\nHost: %s\r\nContent-Length: %d\r\n\r\n%s", key, seconds, loopback, len(value), value)
}

func (httpProtocol) reply(in *bufio.Reader) (int, error) {
	response, err := http.ReadResponse(in, nil)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return 0, fmt.Errorf("the server answered %s", response.Status)
	}
	n, err := io.Copy(io.Discard, response.Body)
	return int(n), err
}
