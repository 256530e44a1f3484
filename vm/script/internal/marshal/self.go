package marshal

import (
	"context"
	"fmt"
	"io"
	"reflect"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/format"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// ScriptSelf gives a function that prints the methods of a script's value. A struct that is invented for
// it embeds one, and a number or a string that has its own text is replaced by one.
type ScriptSelf struct {
	ref *ref // to the value, or to its address if the pointer has methods
	t   *rtype.Type
}

var selfType = reflect.TypeFor[ScriptSelf]()

const selfField = "ScriptSelf"

func (b *Border) hasMethods(t *rtype.Type) bool {
	if pointer := b.pointerTo(t); pointer != nil {
		t = pointer
	}
	return slices.ContainsFunc(t.Methods, func(m rtype.Method) bool { return m.PkgPath == "" })
}

func (k *crossing) loadSelf(c *codec, from []byte, to unsafe.Pointer) {
	var v bridge.Value
	if c.onPointer != nil && len(c.onPointer.Methods) > len(c.script.Methods) {
		v = bridge.Value{Type: c.onPointer.ID, Data: k.addressOf(c.script, from)}
	} else {
		v = k.box(c.script, from)
	}
	*(*ScriptSelf)(to) = ScriptSelf{k.newRef(v), c.script}
}

func (k *crossing) storeSelf(c *codec, from *ScriptSelf, to []byte) {
	if r := from.ref; r != nil && r.side == k.side && from.t == c.script {
		copy(to, k.s.Bytes(r.value.Data, from.t.Size))
		return
	}
	refuse("a %s was expected", c.script.String)
}

// Format prints the value as the script's fmt does.
func (own ScriptSelf) Format(state fmt.State, verb rune) {
	_ = own.ref.enter(nil, false, func(k *crossing, _ context.Context) { //nolint:staticcheck // It takes that of the call in progress.
		v := own.ref.value
		if t := k.s.Types.Lookup(v.Type); format.TextMethod(t, "String") == nil && format.TextMethod(t, "Error") == nil {
			v.Type = own.t.ID
		}
		_, _ = io.WriteString(state, format.Printf(k.s, fmt.FormatString(state, verb), []bridge.Value{v}))
	})
}

// ScriptHasMethod reports whether any type of the script has a method.
func (own ScriptSelf) ScriptHasMethod(name string) bool {
	types := own.ref.side.Types
	return slices.ContainsFunc(types[:len(types)-SpareIDs], func(t *rtype.Type) bool { return t.Method(name) != nil })
}

// ScriptMethod returns a method as a func, or nil if there is none.
func (own ScriptSelf) ScriptMethod(name string) any {
	r := own.ref
	m := r.side.Types.Lookup(r.value.Type).Method(name)
	if m == nil || m.Func == rtype.NoFunc {
		return nil
	}
	c, err := locked(r.side.Border, func() (*codec, error) {
		host, err := r.side.invent(invention{t: m.Type, style: prints})
		if err != nil {
			return nil, err
		}
		return r.side.pair(host, m.Type)
	})
	if err != nil {
		return nil
	}
	return r.asFunc(c, func(*crossing) ssa.FuncID { return m.Func }).Interface()
}

// ScriptScalar returns the number, bool or string that the value is, or nil.
func (own ScriptSelf) ScriptScalar() (scalar any) {
	if own.t.Kind <= rtype.String {
		_ = own.ref.enter(nil, false, func(k *crossing, _ context.Context) { //nolint:staticcheck // As above.
			value := reflect.New(bridge.HostType(own.t.Kind))
			k.load(k.codecOf(value.Type().Elem(), own.t), k.s.Bytes(own.ref.value.Data, own.t.Size), value.UnsafePointer())
			scalar = value.Elem().Interface()
		})
	}
	return scalar
}

// addressOf returns the address of a value in guest memory, or of a copy there.
func (k *crossing) addressOf(t *rtype.Type, bytes []byte) uint32 {
	address, inPlace := k.s.AddressOf(unsafe.SliceData(bytes))
	if !inPlace || t.Size == 0 {
		address = k.alloc(t)
		copy(k.s.Bytes(address, t.Size), bytes)
	}
	return address
}
