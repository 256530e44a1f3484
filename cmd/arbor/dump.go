package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/arborjit/arbor/cmd/arbor/internal/allocators"
	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/listing"
	"github.com/arborjit/arbor/internal/page"
	"github.com/arborjit/arbor/internal/source"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/vm/load"
)

// maxPageInstructions keeps a page small enough for a browser.
const maxPageInstructions = 100_000

// dumper prints the chosen functions of a program.
type dumper struct {
	engine    guest.Engine
	names     []string
	chosen    []ssa.FuncID
	all       bool
	own       int // of a whole script, how many of the chosen are its own, which come first
	allocator allocators.Choice
}

type stage func(*dumper, io.Writer) error

func newDumpCommand() *cli.Command {
	command := &cli.Command{
		Use:   "dump [flags] FILE",
		Short: "Print a program at one stage of compilation, or at all of them as a web page",
		Example: `  arbor dump --stage=asm --func=main.main examples/collatz.go
  arbor dump --html=collatz.html examples/collatz.go
  arbor dump --stage=graph --func=main.main examples/collatz.go > main.graph`,
		Args: needFile(false),
	}
	compiler := addCompilerFlags(command)
	chosenStage := addChoice(command.Flags(), "stage", "what to print; graph is the interference graph, for coalesce",
		[]string{"ssa", "bytecode", "alloc", "asm", "graph"},
		[]stage{(*dumper).ssa, (*dumper).bytecode, (*dumper).alloc, (*dumper).asm, (*dumper).graph})
	function := command.Flags().String("func", "", "only the function `NAME`")
	htmlPath := command.Flags().String("html", "", "write a self-contained page to `OUT`")
	command.Run = func(command *cli.Command, args []string) error {
		config, err := compiler.config()
		if err != nil {
			return err
		}
		files, err := readProgram(command, args[0], &config)
		if err != nil {
			return err
		}
		program, err := load.Compile(files, config)
		if err != nil {
			return err
		}
		defer program.Engine().Close()
		d, err := newDumper(program.Engine(), *function)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		if err := d.putOwnFirst(files); err != nil {
			return err
		}
		d.allocator = compiler.allocator.choice()
		if *htmlPath != "" {
			return d.html(*htmlPath, args[0], files)
		}
		out := bufio.NewWriter(command.Stdout)
		return errors.Join(chosenStage.value()(d, out), out.Flush())
	}
	return command
}

func newDumper(engine guest.Engine, wanted string) (*dumper, error) {
	d := &dumper{engine: engine, names: engine.Funcs(), all: wanted == ""}
	// The text form calls by name, and a module's names may repeat.
	taken := map[string]bool{}
	for fn, name := range d.names {
		for taken[d.names[fn]] {
			d.names[fn] += fmt.Sprint("#", fn)
		}
		taken[d.names[fn]] = true
		if d.all || slices.Contains([]string{name, d.names[fn], strings.TrimPrefix(name, "main.")}, wanted) {
			d.chosen = append(d.chosen, ssa.FuncID(fn))
		}
	}
	if len(d.chosen) == 0 && !d.all {
		return nil, fmt.Errorf("there is no function %q; some names are %s", wanted, strings.Join(d.namesLike(wanted), ", "))
	}
	return d, nil
}

func (d *dumper) putOwnFirst(files []guest.File) error {
	if !d.all {
		return nil
	}
	inLibrary, err := libraryFuncs(d.engine, files)
	if inLibrary != nil {
		own := slices.DeleteFunc(slices.Clone(d.chosen), func(fn ssa.FuncID) bool { return inLibrary[fn] })
		d.own, d.chosen = len(own), append(own, slices.DeleteFunc(d.chosen, func(fn ssa.FuncID) bool { return !inLibrary[fn] })...)
	}
	return err
}

// heading returns the comment that comes before a function of a whole script, if any does.
func (d *dumper) heading(fn ssa.FuncID) string {
	switch {
	case d.own == 0:
	case fn == d.chosen[0]:
		return fmt.Sprintf("; The script's own functions: %d\n\n", d.own)
	case d.own < len(d.chosen) && fn == d.chosen[d.own]:
		return fmt.Sprintf("; The library's functions: %d\n\n", len(d.chosen)-d.own)
	}
	return ""
}

func (d *dumper) namesLike(wanted string) []string {
	const shown = 8
	names := slices.DeleteFunc(slices.Clone(d.names), func(name string) bool {
		return !strings.Contains(strings.ToLower(name), strings.ToLower(wanted))
	})
	if len(names) == 0 {
		names = d.names
	}
	return names[:min(len(names), shown)]
}

func (d *dumper) nameOf(fn ssa.FuncID) string { return d.names[fn] }

// each compiles the chosen functions that have bytecode.
func (d *dumper) each(headings io.Writer, visit func(*guest.Listing) error) error {
	for _, fn := range d.chosen {
		fmt.Fprint(headings, d.heading(fn))
		function, err := d.engine.Inspect(fn)
		if err == nil && function != nil {
			err = visit(function)
		} else if err == nil && !d.all {
			err = fmt.Errorf("%s is a host function, and has no code to show", d.names[fn])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func printFunction(out io.Writer, name string, lines []string) error {
	_, err := fmt.Fprintf(out, "func %s\n%s\n\n", name, strings.Join(lines, "\n"))
	return err
}

func (d *dumper) bytecode(out io.Writer) error {
	for _, fn := range d.chosen {
		fmt.Fprint(out, d.heading(fn))
		code, err := d.engine.Bytecode(fn)
		if err != nil {
			return err
		}
		lines := make([]string, len(code))
		for pc, instr := range code {
			if lines[pc] = fmt.Sprintf("%5d  %s", pc, instr.Text); instr.Line > 0 && (pc == 0 || instr.Line != code[pc-1].Line) {
				lines[pc] = fmt.Sprintf("%-48s ; line %d", lines[pc], instr.Line)
			}
		}
		if len(lines) > 0 {
			if err := printFunction(out, d.names[fn]+d.engine.Signature(fn).String(), lines); err != nil {
				return err
			}
		}
	}
	return nil
}

// ssa prints a whole program as a file that parses again.
func (d *dumper) ssa(out io.Writer) error {
	if !d.all {
		return d.each(out, func(f *guest.Listing) error {
			_, err := io.WriteString(out, text.Format(f.SSA, d.nameOf))
			return err
		})
	}
	var module text.Module
	for fn, name := range d.names {
		module.Funcs = append(module.Funcs, text.Func{Name: name, Sig: d.engine.Signature(ssa.FuncID(fn))})
	}
	err := d.each(io.Discard, func(f *guest.Listing) error {
		module.Memory, module.State, module.Funcs[f.SSA.ID].Body = f.SSA.MinMemory, f.SSA.MinState, f.SSA.Clone()
		return nil
	})
	if err == nil {
		_, err = io.WriteString(out, module.InOrder(d.chosen, d.heading))
	}
	return err
}

func (d *dumper) alloc(out io.Writer) error {
	return d.each(out, func(f *guest.Listing) error { return printFunction(out, f.SSA.Name, listing.New(f).Lines()) })
}

func (d *dumper) asm(out io.Writer) error {
	return d.each(out, func(f *guest.Listing) error { return printFunction(out, f.SSA.Name, listing.Machine(f, d.nameOf)) })
}

func (d *dumper) graph(out io.Writer) error {
	var g coalesce.Graph
	err := d.each(io.Discard, func(f *guest.Listing) error { return d.allocator.AddGraph(&g, f.Selected, f.Generator.Registers()) })
	if err != nil {
		return err
	}
	return g.Write(out)
}

func (d *dumper) html(path, title string, files []guest.File) error {
	p := page.Page{Title: title, Sources: map[string]string{}}
	for _, file := range files {
		if isSameFile(path, file.Name) {
			return fmt.Errorf("--html=%s would overwrite the program", path)
		}
		if !load.IsModule(file) {
			text, _ := source.Decode(file) // it has compiled
			p.Sources[file.Name] = string(text)
		}
	}
	size := 0
	err := d.each(io.Discard, func(f *guest.Listing) error {
		if size += len(f.Selected.Instrs); size > maxPageInstructions {
			return fmt.Errorf("a page holds at most %d instructions: choose a function with --func", maxPageInstructions)
		}
		code, err := d.engine.Bytecode(f.SSA.ID)
		p.Add(f, code, d.nameOf)
		return err
	})
	var content bytes.Buffer
	if err = errors.Join(err, p.Write(&content)); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o644)
}

func isSameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
