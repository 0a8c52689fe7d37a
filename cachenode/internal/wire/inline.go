package wire

import (
	"bytes"
	"encoding/hex"
	"strings"
)

const errQuotes = ProtocolError("unbalanced quotes in request")

// inline reads a command as a person types it: words on a line, which may be quoted.
func (p *Parser) inline(data []byte, args [][]byte) (_ [][]byte, n int, err error) {
	end := bytes.IndexByte(data[:min(len(data), maxLine)], '\n')
	switch {
	case end < 0 && len(data) >= maxLine:
		return args, 0, ProtocolError("too big inline request: the limit is 64 KiB")
	case end < 0:
		return args, 0, p.incomplete(data)
	}
	if err := p.check(Claim{Size: end + 1}); err != nil {
		return args, end + 1, err
	}
	for line := data[:end]; ; {
		if line = bytes.TrimLeft(line, spaces); len(line) == 0 {
			return args, end + 1, nil
		}
		var next []byte
		if next, line, err = word(line); err != nil {
			return args[:0], 0, err
		}
		args = append(args, next)
	}
}

const spaces = " \t\r\v\f"

// word takes the first word from line. It undoes quoting in a copy, so that the line can be parsed again.
func word(line []byte) (word, rest []byte, err error) {
	end := bytes.IndexAny(line, " \t\r\"'")
	if end < 0 {
		return line, nil, nil
	}
	word, rest = line[:end:end], line[end+1:]
	quote := line[end]
	if quote != '"' && quote != '\'' {
		return word, rest, nil
	}
	for len(rest) > 0 && rest[0] != quote {
		b, width := unescape(rest, quote)
		word, rest = append(word, b), rest[width:]
	}
	if len(rest) == 0 || len(rest) > 1 && strings.IndexByte(spaces, rest[1]) < 0 {
		return nil, nil, errQuotes
	}
	return word, rest[1:], nil
}

// unescape reads one byte's spelling from quoted text.
func unescape(text []byte, quote byte) (b byte, width int) {
	if text[0] != '\\' || len(text) == 1 || quote == '\'' && text[1] != '\'' {
		return text[0], 1
	}
	if len(text) >= 4 && text[1] == 'x' {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], text[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	if i := strings.IndexByte("nrtba", text[1]); i >= 0 {
		return "\n\r\t\b\a"[i], 2
	}
	return text[1], 2
}
