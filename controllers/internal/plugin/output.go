package plugin

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"

	"golang.org/x/term"
	"sigs.k8s.io/yaml"
)

// A result is what a command found or did. Its JSON is for scripts, and only ever gains fields.
type result interface {
	text() string
}

// format is the value of --output. The empty one is text.
type format string

const (
	asJSON format = "json"
	asYAML format = "yaml"
)

func (f *format) String() string { return string(*f) }
func (f *format) Type() string   { return "format" }

func (f *format) Set(value string) error {
	if *f = format(value); *f != asJSON && *f != asYAML {
		return errors.New("must be json or yaml")
	}
	return nil
}

func (f *format) print(out io.Writer, r result) (err error) {
	var data []byte
	switch *f {
	case asJSON:
		data, err = json.MarshalIndent(r, "", "  ")
		data = append(data, '\n')
	case asYAML:
		data, err = yaml.Marshal(r)
	default:
		data = []byte(r.text())
	}
	if err == nil {
		_, err = out.Write(data)
	}
	return err
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// bar draws a share from 0 to 1.
func bar(share float64, width int) string {
	filled := int(math.Round(min(max(share, 0), 1) * float64(width)))
	return strings.Repeat("█", filled) + strings.Repeat("░", width-filled)
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// size rounds a number of bytes to one decimal of a binary unit.
func size(bytes int64) string {
	n, units := float64(bytes), []string{"", "Ki", "Mi", "Gi", "Ti"}
	for n >= 1024 && len(units) > 1 {
		n, units = n/1024, units[1:]
	}
	return strconv.FormatFloat(math.Round(10*n)/10, 'f', -1, 64) + units[0]
}

// table lines up rows whose cells are separated by tabs.
func table(rows []string) string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	fmt.Fprintln(columns, strings.Join(rows, "\n"))
	columns.Flush()
	return text.String()
}
