package resp

import (
	"strconv"
	"strings"

	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

// A field is a named text or number in a report.
type field struct {
	name, text string
	number     int64
	isNumber   bool
}

func text(name, value string) field { return field{name: name, text: value} }

func number[N ~int | ~int64 | ~uint8 | ~uint64](name string, n N) field {
	return field{name, strconv.FormatInt(int64(n), 10), int64(n), true}
}

func writeMap(w *wire.Writer, fields ...field) {
	w.Map(len(fields))
	writeFields(w, fields...)
}

func writeFields(w *wire.Writer, fields ...field) {
	for _, f := range fields {
		w.String(f.name)
		if f.isNumber {
			w.Int(f.number)
		} else {
			w.String(f.text)
		}
	}
}

// lines formats fields as INFO does.
func lines(fields ...field) string {
	var b strings.Builder
	for _, f := range fields {
		b.WriteString(f.name + ":" + f.text + "\r\n")
	}
	return b.String()
}
