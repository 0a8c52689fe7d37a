package main

import (
	"fmt"
	"slices"
	"strings"
)

// A part starts the servers that it needs, so it can run alone. Its name is GROUP/NAME.
type part struct {
	name string
	run  func(*bench, *report) error
}

func (p part) group() string {
	group, _, _ := strings.Cut(p.name, "/")
	return group
}

var parts = []part{
	{"speed/single", oneNode(1, 1.05)},
	{"speed/pipeline", oneNode(16, 1.8)},
	{"speed/three-single", threeNodes(1, 0.7)},
	{"speed/three-pipeline", threeNodes(16, 1)},
	{"speed/script", (*bench).scriptSpeed},
	{"speed/memcached", (*bench).memcachedSpeed},
	{"speed/tls", (*bench).tlsSpeed},
	{"speed/http", (*bench).httpSpeed},
	{"speed/idle", (*bench).idleConnections},

	{"latency/full", (*bench).latencyWhenFull},
	{"latency/large", largeValues.beside},
	{"latency/script", slowScript.beside},

	{"copies/speed", (*bench).copiesSpeed},
	{"copies/refill", (*bench).refill},
	{"copies/limit", (*bench).refillWhenFull},

	{"memory/density", (*bench).density},
	{"memory/growth", (*bench).growth},

	{"limit/shift", trial{"shifting sizes", 256 * mebibyte, "", (*trial).shiftAndLower}.run},
	{"limit/one-set", trial{"shifting sizes, one set", 128 * mebibyte, "sets: 1", (*trial).shift}.run},
	{"limit/many-sets", trial{"shifting sizes, 65536 sets", 128 * mebibyte, "sets: 65536", (*trial).shift}.run},
	{"limit/smallest", trial{"shifting sizes, 65536 sets", 4 * mebibyte, "sets: 65536", (*trial).shift}.run},
	{"limit/zstd", trial{"shifting sizes, Zstd", 128 * mebibyte, zstd, (*trial).shift}.run},
	{"limit/largest", trial{"16 clients writing and reading the largest value", 256 * mebibyte, "", (*trial).largestWrites}.run},
	{"limit/largest-zstd", trial{"the same with Zstd", 256 * mebibyte, zstd, (*trial).largestWrites}.run},
	{"limit/largest-ever", trial{"16 clients writing and reading the largest value", 512 * mebibyte, "", (*trial).largestWrites}.run},
	{"limit/readers", trial{"100 readers of it that stall", 256 * mebibyte, "", (*trial).stalledReaders}.run},
	{"limit/arguments", trial{"four commands of a million arguments at once", 128 * mebibyte, "", (*trial).longCommands}.run},
	{"limit/pipelines", trial{"1,000 clients that send pipelines and never read", 128 * mebibyte, "", (*trial).stalledPipelines}.run},
	{"limit/move", (*bench).move},
	{"limit/forward", (*bench).forwardLargest},
	{"limit/scripts", (*bench).greedyScripts},

	{"collections/density", (*bench).collectionDensity},
	{"collections/hashes", hashes.speed},
	{"collections/sets", sets.speed},
	{"collections/sorted-sets", sortedSets.speed},
	{"collections/churn", trial{"collections that grow and shrink", 128 * mebibyte, "", (*trial).growAndShrink}.run},
	{"collections/copy", trial{"16 clients copying a large set", 128 * mebibyte, "", (*trial).copyLargest}.run},
	{"collections/move", (*bench).moveCollections},
}

// choose returns the parts and groups in a list with commas, or all for an empty list.
func choose(list string) ([]part, error) {
	if list == "" {
		return parts, nil
	}
	var chosen []part
	for name := range strings.SplitSeq(list, ",") {
		named := slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.name != name && p.group() != name })
		if len(named) == 0 {
			return nil, fmt.Errorf("-only: there is no part or group %q; choose from%s", name, partNames())
		}
		chosen = append(chosen, named...)
	}
	return chosen, nil
}

// partNames lists the parts, with a line for each group.
func partNames() string {
	var names strings.Builder
	for i, p := range parts {
		if i == 0 || p.group() != parts[i-1].group() {
			names.WriteString("\n ")
		}
		names.WriteString(" " + p.name)
	}
	return names.String()
}
