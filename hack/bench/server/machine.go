package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// cores are lists for taskset.
type cores struct{ server, all string }

// takeCore confines this process, and so the load, to the last core. Servers get the first.
func (b *bench) takeCore() (cores, error) {
	all := field("/proc/self/status", "Cpus_allowed_list")
	ends := strings.FieldsFunc(all, func(r rune) bool { return r == '-' || r == ',' })
	if len(ends) < 2 {
		return cores{}, fmt.Errorf("the benchmark needs Linux and two cores, but may use %q", all)
	}
	_, err := b.output("taskset", "--all-tasks", "--pid", "--cpu-list", ends[len(ends)-1], strconv.Itoa(os.Getpid()))
	runtime.GOMAXPROCS(1)
	return cores{ends[0], all}, err
}

func (b *bench) output(name string, args ...string) (string, error) {
	out, err := exec.CommandContext(b.ctx, name, args...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", name, err, out)
	}
	return string(out), err
}

func (b *bench) describe() string {
	version := func(program string) string {
		out, _ := b.output(program, "--version") // The part that needs it reports that it is missing.
		return regexp.MustCompile(`\d+\.\d+\.\d+`).FindString(out)
	}
	return fmt.Sprintf("%s, %d cores; %s; Redis %s; memcached %s; median of %d turns",
		field("/proc/cpuinfo", "model name"), runtime.NumCPU(), runtime.Version(), version("redis-server"), version("memcached"), b.turns)
}

// field returns the value of a "name: value" line in a file, or nothing.
func field(path, name string) string {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// resident returns the memory that the server takes now, and peak the most that it has taken.
func (s *server) resident() (float64, error) { return s.memory("VmRSS") }
func (s *server) peak() (float64, error)     { return s.memory("VmHWM") }

func (s *server) memory(name string) (float64, error) {
	text := field(fmt.Sprintf("/proc/%d/status", s.process.Pid), name)
	kibibytes, err := strconv.ParseFloat(strings.TrimSuffix(text, " kB"), 64)
	if err != nil {
		return 0, fmt.Errorf("%s has ended: %s", s.name, s.logged())
	}
	return kibibytes * 1024, nil
}

// cpuTime returns the user and system time of the servers together.
func cpuTime(servers ...*server) (total time.Duration, err error) {
	for _, s := range servers {
		// This is the clock that clock_getcpuclockid(3) names. Unlike /proc, it counts in nanoseconds.
		clock := int32(^s.process.Pid<<3 | 2)
		var used unix.Timespec
		if unix.ClockGettime(clock, &used) != nil {
			return 0, fmt.Errorf("%s has ended: %s", s.name, s.logged())
		}
		total += time.Duration(used.Nano())
	}
	return total, nil
}
