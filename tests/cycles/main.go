// Command cycles runs the scaled-down benchmark scripts on the ST200 under each policy for critical
// edges, and rewrites the table of cycles in docs/st200.md. Run it from the repository's root:
//
//	go run ./tests/cycles
//
// It fails if a script prints the wrong output, or if copy motion is not ahead of splitting.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv/small"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/load"
)

const (
	startMarker = "<!-- cycles -->\n"
	endMarker   = "<!-- end of cycles -->"
)

var (
	registerCounts = [...]int{0, 18, 8}
	policies       = [...]regalloc.EdgePolicy{regalloc.MoveCopies, regalloc.SplitEdges, regalloc.NeverSplit}
)

func main() {
	doc := flag.String("doc", "docs/st200.md", "the page whose table to rewrite; if empty, the table is only printed")
	scripts := flag.String("scripts", "", "a folder of scripts, each with its .out, in place of the scaled-down benchmarks")
	flag.Parse()
	if err := run(*doc, *scripts); err != nil {
		fmt.Fprintln(os.Stderr, "cycles:", err)
		os.Exit(1)
	}
}

func run(doc, folder string) error {
	if folder == "" {
		var err error
		if folder, err = os.MkdirTemp("", "arbor-small"); err != nil {
			return err
		}
		defer os.RemoveAll(folder)
		if _, err := small.Write(".", folder); err != nil {
			return err
		}
	}
	scripts, err := filepath.Glob(filepath.Join(folder, "*.go"))
	if err != nil || len(scripts) == 0 {
		return fmt.Errorf("no scripts in %s", folder)
	}
	var table strings.Builder
	var behind error
	table.WriteString("| Registers | Script | `motion` | `split` | `never` |\n|---|---|--:|--:|--:|\n")
	for _, regs := range registerCounts {
		means, err := addRows(&table, scripts, regs)
		if err != nil {
			return err
		}
		if means[regalloc.MoveCopies] >= means[regalloc.SplitEdges] {
			behind = errors.Join(behind, fmt.Errorf("motion is not ahead of split with --regs=%d", regs))
		}
	}
	fmt.Print(table.String())
	if doc == "" {
		return behind
	}
	return errors.Join(rewrite(doc, table.String()), behind)
}

// addRows measures every script with so many registers, and returns each policy's geometric mean.
func addRows(table *strings.Builder, scripts []string, regs int) (means [len(policies)]float64, err error) {
	label := "all"
	if regs != 0 {
		label = fmt.Sprint(regs)
	}
	for _, script := range scripts {
		fmt.Fprintf(table, "| %s | %s |", label, strings.TrimSuffix(filepath.Base(script), ".go"))
		for _, policy := range policies {
			cycles, err := measure(script, backend.Options{Target: st200.Target(), Regs: regs, Edges: policy, Check: true})
			if err != nil {
				return means, fmt.Errorf("%s with %s registers: %w", script, label, err)
			}
			means[policy] += math.Log(float64(cycles)) / float64(len(scripts))
			fmt.Fprintf(table, " %d |", cycles)
		}
		table.WriteString("\n")
	}
	fmt.Fprintf(table, "| **%s** | **geometric mean, to `split`** |", label)
	for _, policy := range policies {
		fmt.Fprintf(table, " **%.4f** |", math.Exp(means[policy]-means[regalloc.SplitEdges]))
	}
	table.WriteString("\n")
	return means, nil
}

// measure runs a script wholly in compiled code.
func measure(script string, options backend.Options) (cycles uint64, err error) {
	want, err := os.ReadFile(strings.TrimSuffix(script, ".go") + ".out")
	if err != nil {
		return 0, err
	}
	files, err := load.Read(script)
	if err != nil {
		return 0, err
	}
	program, err := load.Compile(files, guest.Config{Mode: guest.Compile, Backend: options})
	if err != nil {
		return 0, err
	}
	defer program.Engine().Close()
	var got bytes.Buffer
	instance, err := program.NewInstance(guest.Env{Args: []string{script}, Stdout: &got})
	if err != nil {
		return 0, err
	}
	defer instance.Close()
	if err := instance.Init(context.Background()); err != nil {
		return 0, err
	}
	if err := instance.Main(context.Background()); err != nil {
		return 0, err
	}
	if !bytes.Equal(got.Bytes(), want) {
		return 0, fmt.Errorf("printed %q, not %q", got.Bytes(), want)
	}
	return instance.Stats().Cycles, nil
}

func rewrite(doc, table string) error {
	page, err := os.ReadFile(doc)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(page), startMarker)
	_, after, found := strings.Cut(rest, endMarker)
	if !found {
		return fmt.Errorf("%s has no %q followed by %q", doc, startMarker, endMarker)
	}
	return os.WriteFile(doc, []byte(before+startMarker+table+endMarker+after), 0o644)
}
