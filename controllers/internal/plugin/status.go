package plugin

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/admin"
)

const watchInterval = 2 * time.Second

func (o *options) status() *cobra.Command {
	var watch bool
	command := &cobra.Command{
		Use:   "status [CACHE]",
		Short: "Show each node's policy, slots, entries, memory and hit ratio",
		Args:  arguments(0, 1),
		RunE: func(command *cobra.Command, args []string) error {
			report, err := o.report(command.Context(), args)
			if err != nil {
				return err
			}
			if watch {
				return o.watch(command, report)
			}
			return o.output.print(command.OutOrStdout(), report)
		},
	}
	command.Flags().BoolVarP(&watch, "watch", "w", false, "Keep showing changes")
	return command
}

func (o *options) report(ctx context.Context, args []string) (*report, error) {
	t, err := o.target(ctx, args)
	if err != nil {
		return nil, err
	}
	nodes, err := t.survey(ctx)
	return &report{t.cache.Name, t.cache.Status.Endpoint, t.cache.Status.Conditions, nodes}, err
}

// watch prints the report anew whenever it changes, until the Cache is gone.
func (o *options) watch(command *cobra.Command, current *report) error {
	out, shown := command.OutOrStdout(), ""
	for {
		var frame strings.Builder
		if err := o.output.print(&frame, current); err != nil {
			return err
		}
		if frame.String() != shown {
			shown = frame.String()
			if _, err := fmt.Fprint(out, o.separator(out), shown); err != nil {
				return err
			}
		}
		time.Sleep(watchInterval)
		switch next, err := o.report(command.Context(), []string{current.Name}); {
		case apierrors.IsNotFound(err):
			return err
		case err != nil:
			command.PrintErrln("error:", err)
			shown = ""
		default:
			current = next
		}
	}
}

// separator goes before each frame of a watch.
func (o *options) separator(out io.Writer) string {
	const clearScreen = "\x1b[H\x1b[2J"
	switch {
	case o.output == asYAML:
		return "---\n"
	case o.output == "" && isTerminal(out):
		return clearScreen
	default:
		return "\n"
	}
}

// A report is the result of status.
type report struct {
	Name       string             `json:"name"`
	Endpoint   string             `json:"endpoint,omitempty"`
	Conditions []metav1.Condition `json:"conditions,omitempty"`
	Nodes      []node             `json:"nodes"`
}

func (r *report) text() string {
	rows := []string{"NODE\tSTATE\tPOLICY\tSLOTS\tENTRIES\tMEMORY\tHIT RATIO"}
	for _, n := range r.Nodes {
		rows = append(rows, n.Pod+"\t"+n.State+"\t"+cells(n.Status))
	}
	return strings.TrimSpace(r.Name+" "+r.Endpoint) + "\n" + r.conditions() + "\n" + table(rows) + r.collections() + r.copies() + r.notes()
}

// collections tells how many entries are not strings, if there are any.
func (r *report) collections() string {
	counts := map[string]int64{}
	for _, n := range r.Nodes {
		if n.Status != nil {
			for name, count := range n.Status.Store.Collections {
				counts[name] += count
			}
		}
	}
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		if counts[name] > 0 {
			parts = append(parts, fmt.Sprintf("%s %d", name, counts[name]))
		}
	}
	if parts == nil {
		return ""
	}
	return "\nCollections among the entries: " + strings.Join(parts, ", ") + "\n"
}

// copies shows the second copies that each node keeps for the others, if there are any.
func (r *report) copies() string {
	rows := []string{"SECOND COPIES\tSLOTS\tENTRIES\tMEMORY"}
	for _, n := range r.Nodes {
		if n.Status == nil || n.Status.Copies == nil {
			continue
		}
		if c := n.Status.Copies; c.Filled.Len()+c.Filling > 0 {
			rows = append(rows, fmt.Sprintf("%s\t%d%s\t%d\t%s", n.Pod, c.Filled.Len(), unlessZero(" +%d", c.Filling), c.Entries, size(c.Bytes)))
		}
	}
	if len(rows) == 1 {
		return ""
	}
	return "\n" + table(rows)
}

func unlessZero(format string, count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(format, count)
}

func (r *report) conditions() string {
	if len(r.Conditions) == 0 {
		return "The operator has not seen this Cache. Is it running, and does it watch this namespace?\n"
	}
	var rows []string
	for _, c := range r.Conditions {
		row := c.Type + "\t" + string(c.Status)
		if c.Status != metav1.ConditionTrue {
			row += ": " + c.Message
		}
		rows = append(rows, row)
	}
	return table(rows)
}

// notes tell of a move's progress, and of nodes that are in trouble.
func (r *report) notes() string {
	var notes strings.Builder
	arriving := 0
	for _, n := range r.Nodes {
		switch {
		case n.Error != "":
			fmt.Fprintf(&notes, "\n%s did not answer: %s\n", n.Pod, n.Error)
		case n.Status != nil && n.Status.Refused != nil:
			fmt.Fprintf(&notes, "\n%s refused the newest settings: %s\n", n.Pod, n.Status.Refused.Reason)
		}
		if n.Status != nil {
			notes.WriteString(r.leaseNotes(n.Pod, n.Status.Lease))
			arriving += n.Status.Arriving
		}
	}
	if arriving > 0 {
		settled := 1 - float64(arriving)/admin.SlotCount
		fmt.Fprintf(&notes, "\nMoving  %s  %d of %d slots still to arrive\n", bar(settled, 20), arriving, admin.SlotCount)
	}
	return notes.String()
}

func (r *report) leaseNotes(pod string, lease *admin.LeaseStatus) string {
	if !lease.Troubled() {
		return ""
	}
	var troubles []string
	if lease.Lapsed {
		troubles = append(troubles, "serves nothing, as its lease has lapsed")
	}
	for _, member := range lease.Silent {
		troubles = append(troubles, fmt.Sprintf("cannot reach %s-%d", r.Name, member))
	}
	return fmt.Sprintf("\n%s %s\n", pod, strings.Join(troubles, ", and "))
}

func cells(s *admin.NodeStatus) string {
	if s == nil {
		return "-\t-\t-\t-\t-"
	}
	policy, slots, hitRatio := s.Settings.Policy, fmt.Sprint(s.Settled.Len()), "-"
	if s.Store.Policy != policy {
		policy += " (" + s.Store.Policy + ")"
	}
	slots += unlessZero(" +%d", s.Arriving) + unlessZero(" -%d", s.Leaving)
	if reads := s.Store.Hits + s.Store.Misses; reads > 0 {
		hitRatio = percent(float64(s.Store.Hits) / float64(reads))
	}
	used, limit := usedBytes(s), s.Settings.MaxBytes
	memory := bar(float64(used)/float64(max(limit, 1)), 10) + " " + size(used) + "/" + size(limit)
	return fmt.Sprintf("%s\t%s\t%d\t%s\t%s", policy, slots, s.Store.Entries, memory, hitRatio)
}
