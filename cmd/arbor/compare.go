package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/arborjit/arbor/cmd/arbor/internal/allocators"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/load"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/trap"
)

type comparison struct {
	File   string `json:"file"`
	Target string `json:"target"`
	// NotRun says why the program was only compiled, as a library is.
	NotRun     string          `json:"not_run,omitempty"`
	Allocators []comparisonRow `json:"allocators"`
}

type comparisonRow struct {
	Name string `json:"name"`
	allocationReport
	Cycles  uint64        `json:"cycles,omitempty"`
	RunTime time.Duration `json:"run_ns,omitempty"`
	Matches *bool         `json:"matches,omitempty"`
	Refused string        `json:"refused,omitempty"` // the program is past the allocator's limits
	Error   string        `json:"error,omitempty"`
}

type compareCommand struct {
	compiler *compilerFlags
	guest    *guestFlags
	asJSON   bool

	files []guest.File
	args  []string
	input bytes.Buffer // what the interpreter read, for the others to read again
	want  string
}

func newCompareCommand() *cobra.Command {
	var c compareCommand
	command := &cobra.Command{
		Use:   "compare [flags] FILE [ARG...]",
		Short: "Run a program under each register allocator, and tabulate",
		Long: `Compare runs a program in the interpreter, and then fully compiled under each
allocator, or under the one that --alloc or --spill names. A run matches if it
prints the same and ends the same. The exit status is 1 if one does not.`,
		Example: "  arbor compare examples/collatz.go\n  arbor compare --target=st200 --regs=8 --json codecs.wasm hash 1",
		Args:    needFile(true),
		RunE:    c.run,
	}
	c.compiler, c.guest = addCompilerFlags(command), addGuestFlags(command)
	command.Flags().BoolVar(&c.asJSON, "json", false, "print one JSON object")
	return command
}

func (c *compareCommand) variants() []allocators.Variant {
	chosen := c.compiler.allocator.choice()
	if chosen.Allocator == "" && chosen.Spiller == "" {
		return allocators.Variants(chosen.Coalescing, chosen.ByValue)
	}
	return []allocators.Variant{{Name: cmp.Or(string(chosen.Allocator), string(chosen.Spiller)), Choice: chosen}}
}

func (c *compareCommand) run(command *cobra.Command, args []string) error {
	warnOfStrayFlags(command, args)
	config, err := c.compiler.config()
	if err != nil {
		return err
	}
	if c.files, err = load.Read(args[0]); err != nil {
		return err
	}
	c.args = args
	status := startProgress(command.ErrOrStderr())
	defer status.stop()
	status.set("running the interpreter")
	result := comparison{File: args[0], Target: c.compiler.target.String()}
	if result.NotRun, err = c.interpret(command.Context(), config, command.InOrStdin()); err != nil {
		return err
	}
	variants := c.variants()
	for i, variant := range variants {
		status.set("running %s, %d of %d", variant.Name, i+1, len(variants))
		if config.Backend.NewAllocator, err = variant.Resolve(); err != nil {
			return err
		}
		row := comparisonRow{Name: variant.Name}
		if err := c.measure(command.Context(), config, result.NotRun == "", &row); errors.As(err, new(*regalloc.SizeError)) {
			row.Refused = err.Error()
		} else if errors.Is(err, context.DeadlineExceeded) {
			return err
		} else if err != nil {
			row.Error = err.Error()
		}
		result.Allocators = append(result.Allocators, row)
	}
	if c.asJSON {
		err = json.NewEncoder(command.OutOrStdout()).Encode(result)
	} else {
		err = result.print(command.OutOrStdout(), c.compiler.isEmulated())
	}
	return errors.Join(err, result.verdict())
}

// observe runs a program, and sums up what it printed and how it ended. It fails if the program did
// not get to run to an end of its own.
func (c *compareCommand) observe(ctx context.Context, program guest.Program, stdin io.Reader) (string, guest.RunStats, error) {
	env, stdout, stderr := c.guest.env(c.args), sha256.New(), sha256.New()
	env.Stdin, env.Stdout, env.Stderr = stdin, stdout, stderr
	stats, ended := c.guest.run(ctx, program, env)
	ownEnd := ended == nil || errors.As(ended, new(*trap.Exit)) || errors.As(ended, new(*trap.Error))
	if !ownEnd || errors.Is(ended, trap.Canceled) {
		return "", stats, ended
	}
	return fmt.Sprintf("%x %x %v", stdout.Sum(nil), stderr.Sum(nil), ended), stats, nil
}

func (c *compareCommand) interpret(ctx context.Context, config guest.Config, stdin io.Reader) (notRun string, err error) {
	config.Mode = guest.Interpret
	interpreted, err := load.Compile(c.files, config)
	if err != nil {
		return "", err
	}
	defer interpreted.Engine().Close()
	c.want, _, err = c.observe(ctx, interpreted, io.TeeReader(stdin, &c.input))
	if err != nil && !errors.Is(err, trap.Canceled) && c.guest.invoke == "" {
		return err.Error(), nil
	}
	return "", err
}

func (c *compareCommand) measure(ctx context.Context, config guest.Config, run bool, row *comparisonRow) error {
	config.Mode = guest.Compile
	program, err := load.Compile(c.files, config)
	if err != nil {
		return err
	}
	defer program.Engine().Close()
	if err := program.Engine().CompileAll(nil); err != nil {
		return err
	}
	if row.allocationReport = newAllocationReport(program.Engine().Stats()); !run {
		return nil
	}
	start := time.Now()
	got, stats, err := c.observe(ctx, program, bytes.NewReader(c.input.Bytes()))
	if err != nil {
		return err
	}
	if row.Cycles, row.Matches = stats.Cycles, new(got == c.want); !c.compiler.isEmulated() {
		row.RunTime = time.Since(start)
	}
	return nil
}

func (c *comparison) verdict() error {
	for _, row := range c.Allocators {
		if row.Error != "" {
			return fmt.Errorf("%s: %s", row.Name, row.Error)
		}
		if row.Matches != nil && !*row.Matches {
			return fmt.Errorf("%s: the run differs from the interpreter's", row.Name)
		}
	}
	return nil
}

func (c *comparison) print(out io.Writer, emulated bool) error {
	table, cost := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), "run time"
	if emulated {
		cost = "cycles"
	}
	fmt.Fprintf(table, "allocator\talloc time\talloc bytes\tspills\treloads\tmoves\tsplit edges\tcode bytes\t%s\toutput\n", cost)
	for _, row := range c.Allocators {
		if row.Refused != "" || row.Error != "" {
			fmt.Fprintf(table, "%s\t-\t-\t-\t-\t-\t-\t-\t-\t%s\n", row.Name, cmp.Or(row.Refused, "FAILED"))
			continue
		}
		cost, output := "-", "not run"
		if row.Matches != nil {
			cost, output = rounded(row.RunTime).String(), map[bool]string{true: "same", false: "DIFFERENT"}[*row.Matches]
			if emulated {
				cost = fmt.Sprint(row.Cycles)
			}
		}
		fmt.Fprintf(table, "%s\t%v\t%d\t%d\t%d\t%d\t%d\t%d\t%s\t%s\n", row.Name, rounded(row.RegallocTime), row.RegallocBytes,
			row.Spills, row.Reloads, row.Moves, row.SplitEdges, row.CodeBytes, cost, output)
	}
	if c.NotRun != "" {
		fmt.Fprintf(table, "\nnot run: %s\n", c.NotRun)
	}
	return table.Flush()
}
