package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/load"
)

// guestFlags say how a guest is run and what it is given.
type guestFlags struct {
	// isLastRun leaves the instance to the end of the process. Close would clear its memory for another.
	isLastRun bool

	timeout             time.Duration
	maxMemory, maxStack byteSize
	invoke              string
	grants              *grantFlags
	stressGC            bool
}

func addGuestFlags(command *cli.Command) *guestFlags {
	g := &guestFlags{maxMemory: guest.DefaultMaxMemory, maxStack: guest.DefaultMaxStack, grants: addGrantFlags(command)}
	flags := command.Flags()
	command.PassesOn = true
	flags.DurationVar(&g.timeout, "timeout", 0, "stop the guest after this `TIME`, such as 2s")
	flags.Var(&g.maxMemory, "max-memory", "limit guest memory to `SIZE`")
	flags.Var(&g.maxStack, "max-stack", "limit the guest's call stack to `SIZE`")
	flags.StringVar(&g.invoke, "invoke", "", "call the function `NAME` on the ARGs and print its results")
	command.Group(compilerGroup).BoolVar(&g.stressGC, "stress-gc", false, "collect a script's heap at every allocation")
	return g
}

func (g *guestFlags) env(args []string, program []guest.File) guest.Env {
	env := guest.Env{Args: args, MaxMemory: uint64(g.maxMemory), MaxStack: uint64(g.maxStack), StressGC: g.stressGC}
	g.grants.apply(&env, load.IsScript(program[0]))
	return env
}

// run makes an instance and runs it to its end.
func (g *guestFlags) run(ctx context.Context, program guest.Program, env guest.Env) (stats guest.RunStats, err error) {
	if g.timeout < 0 {
		return stats, errors.New("--timeout must not be negative")
	}
	instance, err := program.NewInstance(env)
	if err != nil {
		return stats, err
	}
	defer func() {
		if stats = instance.Stats(); !g.isLastRun {
			err = errors.Join(err, instance.Close())
		}
	}()
	start := instance.Main
	if g.invoke != "" {
		if start, err = bindInvocation(instance, g.invoke, env.Args[1:], env.Stdout); err != nil {
			return stats, err
		}
	}
	if g.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, g.timeout)
		defer cancel()
	}
	if err := instance.Init(ctx); err != nil {
		return stats, err
	}
	return stats, start(ctx)
}

type statsFormat uint8

const (
	noStats statsFormat = iota
	textStats
	jsonStats
)

type runCommand struct {
	compiler *compilerFlags
	guest    *guestFlags
	mode     *choice[guest.Mode]
	stats    *choice[statsFormat]
	hot      uint
	perfMap  bool
}

func newRunCommand() *cli.Command {
	var r runCommand
	command := &cli.Command{
		Use:   "run [flags] FILE [ARG...]",
		Short: "Run a program",
		Long: `Run runs a program. The word run may be left out, and FILE may be - for standard
input. The guest gets no files and no variables unless flags grant them.`,
		Example: `  arbor run examples/collatz.go
  arbor -A script.go input.txt
  arbor run --target=st200 --regs=18 --stats examples/collatz.go
  arbor run --dir=. --timeout=2s gofmt.wasm -l .
  arbor run --invoke=add lib.wasm 2 3`,
		Args: needFile(true),
		Run:  r.run,
	}
	r.compiler, r.guest = addCompilerFlags(command), addGuestFlags(command)
	r.mode = addChoice(command.Group(compilerGroup), "engine", "auto compiles what is hot, jit everything",
		[]string{"auto", "interp", "jit"}, []guest.Mode{guest.Auto, guest.Interpret, guest.Compile})
	r.stats = addChoice(command.Flags(), "stats", "report on standard error",
		[]string{"none", "text", "json"}, []statsFormat{noStats, textStats, jsonStats})
	r.stats.alone = "text"
	flags := command.Group(compilerGroup)
	flags.UintVar(&r.hot, "hot", guest.DefaultHot, "calls or back edges before a function is compiled")
	flags.BoolVar(&r.perfMap, "perf-map", false, "name compiled code for Linux perf, in /tmp/perf-PID.map")
	return command
}

func (r *runCommand) run(command *cli.Command, args []string) error {
	config, err := r.compiler.config()
	if err != nil {
		return err
	}
	config.Workers = r.compiler.workers()
	if config.Mode, config.Hot = r.mode.value(), int(min(r.hot, 1<<31-1)); r.hot == 0 {
		config.Hot = -1
	} else if !command.Has("hot") {
		config.Hot = 0 // only the default compiles in the background
	}
	if r.perfMap {
		file, err := createPerfMap()
		if err != nil {
			return err
		}
		defer file.Close()
		config.PerfMap = file
	}
	files, err := readProgram(command, args[0], &config)
	if err != nil {
		return err
	}
	warnOfStrayFlags(command, args, files)
	config.MainOnly = r.guest.invoke == ""
	program, err := load.Compile(files, config)
	if err != nil {
		return err
	}
	defer program.Engine().Close()
	env := r.guest.env(args, files)
	env.Stdin, env.Stdout, env.Stderr = command.Stdin, command.Stdout, command.Stderr
	env.Denied = r.guest.grants.explainDenials(command.Stderr)
	r.guest.isLastRun = ownsProcess
	ran, err := r.guest.run(context.Background(), program, env)
	if r.stats.value() == noStats {
		return err
	}
	return errors.Join(err, r.report(env.Stderr, program.Engine().Stats(), ran))
}

func perfMapPath() string { return fmt.Sprintf("/tmp/perf-%d.map", os.Getpid()) }

// createPerfMap makes a new file, since anyone can plant a link in the folder where perf looks.
func createPerfMap() (*os.File, error) {
	path := perfMapPath()
	if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
}

type runReport struct {
	CompiledFunctions int           `json:"compiled_functions"`
	OSREntries        uint64        `json:"osr_entries"`
	CompileTime       time.Duration `json:"compile_ns"`
	CodeBytes         int           `json:"code_bytes"`
	SplitEdges        int           `json:"split_edges"`
	Cycles            *uint64       `json:"cycles,omitempty"`
	Interpreted       string        `json:"interpreted,omitempty"`
}

func (r *runCommand) report(out io.Writer, compiled guest.CompileStats, ran guest.RunStats) error {
	report := runReport{compiled.Functions, ran.OSREntries, compiled.Times.Total(), compiled.CodeBytes, compiled.SplitEdges, nil, compiled.Interpreted}
	text := fmt.Sprintf("compiled functions: %d\nloops entered (OSR): %d\ncompile time: %v\ncode bytes: %d\n",
		report.CompiledFunctions, report.OSREntries, report.CompileTime, report.CodeBytes)
	if r.compiler.isEmulated() {
		report.Cycles = &ran.Cycles
		text += fmt.Sprintf("cycles: %d\n", ran.Cycles)
	}
	if report.Interpreted != "" {
		text += "left to the interpreter: " + report.Interpreted + "\n"
	}
	var err error
	switch r.stats.value() {
	case textStats:
		_, err = io.WriteString(out, text)
	case jsonStats:
		err = json.NewEncoder(out).Encode(report)
	}
	return err
}
