// Package cli gives package flag subcommands, flags with two dashes, help in groups, and completion.
//
// The usual libraries for this import package net, which links the C library wherever there is a C
// compiler. Loading that takes a fifth of the time of a short script.
package cli

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Streams are the standard streams.
type Streams struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Command is a subcommand.
type Command struct {
	Use                  string // its name, and what follows that
	Short, Long, Example string
	// PassesOn ends the flags at the first argument, since the rest are another program's.
	PassesOn bool
	Args     func(*Command, []string) error // nil if it takes none
	Run      func(*Command, []string) error

	// The rest is set before Args and Run are called.
	Streams
	SawDashes bool // "--" ended the flags
	Implied   bool // the command line did not name the command

	path   string
	groups []group
	given  []*flag.Flag
}

type group struct {
	title string
	flags *flag.FlagSet
}

// Chooser is the value of a flag that takes one of a few words.
type Chooser interface{ Choices() []string }

// Name returns the word that selects the command.
func (c *Command) Name() string { return strings.Fields(c.Use)[0] }

// SeeHelp returns the end of a message about a wrong use of the command.
func (c *Command) SeeHelp() string { return fmt.Sprintf("(see '%s --help')", c.path) }

// Flags returns the flags that the help lists first.
func (c *Command) Flags() *flag.FlagSet { return c.Group("") }

// Group returns the flags that the help lists under a title.
func (c *Command) Group(title string) *flag.FlagSet {
	i := slices.IndexFunc(c.groups, func(g group) bool { return g.title == title })
	if i < 0 {
		i, c.groups = len(c.groups), append(c.groups, group{title, new(flag.FlagSet)})
	}
	return c.groups[i].flags
}

// Lookup finds the flag that an argument such as --name=value or -n sets, or returns nil.
func (c *Command) Lookup(arg string) *flag.Flag {
	written, _, _ := strings.Cut(arg, "=")
	for _, g := range c.groups {
		if f := g.flags.Lookup(strings.TrimLeft(written, "-")); f != nil && spell(f) == written {
			return f
		}
	}
	return nil
}

func spell(f *flag.Flag) string {
	if len(f.Name) == 1 {
		return "-" + f.Name
	}
	return "--" + f.Name
}

// Given returns the flags on the command line, in its order.
func (c *Command) Given() []*flag.Flag { return c.given }

// Has reports whether a flag is on the command line.
func (c *Command) Has(name string) bool {
	return slices.ContainsFunc(c.given, func(f *flag.Flag) bool { return f.Name == name })
}

func isFlag(arg string) bool { return len(arg) > 1 && arg[0] == '-' }

// standsAlone reports whether a flag takes a value only after an equals sign.
func standsAlone(f *flag.Flag) bool {
	value, ok := f.Value.(interface{ IsBoolFlag() bool })
	return ok && value.IsBoolFlag()
}

// takesNext reports whether an argument is a flag whose value is the next one.
func (c *Command) takesNext(arg string) bool {
	f := c.Lookup(arg)
	return f != nil && !standsAlone(f) && !strings.Contains(arg, "=")
}

// parse sets the flags and returns the other arguments.
func (c *Command) parse(args []string) (rest []string, err error) {
	for ; len(args) > 0; args = args[1:] {
		arg := args[0]
		written, value, hasValue := strings.Cut(arg, "=")
		switch f := c.Lookup(arg); {
		case arg == "--":
			c.SawDashes = true
			return append(rest, args[1:]...), nil
		case !isFlag(arg) && c.PassesOn:
			return args, nil
		case !isFlag(arg):
			rest = append(rest, arg)
		case written == "-h" || written == "--help":
			return nil, flag.ErrHelp
		case f == nil && c.Lookup("-"+arg) != nil:
			return nil, fmt.Errorf("unknown flag: %s; write -%[1]s", written)
		case f == nil:
			return nil, fmt.Errorf("unknown flag: %s", written)
		case c.takesNext(arg) && len(args) == 1:
			return nil, fmt.Errorf("flag needs an argument: %s", arg)
		default:
			if c.takesNext(arg) {
				value, args = args[1], args[1:]
			} else if !hasValue {
				value = "true"
			}
			if err := f.Value.Set(value); err != nil {
				return nil, fmt.Errorf("invalid argument %q for %q flag: %s", value, written, explain(f, err))
			}
			c.given = append(c.given, f)
		}
	}
	return rest, nil
}

// explain improves on the "parse error" of package flag.
func explain(f *flag.Flag, err error) string {
	switch kind, _ := flag.UnquoteUsage(&flag.Flag{Value: f.Value}); {
	case err.Error() == "value out of range":
		return "the number is too large"
	case kind == "int":
		return "give a whole number"
	case kind == "uint":
		return "give a whole number that is not negative"
	case kind == "duration":
		return "give a time such as 500ms, 2s or 1m"
	case err.Error() == "parse error":
		return "give true or false"
	}
	return err.Error()
}

// Program is a set of commands.
type Program struct {
	Name, Long, Example string
	// Commands has one called version. The first is implied when a file stands where a command would.
	Commands []*Command
	IsFile   func(arg string) bool
}

func (p *Program) find(name string) *Command {
	if i := slices.IndexFunc(p.Commands, func(c *Command) bool { return c.Name() == name }); i >= 0 {
		return p.Commands[i]
	}
	return nil
}

// choose returns the command and its arguments. Flags may come before its name. It returns neither a
// command nor an error if there are only flags.
func (p *Program) choose(args []string) (*Command, []string, error) {
	first := p.Commands[0]
	for i := 0; i < len(args); i++ {
		switch arg, named := args[i], p.find(args[i]); {
		case named != nil:
			return named, slices.Concat(args[:i], args[i+1:]), nil
		case arg == "--" || !isFlag(arg) && p.IsFile(arg):
			first.Implied = true
			return first, args, nil
		case !isFlag(arg):
			return nil, nil, fmt.Errorf("unknown command %q, and no such file%s", arg, p.suggest(arg))
		case slices.ContainsFunc(p.Commands, func(c *Command) bool { return c.takesNext(arg) }):
			i++
		}
	}
	return nil, args, nil
}

// suggest names the command that has the most of a word's letters, if one starts as the word does.
func (p *Program) suggest(word string) string {
	best, fewest := "", 3
	for _, c := range p.Commands {
		name, differing := c.Name(), 0
		for _, letter := range name + word {
			if !strings.ContainsRune(name, letter) || !strings.ContainsRune(word, letter) {
				differing++
			}
		}
		if word != "" && name[0] == word[0] && differing < fewest {
			best, fewest = "; did you mean "+name+"?", differing
		}
	}
	return cmp.Or(best, " (see '"+p.Name+" --help')")
}

// Execute runs the command that args select.
func (p *Program) Execute(args []string, streams Streams) error {
	p.Commands = append(p.Commands, p.completionCommand(), p.helpCommand())
	for _, c := range p.Commands {
		c.Streams, c.path = streams, p.Name+" "+c.Name()
	}
	if len(args) > 1 && strings.HasPrefix(args[0], completeRequest) {
		return p.complete(streams.Stdout, args[1:])
	}
	c, args, err := p.choose(args)
	switch {
	case err != nil:
		return err
	case c != nil:
	case len(args) == 0 || args[0] == "-h" || args[0] == "--help":
		return p.printHelp(streams.Stdout)
	case args[0] == "-v" || args[0] == "--version":
		c, args = p.find("version"), nil
	default:
		c = p.Commands[0]
	}
	switch args, err = c.parse(args); {
	case errors.Is(err, flag.ErrHelp):
		return p.printHelpOf(c)
	case err != nil:
		return fmt.Errorf("%w %s", err, c.SeeHelp())
	case c.Args != nil:
		err = c.Args(c, args)
	case len(args) > 0:
		err = fmt.Errorf("%s takes no arguments, but %q follows it", c.Name(), args[0])
	}
	if err != nil {
		return err
	}
	return c.Run(c, args)
}
