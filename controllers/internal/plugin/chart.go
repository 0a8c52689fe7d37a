package plugin

import (
	"fmt"
	"strings"
)

// text draws the advice as two bar charts, followed by the commands that act on it.
func (a *advice) text() string {
	if len(a.Estimates) == 0 {
		return a.Name + " has not seen enough reads yet for an estimate. Ask again under traffic.\n"
	}
	rows := []string{"POLICY\tESTIMATED HIT RATIO"}
	for _, e := range a.Estimates {
		if e.Scale == 1 {
			rows = append(rows, chartRow(e.Policy, e.HitRatio, e.Policy == a.Policy))
		}
	}
	var text strings.Builder
	text.WriteString(table(rows))

	rows = []string{"SIZE\tESTIMATED HIT RATIO WITH " + a.Policy}
	for _, scale := range []float64{0.5, 1, 2} {
		if ratio, ok := a.estimate(scale); ok {
			rows = append(rows, chartRow(fmt.Sprint(scale, "x"), ratio, scale == 1))
		}
	}
	if len(rows) > 1 {
		text.WriteString("\n" + table(rows))
	}

	for _, s := range a.Suggestions {
		fmt.Fprintf(&text, "\n%s:\n  kubectl patch setcache/%s %s --type merge -p '%s'\n", s.Reason, a.Name, a.flags, s.Patch)
	}
	if len(a.Suggestions) == 0 {
		text.WriteString("\nNo change to suggest.\n")
	}
	return text.String()
}

func chartRow(label string, ratio float64, current bool) string {
	row := fmt.Sprintf("%s\t%s %6s", label, bar(ratio, 25), percent(ratio))
	if current {
		row += "  now"
	}
	return row
}
