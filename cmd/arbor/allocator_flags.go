package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/arborjit/arbor/cmd/arbor/internal/allocators"
	"github.com/arborjit/arbor/regalloc/coalesce"
)

// coalescingFlags choose a coalescer and its refinements.
type coalescingFlags struct {
	command                        *cobra.Command
	method                         *choice[coalesce.Method]
	order                          *choice[coalesce.Order]
	bias, cliqueRule, terminalRule bool
}

func addCoalescingFlags(command *cobra.Command, methodUsage string) *coalescingFlags {
	c := &coalescingFlags{command: command}
	var names []string
	var methods []coalesce.Method
	for _, coalescer := range allocators.Coalescers {
		names, methods = append(names, coalescer.Name), append(methods, coalescer.Method)
	}
	c.method = addChoice(command, "coalesce", methodUsage, names, methods)
	c.method.chosen = slices.Index(methods, coalesce.Options{}.Method)
	command.Flags().Lookup("coalesce").DefValue = "" // the usage says it
	c.order = addChoice(command, "order", "which of the moves of equal weight to coalesce first",
		[]string{"program", "reverse", "lexico"}, []coalesce.Order{coalesce.ProgramOrder, coalesce.ReverseOrder, coalesce.LexicoOrder})
	command.Flags().BoolVar(&c.bias, "bias", false, "when coalescing, rank a move lower for the moves that it rules out")
	command.Flags().BoolVar(&c.cliqueRule, "clique-rule", false, "apply the optimal clique rule before coalescing")
	command.Flags().BoolVar(&c.terminalRule, "terminal-rule", false, "apply the optimal terminal rules before coalescing")
	return c
}

// options returns nil if none of the flags was given.
func (c *coalescingFlags) options() *coalesce.Options {
	if !slices.ContainsFunc([]string{"coalesce", "order", "bias", "clique-rule", "terminal-rule"}, c.command.Flags().Changed) {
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

func addNamedChoice[T ~string](command *cobra.Command, name, usage string, values ...T) *choice[T] {
	var names []string
	for _, value := range values {
		names = append(names, string(value))
	}
	return addChoice(command, name, usage, names, values)
}

func addAllocatorFlags(command *cobra.Command) *allocatorFlags {
	a := &allocatorFlags{coalescingFlags: addCoalescingFlags(command, "coalescer of --alloc=graph (default brute)")}
	a.allocator = addNamedChoice(command, "alloc", "register allocator",
		allocators.TreeScan, allocators.LinearScan, allocators.Chaitin, allocators.IRC, allocators.Graph)
	a.spiller = addNamedChoice(command, "spill", "spiller of treescan and graph", allocators.Belady, allocators.Everywhere, allocators.Optimal)
	command.Flags().BoolVar(&a.byValue, "by-value", false, "for --alloc=graph, let live ranges that hold one value share a register")
	return a
}

func (a *allocatorFlags) choice() allocators.Choice {
	c := allocators.Choice{Coalescing: a.options(), ByValue: a.byValue}
	if a.command.Flags().Changed("alloc") {
		c.Allocator = a.allocator.value()
	}
	if a.command.Flags().Changed("spill") {
		c.Spiller = a.spiller.value()
	}
	return c
}
