package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// A table prints its rows as they come, and their mean at the end.
type table struct {
	out    io.Writer
	format string // of a number
	sums   []float64
	rows   int
}

func newTable(out io.Writer, format string, columns []string) *table {
	t := &table{out: out, format: format, sums: make([]float64, len(columns))}
	t.print(append([]string{"Trace", "Entries"}, columns...))
	_, _ = fmt.Fprintln(out, "|---"+strings.Repeat("|--:", len(columns)+1)+"|")
	return t
}

func (t *table) add(r row, values []float64) {
	cells := []string{r.trace, strconv.Itoa(r.capacity)}
	for i, value := range values {
		t.sums[i] += value
		cells = append(cells, fmt.Sprintf(t.format, value))
	}
	t.rows++
	t.print(cells)
}

func (t *table) finish() {
	cells := []string{"Mean", ""}
	for _, sum := range t.sums {
		cells = append(cells, fmt.Sprintf(t.format, sum/float64(t.rows)))
	}
	t.print(cells)
	_, _ = fmt.Fprintln(t.out)
}

func (t *table) print(cells []string) {
	_, _ = fmt.Fprintln(t.out, "|", strings.Join(cells, " | "), "|")
}
