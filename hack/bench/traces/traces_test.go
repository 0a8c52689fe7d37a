package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFolderIsReplayedAndChecked(t *testing.T) {
	const header = "trace\tcapacity\tlru\n"
	for _, test := range []struct{ trace, reference, want string }{
		{"1 512\n2 512\n\n1\n1\n", header + "a\t100\t0.5000\n", "| a | 100 | 0.5000 |"},
		{"1\n2\n1\n1\n", header + "a\t100\t0.2500\n", "gave 0.5000, and hit-ratios.tsv has 0.2500"},
		{"1\nkey\n", "", `a.txt: line 2 starts with "key"`},
		{"", "", "a.txt: there are no requests"},
	} {
		folder := t.TempDir()
		for name, text := range map[string]string{"a.txt": test.trace, "hit-ratios.tsv": test.reference} {
			if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		var out strings.Builder
		rows, err := readFolder(folder)
		if err == nil {
			err = bench{rows: rows, contenders: contenders(), out: &out}.comparePolicies()
		}
		got := out.String()
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("got %q, want it to contain %q", got, test.want)
		}
	}
}
