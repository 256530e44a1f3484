package main

import (
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func coalesceText(graph string, args ...string) (status int, stdout, stderr string) {
	var out, diagnostics strings.Builder
	status = execute(append(append([]string{"coalesce"}, args...), "-"), strings.NewReader(graph), &out, &diagnostics)
	return status, out.String(), diagnostics.String()
}

// Node 3's heaviest move rules out two that are nearly as heavy.
const rivalMoves = "7 3 % nodes, K\n4 5 -1\n5 4 -1\n6 5 -1\n3 4 100\n3 5 101\n3 6 100\n3 3 9\n"

func TestCoalesceTabulatesEveryMethod(t *testing.T) {
	status, out, _ := coalesceText(rivalMoves)
	require.Zero(t, status)
	require.Contains(t, out, "7 nodes, K = 3, 2 interferences, 3 moves of weight 301")
	for _, name := range []string{"irc", "briggs-george", "brute", "chordal", "optimistic"} {
		require.Regexp(t, `(?m)^`+name+` +2 +200 +0 `, out)
	}
}

func TestCoalesceTakesOptionsAndPrintsJSON(t *testing.T) {
	status, out, _ := coalesceText(rivalMoves, "--json", "--coalesce=chordal", "--bias")
	require.Zero(t, status)
	var report coalesceReport
	require.NoError(t, json.Unmarshal([]byte(out), &report))
	require.Len(t, report.Coalescers, 1)
	require.Equal(t, "chordal", report.Coalescers[0].Name)
	require.EqualValues(t, 101, report.Coalescers[0].WeightLeft)
}

func TestCoalesceNamesABadLine(t *testing.T) {
	status, _, message := coalesceText("4 2\n2 3 -1\n2 9 1\n")
	require.Equal(t, exitRefused, status)
	require.Equal(t, "arbor: -:3: node 9 is not from 0 to 3\n", message)
}

func TestAllocatorFlagsThatDoNotGoTogetherAreRefused(t *testing.T) {
	for flags, want := range map[string]string{
		"--alloc=irc --coalesce=brute":    "are for --alloc=graph, not irc",
		"--alloc=treescan --by-value":     "are for --alloc=graph, not treescan",
		"--alloc=chaitin --spill=optimal": "--spill is for the two-phase allocators",
		"--alloc=greedy":                  "choose one of treescan, linearscan, chaitin, irc, graph",
	} {
		var message strings.Builder
		require.Equal(t, exitRefused, execute(strings.Fields("compile "+flags+" unread.go"), nil, io.Discard, &message))
		require.Contains(t, message.String(), want)
	}
}
