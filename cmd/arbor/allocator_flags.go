package main

import (
	"flag"
	"slices"

	"github.com/arborjit/arbor/cmd/arbor/internal/allocators"
	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/regalloc/coalesce"
)

const allocatorGroup = "Flags of the register allocator"

// coalescingFlags choose a coalescer and its refinements.
type coalescingFlags struct {
	command                        *cli.Command
	method                         *choice[coalesce.Method]
	order                          *choice[coalesce.Order]
	bias, cliqueRule, terminalRule bool
}

func addCoalescingFlags(command *cli.Command, flags *flag.FlagSet, methodUsage string) *coalescingFlags {
	c := &coalescingFlags{command: command}
	var names []string
	var methods []coalesce.Method
	for _, coalescer := range allocators.Coalescers {
		names, methods = append(names, coalescer.Name), append(methods, coalescer.Method)
	}
	c.method = addChoice(flags, "coalesce", methodUsage, names, methods)
	c.method.chosen = slices.Index(methods, coalesce.Options{}.Method)
	flags.Lookup("coalesce").DefValue = "" // the usage says it
	c.order = addChoice(flags, "order", "which of the moves of equal weight to coalesce first",
		[]string{"program", "reverse", "lexico"}, []coalesce.Order{coalesce.ProgramOrder, coalesce.ReverseOrder, coalesce.LexicoOrder})
	flags.BoolVar(&c.bias, "bias", false, "when coalescing, rank a move lower for the moves that it rules out")
	flags.BoolVar(&c.cliqueRule, "clique-rule", false, "apply the optimal clique rule before coalescing")
	flags.BoolVar(&c.terminalRule, "terminal-rule", false, "apply the optimal terminal rules before coalescing")
	return c
}

// options returns nil if none of the flags was given.
func (c *coalescingFlags) options() *coalesce.Options {
	if !slices.ContainsFunc([]string{"coalesce", "order", "bias", "clique-rule", "terminal-rule"}, c.command.Has) {
		return nil
	}
	return &coalesce.Options{Method: c.method.value(), Order: c.order.value(), Bias: c.bias, CliqueRule: c.cliqueRule, TerminalRule: c.terminalRule}
}

// allocatorFlags choose a register allocator and its options.
type allocatorFlags struct {
	*coalescingFlags
	allocator *choice[allocators.Allocator]
	spiller   *choice[allocators.Spiller]
	byValue   bool
}

func addNamedChoice[T ~string](flags *flag.FlagSet, name, usage string, values ...T) *choice[T] {
	var names []string
	for _, value := range values {
		names = append(names, string(value))
	}
	return addChoice(flags, name, usage, names, values)
}

func addAllocatorFlags(command *cli.Command) *allocatorFlags {
	flags := command.Group(allocatorGroup)
	a := &allocatorFlags{coalescingFlags: addCoalescingFlags(command, flags, "coalescer of --alloc=graph (default brute)")}
	a.allocator = addNamedChoice(flags, "alloc", "register allocator",
		allocators.TreeScan, allocators.LinearScan, allocators.Chaitin, allocators.IRC, allocators.Graph)
	a.spiller = addNamedChoice(flags, "spill", "spiller of treescan and graph", allocators.Belady, allocators.Everywhere, allocators.Optimal)
	flags.BoolVar(&a.byValue, "by-value", false, "for --alloc=graph, let live ranges that hold one value share a register")
	return a
}

func (a *allocatorFlags) choice() allocators.Choice {
	c := allocators.Choice{Coalescing: a.options(), ByValue: a.byValue}
	if a.command.Has("alloc") {
		c.Allocator = a.allocator.value()
	}
	if a.command.Has("spill") {
		c.Spiller = a.spiller.value()
	}
	return c
}
