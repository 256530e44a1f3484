package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/guest"
)

// choice is a flag whose value is one of a few names.
type choice[T any] struct {
	names  []string
	values []T
	chosen int
	alone  string // if set, the name that the flag means without a value
}

// addChoice registers a flag that defaults to the first name.
func addChoice[T any](flags *flag.FlagSet, name, usage string, names []string, values []T) *choice[T] {
	c := &choice[T]{names: names, values: values}
	flags.Var(c, name, usage)
	return c
}

func (c *choice[T]) value() T          { return c.values[c.chosen] }
func (c *choice[T]) String() string    { return c.names[c.chosen] }
func (c *choice[T]) Choices() []string { return c.names }
func (c *choice[T]) IsBoolFlag() bool  { return c.alone != "" }

func (c *choice[T]) Set(name string) error {
	if name == "true" && c.alone != "" {
		name = c.alone
	}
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

// warnOfStrayFlags points out a flag of ours that follows FILE, and so goes to the guest.
func warnOfStrayFlags(command *cli.Command, args []string, program []guest.File) {
	// The user of an executable script has no way to give us a flag.
	if command.SawDashes || command.Implied && bytes.HasPrefix(program[0].Data, []byte("#!")) {
		return
	}
	for _, arg := range args[1:] {
		if arg == "--" {
			return
		}
		if command.Lookup(arg) != nil {
			fmt.Fprintf(command.Stderr, "arbor: warning: %s follows %s, so it goes to the guest. "+
				"If it is for arbor, move it before the file; if not, put -- before the file.\n", arg, args[0])
		}
	}
}

// needFile accepts FILE, followed by arguments for the guest if it takes any.
func needFile(takesArgs bool) func(*cli.Command, []string) error {
	return func(command *cli.Command, args []string) error {
		switch {
		case len(args) == 0:
			return fmt.Errorf("%s needs a FILE %s", command.Name(), command.SeeHelp())
		case len(args) > 1 && !takesArgs:
			return fmt.Errorf("%s takes one FILE, but %q follows it", command.Name(), args[1])
		}
		return nil
	}
}
