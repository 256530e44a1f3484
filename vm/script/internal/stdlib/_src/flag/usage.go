package flag

import (
	"fmt"
	"strings"
	"unsafe"
)

func ifaceType(x any) uint32
func makeIface(id uint32, data unsafe.Pointer) any

// zeroData returns the data of a zero of the same type, or of a pointer to a zero.
func zeroData(x any) unsafe.Pointer

// builtin is a Value of this package, which knows what to call its argument.
type builtin interface{ placeholder() string }

func UnquoteUsage(flag *Flag) (name string, usage string) {
	if before, rest, opened := strings.Cut(flag.Usage, "`"); opened {
		if name, after, closed := strings.Cut(rest, "`"); closed {
			return name, before + name + after
		}
	}
	if known, ok := flag.Value.(builtin); ok {
		return known.placeholder(), flag.Usage
	}
	if isSwitch(flag.Value) {
		return "", flag.Usage
	}
	return "value", flag.Usage
}

func (f *FlagSet) describe() {
	if f.name == "" {
		fmt.Fprint(f.Output(), "Usage:\n")
	} else {
		fmt.Fprint(f.Output(), "Usage of "+f.name+":\n")
	}
	f.PrintDefaults()
}

func (f *FlagSet) PrintDefaults() {
	const indent = "\n    \t"
	problems := ""
	for _, d := range f.flags {
		argument, usage := UnquoteUsage(d.flag)
		line := "  -" + d.flag.Name
		if argument != "" {
			line += " " + argument
		}
		if len(line) > len("  -x") {
			line += indent
		} else {
			line += "\t"
		}
		note, problem := defaultNote(d.flag)
		fmt.Fprint(f.Output(), line+strings.ReplaceAll(usage, "\n", indent)+note+"\n")
		problems += problem
	}
	if problems != "" {
		fmt.Fprint(f.Output(), "\n"+problems)
	}
}

// defaultNote names a flag's default, unless that is how the zero of its type prints.
func defaultNote(flag *Flag) (note, problem string) {
	defer func() {
		if p := recover(); p != nil {
			name := strings.TrimPrefix(fmt.Sprintf("%T", flag.Value), "*")
			problem = fmt.Sprintf("panic calling String method on zero %s for flag %s: %v\n", name, flag.Name, p)
		}
	}()
	if makeIface(ifaceType(flag.Value), zeroData(flag.Value)).(Value).String() == flag.DefValue {
		return "", ""
	}
	if known, ok := flag.Value.(builtin); ok && known.placeholder() == "string" {
		return fmt.Sprintf(" (default %q)", flag.DefValue), ""
	}
	return " (default " + flag.DefValue + ")", ""
}
