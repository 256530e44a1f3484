package marshal

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/internal/scalar"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// tuples is a signature whose parameters, and whose results, the host has as one value each, by the
// rule of guest.HostFunc.
type tuples struct {
	*signature
	inType, outType reflect.Type
	ins, outs       []reflect.StructField
	// isPlain says that moving them never runs the script, which could use their place for another call.
	isPlain bool
	// params and results are all there is to moving them if isScalar is set.
	params, results scalar.Fields
	isScalar        bool
}

type tuplesKey struct {
	script  *rtype.Type
	in, out reflect.Type
}

// pairTuples keeps what it finds, since every instance binds the same functions.
func (b *Border) pairTuples(script *rtype.Type, in, out reflect.Type) (*tuples, error) {
	key := tuplesKey{script, in, out}
	if known, ok := b.tuples.Load(key); ok {
		return known.(*tuples), nil
	}
	t := &tuples{inType: in, outType: out, ins: mirror.ValuesOf(in), outs: mirror.ValuesOf(out)}
	typesOf := func(values []reflect.StructField) (list []reflect.Type) {
		for _, v := range values {
			list = append(list, v.Type)
		}
		return list
	}
	var err error
	t.signature, err = locked(b, func() (*signature, error) { return b.pairSignature(script, typesOf(t.ins), typesOf(t.outs)) })
	switch {
	case err != nil:
		return nil, err
	case t.takesContext:
		return nil, fmt.Errorf("the script has %s where Go has %d", counted(len(script.In), "parameter"), len(t.ins))
	case t.hostFails:
		return nil, fmt.Errorf("the script has %s where Go has %d", counted(len(script.Out), "result"), len(t.outs))
	}
	t.isPlain = mirror.IsPlain(in) && mirror.IsPlain(out) && !t.scriptFails
	if t.params, t.isScalar = scalars(t.in, t.ins); t.isScalar {
		t.results, t.isScalar = scalars(t.out, t.outs)
	}
	b.tuples.Store(key, t)
	return t, nil
}

// scalars returns how to move some values if all are numbers and bools.
func scalars(values []passed, host []reflect.StructField) (fields scalar.Fields, ok bool) {
	for i, p := range values {
		if i >= len(host) || p.script.Indirect || !addScalars(&fields, p.codec, host[i].Offset, 0, p) {
			return nil, false
		}
	}
	return fields, true
}

// addScalars appends the leaves of a part of a value, which has these offsets on the two sides.
func addScalars(fields *scalar.Fields, c *codec, offset uintptr, at uint32, whole passed) bool {
	t := c.script
	if t.Kind == rtype.Struct {
		return c.form != instant && c.form != dynamic && len(c.fields) == len(t.Fields) && len(c.fields) == c.host.NumField() &&
			!slices.ContainsFunc(c.fields, func(f field) bool {
				return f.hostHops != nil || f.scriptHops != nil || !addScalars(fields, f.codec, offset+f.hostOffset, at+f.scriptOffset, whole)
			})
	}
	if c.form != flat && c.form != narrower {
		return false
	}
	for _, leaf := range t.Leaves {
		slot := slices.IndexFunc(whole.script.Leaves, func(l rtype.Leaf) bool { return l.Offset == at+leaf.Offset })
		kind := t.Kind
		if kind.IsComplex() {
			kind -= rtype.Complex64 - rtype.Float32
		}
		*fields = append(*fields, scalar.Field{
			Offset: uint32(offset) + leaf.Offset, Slot: uint16(whole.slot + slot), Form: scalar.FormOf(bridge.HostType(kind)),
		})
	}
	return true
}

func pointersInto(base unsafe.Pointer, values []reflect.StructField, buffer []unsafe.Pointer) []unsafe.Pointer {
	for _, v := range values {
		buffer = append(buffer, unsafe.Add(base, v.Offset))
	}
	return buffer
}

// fewValues is how many parameters or results need no allocation.
const fewValues = 8

// Binding is a function of the script, paired with the host's types.
type Binding struct {
	// Call reads the arguments from the place that was bound, and leaves the results at theirs.
	Call func(context.Context) error
	// Params and Results are all that there is to a call if IsScalar is set.
	Params, Results scalar.Fields
	IsScalar        bool
}

// Bind returns a call to the script's function fn, of type sig, as guest.Instance describes it.
func (b *Border) Bind(s *bridge.Session, name string, fn ssa.FuncID, sig *rtype.Type, in, out reflect.Value) (Binding, error) {
	t, err := b.pairTuples(sig, in.Type().Elem(), out.Type().Elem())
	if err != nil {
		return Binding{}, fmt.Errorf("%s: %w", name, err)
	}
	if t.isScalar && !b.HasObjects {
		return Binding{scalar.Call(s.Runtime, fn, t.params, t.results, in.UnsafePointer(), out.UnsafePointer()), t.params, t.results, true}, nil
	}
	d := b.sideOf(s)
	return Binding{Call: func(ctx context.Context) error {
		return s.RunIn(ctx, func(*bridge.Session, []uint64) error {
			k := d.begin()
			defer k.end()
			from, to := in.UnsafePointer(), out
			if !t.isPlain {
				from, to = addressable(in.Elem()), reflect.New(t.outType)
				in.Elem().SetZero() // or it would keep the caller's objects until the next call
			}
			var inBuffer, outBuffer [fewValues]unsafe.Pointer
			results := pointersInto(to.UnsafePointer(), t.outs, outBuffer[:0])
			if t.isPlain {
				out.Elem().SetZero()
			}
			err := k.callScript(ctx, t.signature, fn, nil, pointersInto(from, t.ins, inBuffer[:0]), results, false)
			if _, returned := err.(guest.Returned); !t.isPlain && (err == nil || returned) { //nolint:errorlint // It is never wrapped.
				out.Elem().Set(to.Elem())
			}
			return err
		}, nil)
	}}, nil
}

// callScript calls a function, whose first slots are given. For givesBack, see giveback.go.
func (k *crossing) callScript(ctx context.Context, sig *signature, fn ssa.FuncID, first []uint64, in, out []unsafe.Pointer, givesBack bool) error {
	size := len(first) + sig.slots
	buffer := make([]uint64, 2*size)
	slots, kept := buffer[:size], buffer[size:]
	args := kept[copy(kept, first):]
	for i, p := range sig.in {
		if t := p.script; t.Indirect {
			args[p.slot] = uint64(k.alloc(t))
			k.store(p.codec, in[i], k.s.Bytes(uint32(args[p.slot]), t.Size))
		} else {
			k.toSlots(p, in[i], args)
		}
	}
	for _, p := range sig.out {
		if p.script.Indirect {
			args[p.slot] = uint64(k.alloc(p.script))
		}
	}
	k.finish()
	k.forget()
	var loans []loan
	if givesBack && k.isBound {
		loans = k.loansOf(sig, in, args)
	}
	copy(slots, kept)
	if err := k.s.Runtime.Call(ctx, fn, slots); err != nil {
		k.Settle()
		return err
	}
	k.pinSlots(sig.out, slots)
	var returned error
	for i, p := range sig.out {
		from, to := slots, unsafe.Pointer(nil)
		if p.script.Indirect {
			from = args
		}
		if sig.scriptFails && i == len(sig.out)-1 {
			to = unsafe.Pointer(&returned)
		} else {
			to = out[i]
		}
		k.fromSlots(p, from, to)
	}
	k.finish()
	k.settle()
	if givesBack {
		k.giveBackNumbers(sig, in, args)
		k.giveBack(loans)
	}
	if returned != nil {
		return guest.Returned{Err: returned}
	}
	return nil
}

// Settle implements bridge.Border. It writes the open fields if that can still be done.
func (d *side) Settle() {
	if len(d.open) > 0 {
		_ = d.s.RunIn(context.Background(), func(*bridge.Session, []uint64) error { d.settle(); return nil }, nil)
	}
}

// Global copies a global of the script to where a pointer points, or from there.
func (b *Border) Global(s *bridge.Session, v Variable, pointer reflect.Value, set bool) error {
	c, err := locked(b, func() (*codec, error) { return b.pair(pointer.Type().Elem(), v.Type) })
	if err != nil {
		return err
	}
	return s.RunIn(context.Background(), func(*bridge.Session, []uint64) error {
		k, bytes := b.sideOf(s).begin(), s.Bytes(v.Address, v.Type.Size)
		defer k.end()
		if !set {
			k.load(c, bytes, pointer.UnsafePointer())
			k.finish()
			k.settle()
			return nil
		}
		fresh := make([]byte, len(bytes))
		k.store(c, pointer.UnsafePointer(), fresh)
		k.finish()
		copy(bytes, fresh)
		return nil
	}, nil)
}

// TypeOf returns the host's types for the parameters and the results of a script's function.
func (b *Border) TypeOf(name string, sig *rtype.Type) (in, out reflect.Type, err error) {
	if in, err = b.tupleType("parameter", sig.In); err == nil {
		out, err = b.tupleType("result", sig.Out)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	return in, out, nil
}

func (b *Border) tupleType(role string, list []*rtype.Type) (reflect.Type, error) {
	fields := make([]reflect.StructField, len(list))
	for i, t := range list {
		host, err := locked(b, func() (reflect.Type, error) { return b.invent(invention{t: t}) })
		if err != nil {
			return nil, fmt.Errorf("%s %d: %w", role, i+1, err)
		}
		fields[i] = reflect.StructField{Name: fmt.Sprintf("V%d", i), Type: host}
	}
	return reflect.StructOf(fields), nil
}
