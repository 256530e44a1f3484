package arbor

import (
	"errors"
	"reflect"

	"github.com/arborjit/arbor/internal/guest"
)

// Item is something that a program imports or exports. Its fields are strings: Module, for an import;
// Name; Kind, which is "function", "global", "memory", "table" or "tag"; and Type, for people to read.
type Item = guest.Item

// Imports lists what a module needs, in its own order.
func (p *Program) Imports() []Item {
	if lister, ok := p.guest.(guest.Lister); ok {
		return lister.Imports()
	}
	return nil
}

// Exports lists what a program offers, sorted by name.
func (p *Program) Exports() []Item {
	if lister, ok := p.guest.(guest.Lister); ok {
		return lister.Exports()
	}
	return nil
}

// Global returns the value of an exported variable. T follows the rules of [Func].
func Global[T any](instance *Instance, name string) (value T, err error) {
	err = instance.global(name, reflect.ValueOf(&value), false)
	return value, err
}

// SetGlobal changes an exported variable.
func SetGlobal[T any](instance *Instance, name string, value T) error {
	return instance.global(name, reflect.ValueOf(&value), true)
}

func (in *Instance) global(name string, value reflect.Value, set bool) error {
	globals, ok := in.guest.(guest.Globals)
	if !ok {
		return errors.New("this kind of program exports no variables")
	}
	return in.use(func() error { return globals.Global(name, value, set) })
}
