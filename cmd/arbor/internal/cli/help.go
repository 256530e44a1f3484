package cli

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

func newTable(out io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(out, 0, 0, 2, ' ', 0) }

func (p *Program) helpCommand() *Command {
	return &Command{
		Use: "help [COMMAND]", Short: "Explain a command and its flags",
		Args: func(*Command, []string) error { return nil },
		Run: func(c *Command, args []string) error {
			if len(args) == 0 {
				return p.printHelp(c.Stdout)
			}
			if topic := p.find(args[0]); topic != nil {
				return p.printHelpOf(topic)
			}
			return fmt.Errorf("unknown command %q%s", args[0], p.suggest(args[0]))
		},
	}
}

func (p *Program) printHelp(out io.Writer) error {
	table := newTable(out)
	_, implied, _ := strings.Cut(p.Commands[0].Use, " ")
	fmt.Fprintf(table, "%s\n\nUsage:\n  %s COMMAND [flags] ...\n  %[2]s %s\n\nExamples:\n%s\n\nCommands:\n", p.Long, p.Name, implied, p.Example)
	for _, c := range p.Commands {
		fmt.Fprintf(table, "  %s\t%s\n", c.Name(), c.Short)
	}
	fmt.Fprintf(table, "\n'%s COMMAND --help' lists the flags of one.\n", p.Name)
	return table.Flush()
}

func (p *Program) printHelpOf(c *Command) error {
	table := newTable(c.Stdout)
	fmt.Fprintf(table, "%s\n\nUsage:\n  %s %s\n", cmp.Or(c.Long, c.Short), p.Name, c.Use)
	if c.Example != "" {
		fmt.Fprintf(table, "\nExamples:\n%s\n", c.Example)
	}
	untitledFirst := func(a, b group) int { return min(len(a.title), 1) - min(len(b.title), 1) }
	for _, g := range slices.SortedStableFunc(slices.Values(c.groups), untitledFirst) {
		fmt.Fprintf(table, "\n%s:\n", cmp.Or(g.title, "Flags"))
		g.flags.VisitAll(func(f *flag.Flag) { fmt.Fprintln(table, describe(f)) })
	}
	return table.Flush()
}

// describe returns a row of the help. A word in backquotes in a flag's usage stands for its value.
func describe(f *flag.Flag) string {
	value, usage := flag.UnquoteUsage(f)
	if chooser, ok := f.Value.(Chooser); ok {
		value = strings.Join(chooser.Choices(), "|")
	}
	if value != "" && standsAlone(f) {
		value = "[=" + value + "]"
	} else if value != "" {
		value = "=" + value
	}
	if !slices.Contains([]string{"", "0", "0s", "false"}, f.DefValue) {
		usage += " (default " + f.DefValue + ")"
	}
	return "  " + spell(f) + value + "\t" + usage
}
