package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"
	"time"

	"github.com/arborjit/arbor/cmd/arbor/internal/allocators"
	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/source"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/vm/load"
)

// coalesceReport counts distinct interferences, and moves between different nodes.
type coalesceReport struct {
	Nodes         int           `json:"nodes"`
	Registers     int           `json:"registers"`
	Interferences int           `json:"interferences"`
	Moves         int           `json:"moves"`
	Weight        int64         `json:"weight"`
	Coalescers    []coalesceRow `json:"coalescers"`
}

type coalesceRow struct {
	Name       string        `json:"name"`
	MovesLeft  int           `json:"moves_left"`
	WeightLeft int64         `json:"weight_left"`
	Spilled    int           `json:"spilled"`
	Time       time.Duration `json:"time_ns"`
	Colors     []int         `json:"colors"`
}

func newCoalesceCommand() *cli.Command {
	command := &cli.Command{
		Use:   "coalesce [flags] GRAPH",
		Short: "Run the coalescers on an interference graph",
		Long: `Coalesce and colour a graph with each method, and report the moves that are left.

GRAPH is a file in the format of Appel and George's coalescing challenge, or - for
standard input. It holds integers: the node count and K, then triples of node, node
and weight, where -1 is an interference and any other weight a move. Nodes 0 to K-1
are the registers, and % starts a comment.`,
		Example: `  arbor dump --stage=graph --regs=8 examples/collatz.go | arbor coalesce -
  arbor coalesce --coalesce=chordal --bias --order=lexico --json main.graph`,
		Args: needFile(false),
	}
	flags := addCoalescingFlags(command, command.Flags(), "run only this coalescer")
	asJSON := command.Flags().Bool("json", false, "print one JSON object, with the colour of each node")
	command.Run = func(command *cli.Command, args []string) error {
		g, err := readGraph(args[0], command.Stdin)
		if err != nil {
			return err
		}
		report, options := describeGraph(g), *cmp.Or(flags.options(), &coalesce.Options{})
		for _, coalescer := range allocators.Coalescers {
			if options.Method = coalescer.Method; command.Has("coalesce") && options.Method != flags.method.value() {
				continue
			}
			start := time.Now()
			c, err := g.Color(options)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			report.Coalescers = append(report.Coalescers, coalesceRow{coalescer.Name, c.Moves, c.Weight, c.Spilled, time.Since(start), c.Colors})
		}
		if *asJSON {
			return json.NewEncoder(command.Stdout).Encode(report)
		}
		return report.print(command.Stdout)
	}
	return command
}

func readGraph(path string, in io.Reader) (*coalesce.Graph, error) {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in = file
	}
	file, err := load.ReadFrom(path, in, 0)
	if err != nil {
		return nil, err
	}
	data, err := source.Decode(file)
	if err != nil {
		return nil, err
	}
	g, err := coalesce.Read(bytes.NewReader(data))
	if bad, ok := errors.AsType[*coalesce.FormatError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", path, bad.Line, bad.Cause)
	}
	return g, err
}

func describeGraph(g *coalesce.Graph) *coalesceReport {
	report := &coalesceReport{Nodes: g.Nodes, Registers: g.K}
	distinct := map[[2]int32]bool{}
	for _, pair := range g.Interferences {
		distinct[[2]int32{min(pair[0], pair[1]), max(pair[0], pair[1])}] = true
	}
	report.Interferences = len(distinct)
	for _, move := range g.Moves {
		if move.A != move.B {
			report.Moves++
			report.Weight += move.Weight
		}
	}
	return report
}

func (r *coalesceReport) print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%d nodes, K = %d, %d interferences, %d moves of weight %d\n\n", r.Nodes, r.Registers, r.Interferences, r.Moves, r.Weight)
	fmt.Fprintln(table, "coalescer\tmoves left\tweight left\tspilled\ttime")
	spilled := false
	for _, row := range r.Coalescers {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%v\n", row.Name, row.MovesLeft, row.WeightLeft, row.Spilled, rounded(row.Time))
		spilled = spilled || row.Spilled > 0
	}
	if spilled {
		fmt.Fprintf(table, "\nThe graph is not greedy-%d-colourable, so some nodes got no colour. Their moves count as left.\n", r.Registers)
	}
	return table.Flush()
}
