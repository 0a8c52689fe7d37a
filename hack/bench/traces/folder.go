package main

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A row is a trace and the capacity to replay it at.
type row struct {
	trace    string
	keys     []uint64
	capacity int
	expected map[string]string // hit ratios by lower-case name, to four decimals
}

func readFolder(path string) ([]row, error) {
	files, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	folder := os.DirFS(path)
	var rows []row
	for _, file := range files {
		name, ok := strings.CutSuffix(strings.TrimSuffix(file.Name(), ".gz"), ".txt")
		if !ok {
			continue
		}
		keys, err := readTrace(folder, file.Name())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name(), err)
		}
		for _, capacity := range capacities(keys) {
			rows = append(rows, row{trace: name, keys: keys, capacity: capacity})
		}
	}
	if rows == nil {
		return nil, fmt.Errorf("%s has no NAME.txt or NAME.txt.gz", path)
	}
	return rows, readExpected(folder, rows)
}

func readTrace(folder fs.FS, name string) ([]uint64, error) {
	file, err := folder.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	var text io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			return nil, err
		}
	}
	var keys []uint64
	lines := bufio.NewScanner(text)
	for number := 1; lines.Scan(); number++ {
		fields := strings.Fields(lines.Text())
		if len(fields) == 0 {
			continue
		}
		key, err := strconv.ParseUint(fields[0], 10, 64)
		if err != nil {
			return nil, fmt.Errorf("line %d starts with %q; use a decimal key", number, fields[0])
		}
		keys = append(keys, key)
	}
	if keys == nil && lines.Err() == nil {
		return nil, errors.New("there are no requests")
	}
	return keys, lines.Err()
}

func capacities(keys []uint64) []int {
	const smallest = 100
	distinct := len(slices.Compact(slices.Sorted(slices.Values(keys))))
	return slices.Compact([]int{max(distinct/100, smallest), max(distinct/10, smallest), max(distinct/4, smallest)})
}

// readExpected reads the optional table of reference figures. Its first columns
// are trace and capacity, and the header names the others.
func readExpected(folder fs.FS, rows []row) error {
	table, err := fs.ReadFile(folder, "hit-ratios.tsv")
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	header, body, _ := strings.Cut(string(table), "\n")
	columns := strings.Fields(header)
	for line := range strings.Lines(body) {
		cells := strings.Fields(line)
		i := slices.IndexFunc(rows, func(r row) bool {
			return len(cells) >= 2 && r.trace == cells[0] && strconv.Itoa(r.capacity) == cells[1]
		})
		if i < 0 {
			continue
		}
		rows[i].expected = map[string]string{}
		for c := range min(len(columns), len(cells)) {
			rows[i].expected[columns[c]] = cells[c]
		}
	}
	return nil
}
