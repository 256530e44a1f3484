package marshal

import (
	"context"
	"reflect"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// scriptError is an error of the script. Its text and what it wraps are copied, so they outlast the
// instance.
type scriptError struct {
	*errorCopy
	cause error
}

// scriptErrors is one that wraps several.
type scriptErrors struct {
	*errorCopy
	causes []error
}

type errorCopy struct {
	text string
	// origin is a func, so that whatever dumps the error by reflection does not reach the whole instance.
	origin func() (*ref, *rtype.Type)
}

func (e *errorCopy) ref() *ref {
	r, _ := e.origin()
	return r
}

func (e *errorCopy) Error() string      { return e.text }
func (e *scriptError) Unwrap() error    { return e.cause }
func (e *scriptErrors) Unwrap() []error { return e.causes }

// Is knows the same error of the script again, and asks one that has an Is method.
func (e *errorCopy) Is(target error) (is bool) {
	r, t := e.origin()
	if other := refIn(reflect.ValueOf(target)); other != nil && other.side == r.side && other.value.Type == t.ID {
		if other.value == r.value || !t.Direct() && t.Comparable && target.Error() == e.text {
			return true
		}
	}
	if m := callable(t, "Is", 1, 1); m != nil {
		_ = r.enter(nil, true, func(k *crossing, ctx context.Context) { //nolint:staticcheck // It takes that of the call in progress.
			sig := must(locked(k.Border, func() (*signature, error) {
				return k.pairSignature(m.Type, []reflect.Type{errorType}, []reflect.Type{reflect.TypeFor[bool]()})
			}))
			in, out := []unsafe.Pointer{unsafe.Pointer(&target)}, []unsafe.Pointer{unsafe.Pointer(&is)}
			failIf(k.callScript(ctx, sig, m.Func, []uint64{uint64(r.value.Data)}, in, out, false))
		})
	}
	return is
}

// As copies the error into a type of Go that has the same name as the script's.
func (e *errorCopy) As(target any) bool {
	r, t := e.origin()
	to, name := reflect.ValueOf(target).Elem(), t.Name
	if name == "" && t.Kind == rtype.Pointer {
		name = t.Elem.Name
	}
	if name == "" || typeName(to.Type()) != name || to.Kind() == reflect.Interface {
		return false
	}
	c, err := locked(r.side.Border, func() (*codec, error) { return r.side.pair(to.Type(), t) })
	return err == nil && r.enter(nil, true, func(k *crossing, _ context.Context) { //nolint:staticcheck // As above.
		k.load(c, k.bytesOf(t, r.value.Data), to.Addr().UnsafePointer())
		k.finish()
	}) == nil
}

// callable returns a method that has been compiled, if it has so many parameters and results.
func callable(t *rtype.Type, name string, in, out int) *rtype.Method {
	if m := t.Method(name); m != nil && m.Func != rtype.NoFunc && len(m.Type.In) == in && len(m.Type.Out) == out {
		return m
	}
	return nil
}

// result calls a method that has no parameters, and loads its result.
func (k *crossing) result(fn ssa.FuncID, data uint32, t *rtype.Type, to any) {
	slots, p := []uint64{uint64(data), 0, 0}, passed{codec: k.codecOf(reflect.TypeOf(to).Elem(), t)}
	k.s.Call(fn, slots)
	k.aside(func(k *crossing) {
		k.descend()
		k.pinSlots([]passed{p}, slots)
		k.fromSlots(p, slots, reflect.ValueOf(to).UnsafePointer())
	})
}

func (k *crossing) hostError(v bridge.Value) error {
	for _, t := range twins {
		if k.scriptsTwin(t) == v {
			return *t.err
		}
	}
	t := k.s.Types.Lookup(v.Type)
	m := callable(t, "Error", 0, 1)
	if m == nil {
		refuse("the script's %s is not an error", t.String)
		return nil
	}
	k.s.Heap.Pin(v.Data)
	made := new(errorCopy)
	k.result(m.Func, v.Data, m.Type.Out[0], &made.text)
	k.take(uint64(len(made.text)))
	var err error = &scriptError{errorCopy: made}
	if m = callable(t, "Unwrap", 0, 1); m != nil && isError(m.Type.Out[0]) {
		k.result(m.Func, v.Data, m.Type.Out[0], &err.(*scriptError).cause) //nolint:errorlint // It was just made.
	} else if m != nil && m.Type.Out[0].Kind == rtype.Slice && isError(m.Type.Out[0].Elem) {
		several := &scriptErrors{errorCopy: made}
		k.result(m.Func, v.Data, m.Type.Out[0], &several.causes)
		several.causes, err = slices.Clip(several.causes), several
	}
	// The same error is the same to ==, unless it has changed.
	var r *ref
	k.aside(func(k *crossing) { r = k.newRef(v) })
	if made.origin = func() (*ref, *rtype.Type) { return r, t }; r.err == nil || r.err.Error() != made.text {
		r.err = err
	}
	return r.err
}
