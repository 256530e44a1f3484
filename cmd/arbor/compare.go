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
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/arborjit/arbor/cmd/arbor/internal/allocators"
	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/load"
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
	Script  *share        `json:"script,omitempty"`
	Library *share        `json:"library,omitempty"`
	Cycles  uint64        `json:"cycles,omitempty"`
	RunTime time.Duration `json:"run_ns,omitempty"`
	Matches *bool         `json:"matches,omitempty"`
	Refused string        `json:"refused,omitempty"` // the program is past the allocator's limits
	Error   string        `json:"error,omitempty"`

	own share // a script's own functions, or all of another program
}

// share is the part of an allocationReport that some of the functions account for.
type share struct {
	Functions    int           `json:"functions"`
	RegallocTime time.Duration `json:"regalloc_ns"`
	CodeBytes    int           `json:"code_bytes"`
	Spills       int           `json:"spills"`
	Reloads      int           `json:"reloads"`
	Moves        int           `json:"moves"`
	SplitEdges   int           `json:"split_edges"`
}

func (s *share) add(f *guest.Listing) {
	counts := f.Allocation.Count(f.Selected)
	*s = share{
		s.Functions + 1, s.RegallocTime + f.Times[backend.PhaseRegalloc], s.CodeBytes + len(f.Code.Bytes),
		s.Spills + counts.Spills, s.Reloads + counts.Reloads, s.Moves + counts.Moves, s.SplitEdges + counts.SplitEdges,
	}
}

const shareColumns = "functions\talloc time\tspills\treloads\tmoves\tsplit edges\tcode bytes"

func (s *share) cells() string {
	return fmt.Sprintf("%d\t%v\t%d\t%d\t%d\t%d\t%d", s.Functions, rounded(s.RegallocTime), s.Spills, s.Reloads, s.Moves, s.SplitEdges, s.CodeBytes)
}

type compareCommand struct {
	compiler *compilerFlags
	guest    *guestFlags
	asJSON   bool

	files     []guest.File
	args      []string
	input     bytes.Buffer // what the interpreter read, for the others to read again
	want      string
	inLibrary []bool
	denied    func(guest.Denial)
}

func newCompareCommand() *cli.Command {
	var c compareCommand
	command := &cli.Command{
		Use:   "compare [flags] FILE [ARG...]",
		Short: "Run a program under each register allocator, and tabulate",
		Long: `Compare runs a program in the interpreter, and then fully compiled under each
allocator, or under the one that --alloc or --spill names. A run matches if it
prints the same and ends the same. The exit status is 1 if one does not.`,
		Example: "  arbor compare examples/distance.go\n  arbor compare --target=st200 --regs=8 --json codecs.wasm hash 1",
		Args:    needFile(true),
		Run:     c.run,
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

func (c *compareCommand) run(command *cli.Command, args []string) error {
	config, err := c.compiler.config()
	if err != nil {
		return err
	}
	if c.files, err = readProgram(command, args[0], &config); err != nil {
		return err
	}
	c.args = args
	warnOfStrayFlags(command, args, c.files)
	c.denied = c.guest.grants.explainDenials(command.Stderr)
	status := startProgress(command.Stderr)
	defer status.stop()
	status.set("running the interpreter")
	result := comparison{File: args[0], Target: c.compiler.target.String()}
	if result.NotRun, err = c.interpret(context.Background(), config, command.Stdin); err != nil {
		return err
	}
	variants := c.variants()
	for i, variant := range variants {
		status.set("running %s, %d of %d", variant.Name, i+1, len(variants))
		if config.Backend.NewAllocator, err = variant.Resolve(); err != nil {
			return err
		}
		row := comparisonRow{Name: variant.Name}
		if err := c.measure(context.Background(), config, result.NotRun == "", &row); errors.As(err, new(*regalloc.SizeError)) {
			row.Refused = err.Error()
		} else if errors.Is(err, context.DeadlineExceeded) {
			return err
		} else if err != nil {
			row.Error = err.Error()
		}
		result.Allocators = append(result.Allocators, row)
	}
	if c.asJSON {
		err = json.NewEncoder(command.Stdout).Encode(result)
	} else {
		err = result.print(command.Stdout, c.compiler.isEmulated())
	}
	return errors.Join(err, result.verdict())
}

// observe runs a program, and sums up what it printed and how it ended. It fails if the program did
// not get to run to an end of its own.
func (c *compareCommand) observe(ctx context.Context, program guest.Program, stdin io.Reader) (string, guest.RunStats, error) {
	env, stdout, stderr := c.guest.env(c.args, c.files), sha256.New(), sha256.New()
	env.Stdin, env.Stdout, env.Stderr, env.Denied = stdin, stdout, stderr, c.denied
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
	if c.inLibrary, err = libraryFuncs(interpreted.Engine(), c.files); err != nil {
		return "", err
	}
	if refusal := cannotRun(config.Backend); refusal != "" {
		return refusal, nil
	}
	c.want, _, err = c.observe(ctx, interpreted, io.TeeReader(stdin, &c.input))
	if err != nil && !errors.Is(err, trap.Canceled) && c.guest.invoke == "" {
		return err.Error(), nil
	}
	return "", err
}

// cannotRun says why this host cannot run a target's code, if it cannot.
func cannotRun(options backend.Options) string {
	space, err := options.Target.NewCodeSpace(backend.SpaceConfig{Regs: options.Regs, MaxCodeBytes: 1 << 16})
	if err == nil {
		err = space.Close()
	}
	if err != nil {
		return err.Error()
	}
	return ""
}

func (c *compareCommand) measure(ctx context.Context, config guest.Config, run bool, row *comparisonRow) error {
	config.Mode = guest.Compile
	program, err := load.Compile(c.files, config)
	if err != nil {
		return err
	}
	defer program.Engine().Close()
	if c.inLibrary != nil {
		row.Script, row.Library = &row.own, new(share)
	}
	err = program.Engine().CompileAll(func(f *guest.Listing) error {
		if c.inLibrary != nil && c.inLibrary[f.SSA.ID] {
			row.Library.add(f)
		} else {
			row.own.add(f)
		}
		return nil
	})
	if err != nil {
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
	var library []string
	if slices.ContainsFunc(c.Allocators, func(row comparisonRow) bool { return row.Script != nil }) {
		fmt.Fprintln(table, "The script's own functions:")
	}
	fmt.Fprintf(table, "allocator\t%s\talloc bytes\t%s\toutput\n", shareColumns, cost)
	for _, row := range c.Allocators {
		if row.Refused != "" || row.Error != "" {
			fmt.Fprintf(table, "%s\t-\t-\t-\t-\t-\t-\t-\t-\t-\t%s\n", row.Name, cmp.Or(row.Refused, "FAILED"))
			continue
		}
		cost, output := "-", "not run"
		if row.Matches != nil {
			cost, output = rounded(row.RunTime).String(), map[bool]string{true: "same", false: "DIFFERENT"}[*row.Matches]
			if emulated {
				cost = fmt.Sprint(row.Cycles)
			}
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%s\n", row.Name, row.own.cells(), row.RegallocBytes, cost, output)
		if row.Library != nil && row.Library.Functions > 0 {
			library = append(library, row.Name+"\t"+row.Library.cells())
		}
	}
	if library != nil {
		fmt.Fprintf(table, "\nThe library's functions:\nallocator\t%s\n%s\n", shareColumns, strings.Join(library, "\n"))
	}
	if c.NotRun != "" {
		fmt.Fprintf(table, "\nnot run: %s\n", c.NotRun)
	}
	return table.Flush()
}
