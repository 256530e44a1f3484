package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/tests/fuzz"
)

func newFuzzCommand() *cli.Command {
	command := &cli.Command{
		Use:   "fuzz [flags]",
		Short: "Run generated programs on every engine, and shrink one that differs",
		Long: `Fuzz generates programs with high register pressure, swaps, calls and irreducible
loops. Each runs in the interpreter, compiled, and tiering up, and must give the
same results, traps and memory. The first that does not is shrunk and written
as .ssa text, which run replays. The checker is always on.`,
		Example: "  arbor fuzz --count=10000\n  arbor fuzz --alloc=irc --target=st200 --regs=8 --seed=7",
	}
	compiler := addCompilerFlags(command)
	var options fuzz.Options
	flags := command.Flags()
	flags.Uint64Var(&options.Seed, "seed", 1, "seed of the first program; each next one adds 1")
	flags.IntVar(&options.Count, "count", 1000, "number of programs")
	out := flags.String("out", "", "write a failure to `FILE` (default fuzz-SEED.ssa)")
	command.Run = func(command *cli.Command, _ []string) error {
		if options.Count < 1 {
			return errors.New("--count must be at least 1")
		}
		config, err := compiler.config()
		if err != nil {
			return err
		}
		chosen := config.Backend
		options.Target, options.NewAllocator, options.Regs, options.Edges = chosen.Target, chosen.NewAllocator, chosen.Regs, chosen.Edges
		status := startProgress(command.Stderr)
		defer status.stop()
		options.Progress = func(done int) { status.set("%d of %d programs", done, options.Count) }
		err = fuzz.Run(context.Background(), options)
		failure, failed := errors.AsType[*fuzz.Failure](err)
		if err == nil {
			_, err = fmt.Fprintf(command.Stdout, "%d programs, no difference\n", options.Count)
		}
		if !failed {
			return err
		}
		if *out == "" {
			*out = fmt.Sprintf("fuzz-%d.ssa", failure.Seed)
		}
		if err := os.WriteFile(*out, failure.Program, 0o644); err != nil {
			return errors.Join(failure, err)
		}
		return fmt.Errorf("%w\nreplay it with: arbor run %s %s", failure, replayFlags(command.Given(), failure), *out)
	}
	return command
}

func replayFlags(given []*flag.Flag, failure *fuzz.Failure) string {
	flags := []string{"--engine=jit", "--check"}
	if failure.Hot > 0 {
		flags[0] = fmt.Sprint("--hot=", failure.Hot)
	}
	for _, flag := range given {
		if !slices.Contains([]string{"seed", "count", "out", "check"}, flag.Name) {
			flags = append(flags, fmt.Sprintf("--%s=%s", flag.Name, flag.Value))
		}
	}
	return strings.Join(flags, " ")
}
