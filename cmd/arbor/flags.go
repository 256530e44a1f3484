package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/arborjit/arbor/runtime/files"
)

// choice is a flag whose value is one of a few names.
type choice[T any] struct {
	names  []string
	values []T
	chosen int
}

// addChoice registers a flag that defaults to the first name, and completes in shells.
func addChoice[T any](command *cobra.Command, name, usage string, names []string, values []T) *choice[T] {
	c := &choice[T]{names: names, values: values}
	command.Flags().Var(c, name, usage)
	cobra.CheckErr(command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp)))
	return c
}

func (c *choice[T]) value() T       { return c.values[c.chosen] }
func (c *choice[T]) String() string { return c.names[c.chosen] }
func (c *choice[T]) Type() string   { return strings.Join(c.names, "|") }

func (c *choice[T]) Set(name string) error {
	i := slices.Index(c.names, name)
	if i < 0 {
		return fmt.Errorf("choose one of %s", strings.Join(c.names, ", "))
	}
	c.chosen = i
	return nil
}

// byteSize is a flag such as 64MiB.
type byteSize uint64

var sizeUnits = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
}

func (s *byteSize) Type() string   { return "size" }
func (s *byteSize) String() string { return fmt.Sprintf("%gMiB", float64(*s)/(1<<20)) }

func (s *byteSize) Set(text string) error {
	text = strings.ToLower(text)
	number := strings.TrimRight(text, "bgikm")
	unit, known := sizeUnits[text[len(number):]]
	count, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if size := count * unit; known && err == nil && size >= 1 && size <= math.MaxInt64/2 {
		*s = byteSize(size)
		return nil
	}
	return errors.New("give a positive size such as 65536, 512KiB, 64MiB or 1GiB")
}

// grantList is a flag that may be repeated, of the form HOST[::GUEST][:ro].
type grantList []files.Grant

func (l *grantList) Type() string   { return "folder" }
func (l *grantList) String() string { return "" }

func (l *grantList) Set(text string) error {
	host, seenAs, _ := strings.Cut(text, "::")
	grant, err := files.ParseGrant(host, seenAs)
	if err != nil {
		return err
	}
	if _, err := os.Stat(grant.Host); err != nil && strings.Contains(grant.Host[len(filepath.VolumeName(grant.Host)):], ":") {
		return fmt.Errorf("there is no folder %q; the form is HOST[::GUEST][:ro]", grant.Host)
	}
	*l = append(*l, grant)
	return nil
}

// warnOfStrayFlags points out a flag of ours that follows FILE, and so goes to the guest.
func warnOfStrayFlags(command *cobra.Command, args []string) {
	if command.ArgsLenAtDash() >= 0 {
		return
	}
	for _, arg := range args[1:] {
		if arg == "--" {
			return
		}
		name, _, _ := strings.Cut(arg, "=")
		var flag *pflag.Flag
		if long, ok := strings.CutPrefix(name, "--"); ok {
			flag = command.Flags().Lookup(long)
		} else if len(name) == 2 && name[0] == '-' {
			flag = command.Flags().ShorthandLookup(name[1:])
		}
		if flag != nil && flag.Name != "help" {
			command.PrintErrf("arbor: warning: %s follows %s, so it goes to the guest. "+
				"If it is for arbor, move it before the file; if not, put -- before the file.\n", arg, args[0])
		}
	}
}

// explainNumber words a flag's bad number without the names of strconv's functions.
func explainNumber(err error) error {
	invalid, isFlag := errors.AsType[*pflag.InvalidValueError](err)
	number, isNumber := errors.AsType[*strconv.NumError](err)
	if !isFlag || !isNumber {
		return err
	}
	wanted := "give a whole number"
	if errors.Is(number, strconv.ErrRange) {
		wanted = "the number is too large"
	} else if number.Func == "ParseUint" {
		wanted += " that is not negative"
	}
	return fmt.Errorf("invalid argument %q for \"--%s\" flag: %s", invalid.GetValue(), invalid.GetFlag().Name, wanted)
}

// needFile accepts FILE, followed by arguments for the guest if it takes any.
func needFile(takesArgs bool) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return fmt.Errorf("%s needs a FILE (see '%s --help')", command.Name(), command.CommandPath())
		case len(args) > 1 && !takesArgs:
			return fmt.Errorf("%s takes one FILE, but %q follows it", command.Name(), args[1])
		}
		return nil
	}
}
