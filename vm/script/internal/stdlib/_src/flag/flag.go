package flag

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

var ErrHelp = errors.New("flag: help requested")

type Value interface {
	String() string
	Set(string) error
}

type Getter interface {
	Value
	Get() any
}

type ErrorHandling int

const (
	ContinueOnError ErrorHandling = iota
	ExitOnError
	PanicOnError
)

type Flag struct {
	Name     string
	Usage    string
	Value    Value
	DefValue string
}

type FlagSet struct {
	Usage func()

	name     string
	handling ErrorHandling
	output   io.Writer
	flags    []defined // by name
	args     []string
	parsed   bool
}

type defined struct {
	flag  *Flag
	name  string
	isSet bool
}

func NewFlagSet(name string, errorHandling ErrorHandling) *FlagSet {
	f := &FlagSet{name: name, handling: errorHandling}
	f.Usage = f.describe
	return f
}

func (f *FlagSet) Init(name string, errorHandling ErrorHandling) {
	f.name, f.handling = name, errorHandling
}

func (f *FlagSet) Name() string                 { return f.name }
func (f *FlagSet) ErrorHandling() ErrorHandling { return f.handling }
func (f *FlagSet) SetOutput(output io.Writer)   { f.output = output }
func (f *FlagSet) Parsed() bool                 { return f.parsed }
func (f *FlagSet) Args() []string               { return f.args }
func (f *FlagSet) NArg() int                    { return len(f.args) }

func (f *FlagSet) Output() io.Writer {
	if f.output != nil {
		return f.output
	}
	return os.Stderr
}

func (f *FlagSet) Arg(i int) string {
	if uint(i) < uint(len(f.args)) {
		return f.args[i]
	}
	return ""
}

func (f *FlagSet) NFlag() (n int) {
	f.Visit(func(*Flag) { n++ })
	return n
}

func (f *FlagSet) VisitAll(fn func(*Flag)) {
	for _, d := range f.flags {
		fn(d.flag)
	}
}

func (f *FlagSet) Visit(fn func(*Flag)) {
	for _, d := range f.flags {
		if d.isSet {
			fn(d.flag)
		}
	}
}

// place returns where a name is, or belongs.
func (f *FlagSet) place(name string) (at int) {
	for at < len(f.flags) && f.flags[at].name < name {
		at++
	}
	return at
}

func (f *FlagSet) Lookup(name string) *Flag {
	if at := f.place(name); at < len(f.flags) && f.flags[at].name == name {
		return f.flags[at].flag
	}
	return nil
}

func (f *FlagSet) Var(value Value, name string, usage string) {
	switch {
	case strings.HasPrefix(name, "-"):
		panic(f.complain("flag %q begins with -", name))
	case strings.Contains(name, "="):
		panic(f.complain("flag %q contains =", name))
	case f.Lookup(name) != nil && f.name == "":
		panic(f.complain("flag redefined: %s", name))
	case f.Lookup(name) != nil:
		panic(f.complain("%s flag redefined: %s", f.name, name))
	}
	flag, at := &Flag{name, usage, value, value.String()}, f.place(name)
	f.flags = append(append(f.flags[:at:at], defined{flag: flag, name: name}), f.flags[at:]...)
}

func (f *FlagSet) Set(name, value string) error {
	flag := f.Lookup(name)
	if flag == nil {
		return errors.New("no such flag -" + name)
	}
	err := flag.Value.Set(value)
	if err == nil {
		f.flags[f.place(name)].isSet = true
	}
	return err
}

func (f *FlagSet) complain(format string, a ...any) string {
	text := fmt.Sprintf(format, a...)
	fmt.Fprintln(f.Output(), text)
	return text
}

func (f *FlagSet) Parse(arguments []string) error {
	f.args, f.parsed = arguments, true
	for len(f.args) > 0 && len(f.args[0]) > 1 && f.args[0][0] == '-' {
		if f.args[0] == "--" {
			f.args = f.args[1:]
			break
		}
		if err := f.takeFlag(); err != nil {
			return f.giveUp(err)
		}
	}
	return nil
}

func (f *FlagSet) giveUp(err error) error {
	status := 0
	if err != ErrHelp {
		status = 2
		fmt.Fprintln(f.Output(), err)
	}
	if f.Usage != nil {
		f.Usage()
	} else {
		f.describe()
	}
	switch f.handling {
	case ExitOnError:
		os.Exit(status)
	case PanicOnError:
		panic(err)
	}
	return err
}

// isSwitch reports whether a flag takes no value from the next argument.
func isSwitch(value Value) bool {
	kind, ok := value.(interface{ IsBoolFlag() bool })
	return ok && kind.IsBoolFlag()
}

// takeFlag consumes the first argument, and the second if that is its value.
func (f *FlagSet) takeFlag() error {
	name, value, hasValue := strings.Cut(strings.TrimPrefix(f.args[0][1:], "-"), "=")
	if name == "" || name[0] == '-' {
		return errors.New("bad flag syntax: " + f.args[0])
	}
	f.args = f.args[1:]
	complaint := "invalid value %q for flag -%s: %v"
	switch flag := f.Lookup(name); {
	case flag == nil && (name == "h" || name == "help"):
		return ErrHelp
	case flag == nil:
		return errors.New("flag provided but not defined: -" + name)
	case isSwitch(flag.Value) && hasValue:
		complaint = "invalid boolean value %q for -%s: %v"
	case isSwitch(flag.Value):
		value, complaint = "true", "invalid boolean flag %[2]s: %[3]v"
	case hasValue:
	case len(f.args) == 0:
		return errors.New("flag needs an argument: -" + name)
	default:
		value, f.args = f.args[0], f.args[1:]
	}
	if err := f.Set(name, value); err != nil {
		return errors.New(fmt.Sprintf(complaint, value, name, err))
	}
	return nil
}

var CommandLine = &FlagSet{name: programName(), handling: ExitOnError}

var Usage func()

// withCommandLine is not part of the two values, since each needs the other.
var withCommandLine = func() bool {
	CommandLine.Usage = func() { Usage() }
	Usage = func() {
		fmt.Fprintf(CommandLine.Output(), "Usage of %s:\n", programName())
		PrintDefaults()
	}
	return true
}()

func withUsage() { _ = CommandLine }

func programName() string {
	if len(os.Args) == 0 {
		return ""
	}
	return os.Args[0]
}

func Parse()                                     { CommandLine.Parse(os.Args[min(1, len(os.Args)):]) }
func Parsed() bool                               { return CommandLine.Parsed() }
func Args() []string                             { return CommandLine.Args() }
func Arg(i int) string                           { return CommandLine.Arg(i) }
func NArg() int                                  { return CommandLine.NArg() }
func NFlag() int                                 { return CommandLine.NFlag() }
func Lookup(name string) *Flag                   { return CommandLine.Lookup(name) }
func Set(name, value string) error               { return CommandLine.Set(name, value) }
func Visit(fn func(*Flag))                       { CommandLine.Visit(fn) }
func VisitAll(fn func(*Flag))                    { CommandLine.VisitAll(fn) }
func PrintDefaults()                             { CommandLine.PrintDefaults() }
func Var(value Value, name string, usage string) { CommandLine.Var(value, name, usage) }
