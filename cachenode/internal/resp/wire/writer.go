package wire

import (
	"io"
	"strconv"
	"strings"
)

// A Writer encodes replies. After a failed write it drops all that follows, and Flush reports the error.
type Writer struct {
	// RESP3 selects version 3 of the protocol.
	RESP3 bool
	// Size is how much the writer collects before it writes unasked.
	Size int

	dst io.Writer
	buf []byte
	err error
}

// Reset makes the writer an empty one for dst.
func (w *Writer) Reset(dst io.Writer) { w.dst, w.buf, w.err = dst, w.buf[:0], nil }

// Flush writes what has been collected.
func (w *Writer) Flush() error {
	w.write(w.buf)
	w.buf = w.buf[:0]
	return w.err
}

// Err returns the error of the first write that failed.
func (w *Writer) Err() error { return w.err }

// OK writes the usual sign of success.
func (w *Writer) OK() { w.raw("+OK\r\n") }

// Status writes a word of the server's own. It must not hold a line break.
func (w *Writer) Status(text string) { w.line('+', text) }

// Error writes an error, which begins with its code. It may quote a client: line breaks become spaces.
func (w *Writer) Error(text string) { w.line('-', oneLine.Replace(text)) }

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

// Int writes an integer.
func (w *Writer) Int(n int64) { w.number(':', n) }

// Bool writes 1 or 0, as Redis does in both versions.
func (w *Writer) Bool(b bool) {
	if b {
		w.raw(":1\r\n")
	} else {
		w.raw(":0\r\n")
	}
}

// Bulk writes any bytes.
func (w *Writer) Bulk(data []byte) {
	w.number('$', int64(len(data)))
	if len(w.buf)+len(data) > w.Size {
		_ = w.Flush() // the error stays in w.err
	}
	if len(data) > w.Size {
		w.write(data)
		data = nil
	}
	w.buf = append(append(w.buf, data...), '\r', '\n')
}

// String is Bulk for a string.
func (w *Writer) String(text string) { w.Bulk([]byte(text)) }

// Text writes lines that are meant to be shown as they are.
func (w *Writer) Text(text string) {
	if !w.RESP3 {
		w.String(text)
		return
	}
	w.number('=', int64(len("txt:")+len(text)))
	w.raw("txt:" + text + "\r\n")
}

// Null writes the absence of a value.
func (w *Writer) Null() { w.either("$-1\r\n", "_\r\n") }

// NullArray writes the absence of an array.
func (w *Writer) NullArray() { w.either("*-1\r\n", "_\r\n") }

// Array announces n elements.
func (w *Writer) Array(n int) { w.number('*', int64(n)) }

// Set announces n elements whose order means nothing.
func (w *Writer) Set(n int) {
	if w.RESP3 {
		w.number('~', int64(n))
	} else {
		w.Array(n)
	}
}

// Map announces n names, each followed by its value.
func (w *Writer) Map(n int) {
	if w.RESP3 {
		w.number('%', int64(n))
	} else {
		w.Array(2 * n)
	}
}

func (w *Writer) either(resp2, resp3 string) {
	if w.RESP3 {
		w.raw(resp3)
	} else {
		w.raw(resp2)
	}
}

func (w *Writer) raw(text string) {
	w.makeRoom()
	w.buf = append(w.buf, text...)
}

func (w *Writer) line(kind byte, text string) {
	w.makeRoom()
	w.buf = append(append(append(w.buf, kind), text...), '\r', '\n')
}

func (w *Writer) number(kind byte, n int64) {
	w.makeRoom()
	w.buf = appendNumber(w.buf, kind, n)
}

func (w *Writer) makeRoom() {
	if len(w.buf) >= w.Size {
		_ = w.Flush() // the error stays in w.err
	}
}

func (w *Writer) write(data []byte) {
	if w.err == nil && len(data) > 0 {
		_, w.err = w.dst.Write(data)
	}
}

func appendNumber(dst []byte, kind byte, n int64) []byte {
	return append(strconv.AppendInt(append(dst, kind), n, 10), '\r', '\n')
}

// AppendCommand appends a command as a client sends it.
func AppendCommand(dst []byte, args [][]byte) []byte {
	dst = appendNumber(dst, '*', int64(len(args)))
	for _, arg := range args {
		dst = append(append(appendNumber(dst, '$', int64(len(arg))), arg...), '\r', '\n')
	}
	return dst
}

// CommandSize returns the number of bytes that [AppendCommand] appends.
func CommandSize(args [][]byte) int {
	var scratch [24]byte
	size := len(appendNumber(scratch[:0], '*', int64(len(args))))
	for _, arg := range args {
		size += len(appendNumber(scratch[:0], '$', int64(len(arg)))) + len(arg) + 2
	}
	return size
}
