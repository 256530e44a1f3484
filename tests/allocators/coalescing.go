package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/regalloc/graph"
)

const maxGraphs = 200 // functions taken from each program, evenly spaced

var coalescers = []struct {
	name    string
	options coalesce.Options
	roomy   bool // it widens the graph to the most colours, so it comes last
}{
	{name: "irc", options: coalesce.Options{Method: coalesce.IRC}},
	{name: "briggs-george", options: coalesce.Options{Method: coalesce.BriggsGeorge}},
	{name: "brute", options: coalesce.Options{Method: coalesce.Brute}},
	{name: "chordal", options: coalesce.Options{Method: coalesce.Chordal}},
	{name: "optimistic", options: coalesce.Options{Method: coalesce.Optimistic}},
	{name: "chordal, `--bias`", options: coalesce.Options{Method: coalesce.Chordal, Bias: true}},
	{name: "chordal, `--order=lexico`", options: coalesce.Options{Method: coalesce.Chordal, Order: coalesce.LexicoOrder}},
	{name: "chordal, both optimal rules", options: coalesce.Options{Method: coalesce.Chordal, CliqueRule: true, TerminalRule: true}},
	{name: "brute, given 64 colours", roomy: true},
}

// coalescing compares the move weight left on the graphs of spilled SSA programs. The sum follows
// the few deepest loops, so the mean of the graphs' own ratios stands beside it.
func coalescing(c *corpus) (string, error) {
	header, rows := []string{"Weight left / that of `irc`"}, make([][]string, len(coalescers))
	for _, m := range smallST200 {
		left := make([][]int64, len(coalescers)) // by coalescer and graph
		for _, path := range slices.Concat(c.scripts, c.modules) {
			s, err := c.selected(path, m)
			if err != nil {
				return "", err
			}
			count := min(len(s.funcs), maxGraphs)
			for i := range count {
				g, err := graph.Interference(s.funcs[i*len(s.funcs)/count], s.registers, 0, graph.Options{})
				if err != nil {
					return "", err
				}
				dropImpossibleMoves(g)
				for j, coalescer := range coalescers {
					if coalescer.roomy {
						addColors(g)
					}
					coloring, err := g.Color(coalescer.options)
					if err != nil {
						return "", err
					}
					left[j] = append(left[j], coloring.Weight)
				}
			}
		}
		header = append(header, fmt.Sprintf("%d registers: sum", m.regs), fmt.Sprintf("mean of %d graphs", len(slices.DeleteFunc(slices.Clone(left[0]), isZero))))
		for j := range coalescers {
			sum, mean := ratios(left[j], left[0])
			rows[j] = append(rows[j], fmt.Sprintf("%.3f", sum), fmt.Sprintf("%.3f", mean))
		}
	}
	var t table
	t.header(header...)
	for j, coalescer := range coalescers {
		t.row(append([]string{coalescer.name}, rows[j]...)...)
	}
	return t.String(), nil
}

func isZero(weight int64) bool { return weight == 0 }

// ratios returns the ratio of the sums, and the mean ratio where the baseline left some weight.
func ratios(left, baseline []int64) (ofSums, mean float64) {
	var sum, baselineSum, graphs float64
	for i, weight := range baseline {
		sum, baselineSum = sum+float64(left[i]), baselineSum+float64(weight)
		if weight > 0 {
			mean, graphs = mean+float64(left[i])/float64(weight), graphs+1
		}
	}
	return sum / math.Max(baselineSum, 1), mean / math.Max(graphs, 1)
}

// dropImpossibleMoves removes the moves whose ends interfere, which every coalescer must leave.
func dropImpossibleMoves(g *coalesce.Graph) {
	possible := map[[2]int32]bool{}
	key := func(a, b int32) [2]int32 { return [2]int32{min(a, b), max(a, b)} }
	for _, move := range g.Moves {
		possible[key(move.A, move.B)] = int(max(move.A, move.B)) >= g.K
	}
	for _, pair := range g.Interferences {
		delete(possible, key(pair[0], pair[1]))
	}
	g.Moves = slices.DeleteFunc(g.Moves, func(move coalesce.Move) bool { return !possible[key(move.A, move.B)] })
}

// addColors adds registers that nothing interferes with. What is left then is no fault of the test for
// a safe merge, so it shows how much any such test could win.
func addColors(g *coalesce.Graph) {
	added := coalesce.MaxK - g.K
	shift := func(nodes ...*int32) {
		for _, n := range nodes {
			if int(*n) >= g.K {
				*n += int32(added)
			}
		}
	}
	for i := range g.Interferences {
		shift(&g.Interferences[i][0], &g.Interferences[i][1])
	}
	for i := range g.Moves {
		shift(&g.Moves[i].A, &g.Moves[i].B)
	}
	g.Nodes, g.K = g.Nodes+added, coalesce.MaxK
}
