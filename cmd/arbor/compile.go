package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/load"
)

// allocationReport is what compile and compare both say about the allocator's work.
type allocationReport struct {
	RegallocTime  time.Duration `json:"regalloc_ns"`
	RegallocBytes int           `json:"regalloc_bytes"`
	CodeBytes     int           `json:"code_bytes"`
	Spills        int           `json:"spills"`
	Reloads       int           `json:"reloads"`
	Moves         int           `json:"moves"`
	CriticalEdges int           `json:"critical_edges"`
	SplitEdges    int           `json:"split_edges"`
}

func newAllocationReport(s guest.CompileStats) allocationReport {
	return allocationReport{
		s.Times[backend.PhaseRegalloc], s.RegallocBytes, s.CodeBytes,
		s.Spills, s.Reloads, s.Moves, s.CriticalEdges, s.SplitEdges,
	}
}

type compileReport struct {
	Functions    int           `json:"functions"`
	Instructions int           `json:"instructions"`
	CompileTime  time.Duration `json:"compile_ns"`
	AllocBytes   uint64        `json:"alloc_bytes"`
	allocationReport
	Phases      map[string]time.Duration `json:"phase_ns"`
	P50         time.Duration            `json:"p50_ns"`
	P99         time.Duration            `json:"p99_ns"`
	Max         time.Duration            `json:"max_ns"`
	Interpreted string                   `json:"interpreted,omitempty"`
}

func newCompileCommand() *cli.Command {
	command := &cli.Command{
		Use:     "compile [flags] FILE",
		Short:   "Compile every function without running, and report the latency",
		Example: "  arbor compile gofmt.wasm\n  arbor compile --json --alloc=irc --target=st200 examples/collatz.go",
		Args:    needFile(false),
	}
	compiler := addCompilerFlags(command)
	asJSON := command.Flags().Bool("json", false, "print one JSON object")
	threads := command.Flags().Int("threads", 0, "most threads that share the work; the phases sum up their times (default one for each processor)")
	command.Run = func(command *cli.Command, args []string) error {
		config, err := compiler.config()
		if err != nil {
			return err
		}
		files, err := readProgram(command, args[0], &config)
		if err != nil {
			return err
		}
		if config.Workers = *threads; *threads < 0 {
			return errors.New("--threads must not be negative")
		} else if *threads == 0 {
			config.Workers = compiler.workers()
		}
		report, err := measureCompile(files, config)
		if err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(command.Stdout).Encode(report)
		}
		return report.print(command.Stdout)
	}
	return command
}

func measureCompile(files []guest.File, config guest.Config) (*compileReport, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	program, err := load.Compile(files, config)
	if err != nil {
		return nil, err
	}
	parsing, engine := time.Since(start), program.Engine()
	defer engine.Close()
	report := &compileReport{Phases: map[string]time.Duration{}}
	var latencies []time.Duration
	err = engine.CompileAll(func(function *guest.Listing) error {
		latencies = append(latencies, function.Times.Total())
		report.Instructions += len(function.SSA.Code)
		return nil
	})
	if err != nil {
		return nil, err
	}
	report.CompileTime = time.Since(start)
	runtime.ReadMemStats(&after)

	stats := engine.Stats()
	stats.Times[backend.PhaseParse] = parsing
	for phase, spent := range stats.Times {
		report.Phases[backend.Phase(phase).String()] = spent
	}
	report.Functions, report.Interpreted = stats.Functions, stats.Interpreted
	report.AllocBytes, report.allocationReport = after.TotalAlloc-before.TotalAlloc, newAllocationReport(stats)
	if n := len(latencies); n > 0 {
		slices.Sort(latencies)
		report.P50, report.P99, report.Max = latencies[(n-1)/2], latencies[(n*99+99)/100-1], latencies[n-1]
	}
	return report, nil
}

func (r *compileReport) print(out io.Writer) error {
	buffered := bufio.NewWriter(out) // a table writes each cell by itself
	table := tabwriter.NewWriter(buffered, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "functions\t%d (%d SSA instructions)\n", r.Functions, r.Instructions)
	fmt.Fprintf(table, "total\t%v\n", rounded(r.CompileTime))
	var busy time.Duration
	for _, spent := range r.Phases {
		busy += spent
	}
	for phase := range backend.NumPhases {
		if spent := r.Phases[phase.String()]; spent > 0 {
			fmt.Fprintf(table, "  %s\t%v\t%.0f%%\n", phase, rounded(spent), 100*spent.Seconds()/max(r.CompileTime, busy).Seconds())
		}
	}
	fmt.Fprintf(table, "by function\tp50 %v, p99 %v, max %v\n", rounded(r.P50), rounded(r.P99), rounded(r.Max))
	fmt.Fprintf(table, "memory\t%d bytes allocated, %d held by the register allocator\n", r.AllocBytes, r.RegallocBytes)
	fmt.Fprintf(table, "code\t%d bytes, %d spills, %d reloads, %d moves\n", r.CodeBytes, r.Spills, r.Reloads, r.Moves)
	fmt.Fprintf(table, "critical edges\t%d, of which %d split\n", r.CriticalEdges, r.SplitEdges)
	if r.Interpreted != "" {
		fmt.Fprintf(table, "left to the interpreter\t%s\n", r.Interpreted)
	}
	return errors.Join(table.Flush(), buffered.Flush())
}

// rounded keeps three digits.
func rounded(d time.Duration) time.Duration {
	unit := time.Nanosecond
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
