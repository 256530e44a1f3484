package arbor

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/arborjit/arbor/internal/guest"
)

// CString is a string that a module takes, or gives, as one i32: the address of bytes that end in a
// zero. Address zero gives the empty string. A plain string or []byte is two, its address and its length.
type CString = guest.CString

var errNoModule = errors.New("only a WebAssembly module has linear memory and tables")

func (in *Instance) useModule(do func(guest.Module) error) error {
	module, ok := in.guest.(guest.Module)
	if !ok {
		// Compiled scripts trust the pointers in their memory.
		return errNoModule
	}
	return in.use(func() error { return do(module) })
}

// Memory returns a module's memory itself, at its current size. It returns nil for a script, and for an
// instance that is closed or busy.
//
// The bytes are not in Go's heap. Use them only until the host function that asked for them returns,
// or if none did, until [Instance.Close]. In that case only Close frees the memory.
func (in *Instance) Memory() []byte {
	module, ok := in.guest.(guest.Module)
	if !ok {
		return nil
	}
	outer, err := in.guard.Enter()
	if err != nil {
		return nil
	}
	defer in.guard.Leave(outer)
	if outer == 0 {
		module.PinMemory()
	}
	return in.guest.Memory()
}

// GrowMemory adds pages of 64 KiB to a module's memory, and returns how many it had before.
func (in *Instance) GrowMemory(pages uint32) (before uint32, err error) {
	err = in.useModule(func(module guest.Module) (err error) {
		before, err = module.GrowMemory(pages)
		return err
	})
	return before, err
}

// ReadAt copies from a module's memory. It implements [io.ReaderAt].
func (in *Instance) ReadAt(p []byte, offset int64) (int, error) {
	return in.access(offset, len(p), func(memory []byte) { copy(p, memory) })
}

// WriteAt copies to a module's memory. It implements [io.WriterAt].
func (in *Instance) WriteAt(p []byte, offset int64) (int, error) {
	return in.access(offset, len(p), func(memory []byte) { copy(memory, p) })
}

func (in *Instance) access(offset int64, size int, do func(memory []byte)) (int, error) {
	err := in.useModule(func(guest.Module) error {
		memory := in.guest.Memory()
		if offset < 0 || offset > int64(len(memory)-size) {
			return fmt.Errorf("%d bytes at offset %d are outside the guest's %d bytes of linear memory", size, offset, len(memory))
		}
		do(memory[offset:])
		return nil
	})
	if err != nil {
		return 0, err
	}
	return size, nil
}

// CallIndirect calls the function at an index of a module's table, which is what a function pointer of C
// or Rust is. The table is named as for [Instance.Export], and the empty name is the module's first.
// In and Out follow the rules of [Func].
func CallIndirect[In, Out any](ctx context.Context, instance *Instance, table string, index uint32, in In) (out Out, err error) {
	err = instance.useModule(func(module guest.Module) error {
		return module.CallIndirect(ctx, table, index, reflect.ValueOf(&in), reflect.ValueOf(&out))
	})
	return out, err
}
