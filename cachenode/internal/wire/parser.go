// Package wire reads and writes the bytes of the Redis protocol, in versions 2 and 3.
// It does no I/O of its own when reading, and allocates nothing on the word of a client.
package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/setcache/setcache/cachenode/internal/decimal"
)

const (
	// MaxArguments is the most that a command may have, its name included.
	MaxArguments = 1 << 20
	// Unchecked is the size up to which a request is not shown to [Parser.Check].
	Unchecked = 16 << 10

	maxLine = 64 << 10  // of an inline command or a length
	maxBulk = 512 << 20 // longer arguments are not even skipped
	// minArgument is the size of an empty argument.
	minArgument = len("$0\r\n\r\n")
)

// ErrIncomplete reports that the data ends inside a command.
var ErrIncomplete = errors.New("incomplete command")

// A ProtocolError is input after which the next command cannot be found.
type ProtocolError string

func (e ProtocolError) Error() string { return "Protocol error: " + string(e) }

// A Claim is what a request has declared about bytes that may not have arrived.
type Claim struct {
	// Name is the request's first argument, if that is complete.
	Name []byte
	// Index and Length are those of the latest argument, and 0 before there is one.
	Index, Length int
	// Size is the least that the whole request can have.
	Size int
}

// A Parser splits a stream into commands. It remembers how far it has come in an incomplete
// one, so a command that arrives in many pieces still takes linear time.
type Parser struct {
	// Check, if set, may refuse a large request. Unless its error is a [ProtocolError],
	// the parser skips that request and goes on with the next.
	Check func(Claim) error
	// Reserve, if set, is called before memory is taken for the arguments of a request that came in pieces.
	Reserve func(arguments int)

	count, index int // arguments in the current command, and how many are complete
	offset       int // where the next of them begins
	name         struct{ from, to int }
	need         int

	skipArguments, skipBytes int
}

// Parse reads one command from the start of data into args[:0]. The arguments point into data.
// The caller drops n bytes before the next call, whatever the error. A result without
// arguments and without an error is input that asks for no reply.
func (p *Parser) Parse(data []byte, args [][]byte) (_ [][]byte, n int, err error) {
	args, p.need = args[:0], len(data)+1
	switch {
	case len(data) == 0:
		return args, 0, ErrIncomplete
	case p.Skipping():
		n, err = p.skip(data)
		return args, n, err
	case data[0] != '*':
		return p.inline(data, args)
	case p.count > 0:
		return p.resume(data, args)
	}
	if n, err = p.begin(data); err != nil || p.count == 0 {
		return args, n, err
	}
	return p.arguments(data, args, true)
}

// Need returns, after [ErrIncomplete], how long the data must be at least for progress.
func (p *Parser) Need() int { return p.need }

// Skipping reports whether the next bytes are the rest of a refused command.
func (p *Parser) Skipping() bool { return p.skipBytes > 0 || p.skipArguments > 0 }

// begin reads the number of arguments.
func (p *Parser) begin(data []byte) (n int, err error) {
	count, n, ok := header(data)
	switch {
	case n == 0 && len(data) > maxLine:
		return 0, ProtocolError("too big mbulk count string")
	case n == 0:
		return 0, p.incomplete(data)
	case !ok:
		return 0, ProtocolError("invalid multibulk length")
	case count > math.MaxInt32:
		return 0, ProtocolError("invalid multibulk length: " + errTooManyArguments.Error())
	case count <= 0:
		return n, nil
	}
	if err = p.check(Claim{Size: n + int(count)*minArgument}); count > MaxArguments && !fatal(err) {
		err = errTooManyArguments
	}
	if err != nil {
		p.skipArguments = int(count)
		return n, err
	}
	p.count, p.index, p.offset, p.name.from, p.name.to = int(count), 0, n, 0, 0
	return n, nil
}

var errTooManyArguments = fmt.Errorf("a command may have at most %d arguments", MaxArguments)

// resume goes on with a command that was incomplete, and collects it once it is whole.
func (p *Parser) resume(data []byte, args [][]byte) (_ [][]byte, n int, err error) {
	count := p.count
	if _, n, err = p.arguments(data, nil, false); err != nil {
		return args, n, err
	}
	if p.Reserve != nil {
		p.Reserve(count)
	}
	var again Parser
	return again.Parse(data, slices.Grow(args, count))
}

// arguments reads the current command's remaining arguments.
func (p *Parser) arguments(data []byte, args [][]byte, collect bool) (_ [][]byte, n int, err error) {
	for ; p.index < p.count; p.index++ {
		length, width, err := bulkHeader(data[p.offset:])
		if err != nil {
			return args[:0], 0, err
		}
		if width == 0 {
			return args[:0], 0, p.incomplete(data)
		}
		from, left := p.offset+width, p.count-p.index-1
		end := from + length + 2
		size := end + left*minArgument
		if size > Unchecked {
			if err := p.check(Claim{data[p.name.from:p.name.to], p.index, length, size}); err != nil {
				p.count, p.skipBytes, p.skipArguments = 0, length+2, left
				return args[:0], from, err
			}
		}
		if end > len(data) {
			p.need = end
			return args[:0], 0, ErrIncomplete
		}
		if p.index == 0 {
			p.name.from, p.name.to = from, end-2
		}
		if collect {
			args = append(args, data[from:end-2:end-2])
		}
		p.offset = end
	}
	p.count = 0
	return args, p.offset, nil
}

// skip passes over a part of a refused command.
func (p *Parser) skip(data []byte) (n int, err error) {
	if p.skipBytes > 0 {
		n = min(p.skipBytes, len(data))
		p.skipBytes -= n
		return n, nil
	}
	length, n, err := bulkHeader(data)
	if err != nil {
		return 0, err
	}
	if n == 0 {
		return 0, ErrIncomplete
	}
	p.skipBytes, p.skipArguments = length+2, p.skipArguments-1
	return n, nil
}

func (p *Parser) check(claim Claim) error {
	if claim.Size <= Unchecked || p.Check == nil {
		return nil
	}
	return p.Check(claim)
}

// incomplete is the error for data that ends inside a line. Such a line declares no length,
// so the only refusal that can apply to it is one that ends the connection.
func (p *Parser) incomplete(data []byte) error {
	if err := p.check(Claim{Size: len(data) + 1}); fatal(err) {
		return err
	}
	return ErrIncomplete
}

func fatal(err error) bool {
	_, is := errors.AsType[ProtocolError](err)
	return is
}

// bulkHeader reads the line before an argument. Its width is 0 if it is incomplete.
func bulkHeader(data []byte) (length, width int, err error) {
	n, width, ok := header(data)
	switch {
	case width == 0 && len(data) > maxLine:
		return 0, 0, ProtocolError("too big bulk count string")
	case width == 0:
		return 0, 0, nil
	case data[0] != '$':
		return 0, 0, ProtocolError(fmt.Sprintf("expected '$', got '%s'", data[:1]))
	case !ok || n < 0:
		return 0, 0, ProtocolError("invalid bulk length")
	case n > maxBulk:
		return 0, 0, ProtocolError("invalid bulk length: a value may have a quarter of maxBytes, and at most 128 MiB")
	}
	return int(n), width, nil
}

// header reads a line of one type byte and a number. Its width is 0 if it is incomplete.
// Like Redis, it takes whatever follows a carriage return for the line feed.
func header(data []byte) (n int64, width int, ok bool) {
	// Nearly all numbers have one or two digits.
	if len(data) >= 5 && data[0] != '\r' && data[1]-'1' < 9 {
		if data[2] == '\r' {
			return int64(data[1] - '0'), 4, true
		}
		if data[2]-'0' < 10 && data[3] == '\r' {
			return int64(10*(data[1]-'0') + data[2] - '0'), 5, true
		}
	}
	end := bytes.IndexByte(data[:min(len(data), maxLine)], '\r')
	if end < 0 || end+2 > len(data) {
		return 0, 0, false
	}
	n, ok = decimal.ParseInt(data[min(1, end):end])
	return n, end + 2, ok
}
