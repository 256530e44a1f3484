package marshal

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"unsafe"
	"weak"

	"github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// ref is a value of the script that the host holds. That of a func has no type.
type ref struct {
	side  *side
	value bridge.Value
	scope *bool // if set, the value is pinned for one call instead of being a root
	err   error // the last that was made of it
}

type refs struct {
	roots map[bridge.Value]weak.Pointer[ref]
	// There were so many roots, and so much guest memory, when Go's collector was last run for them.
	paced       int
	pacedMemory uint32
}

func (k *crossing) newRef(v bridge.Value) *ref {
	if k.s.Heap.Pin(v.Data); k.style == encodes {
		if k.scope == nil {
			k.scope = new(true)
		}
		return &ref{side: k.side, value: v, scope: k.scope}
	}
	r := k.roots[v].Value()
	if r == nil {
		if k.roots == nil {
			k.roots = map[bridge.Value]weak.Pointer[ref]{}
		}
		k.take(handleSize)
		r = &ref{side: k.side, value: v}
		k.roots[v] = weak.Make(r)
	}
	return r
}

func (r *ref) isUsable() bool { return r.scope == nil || *r.scope }

// Roots implements bridge.Border.
func (d *side) Roots(visit func(words []byte)) {
	words := make([]byte, 0, 4*(len(d.roots)+len(d.open)))
	for v, r := range d.roots {
		if r.Value() == nil {
			delete(d.roots, v)
		} else {
			words = binary.LittleEndian.AppendUint32(words, v.Data)
		}
	}
	for _, h := range d.open {
		words = binary.LittleEndian.AppendUint32(words, h.address)
	}
	visit(words)
}

// Reclaim implements bridge.Border. Only Go's collector can tell that a ref is dead.
func (d *side) Reclaim() bool {
	if len(d.roots) == 0 {
		return false
	}
	runtime.GC()
	d.Roots(func([]byte) {})
	d.paced, d.pacedMemory = len(d.roots), d.s.Memory.Size()
	return true
}

// paceRefs keeps dead refs from growing the heap far while Go has no reason to collect.
func (d *side) paceRefs() {
	const slack, growth = 16, 64 << 20
	if size := d.s.Memory.Size(); d.pacedMemory == 0 {
		d.pacedMemory = size
	} else if len(d.roots) > 2*d.paced+slack && size-d.pacedMemory > growth {
		d.Reclaim()
	}
}

var errExpired = errors.New("a value of the script was used after the call that it was lent to")

// maxRefused is how many callbacks return nothing after one has failed, before the next one panics to
// get out of a loop.
const maxRefused = 1 << 20

// enter runs a step that uses the instance, from inside a function of the host or from outside. Its
// failure is also that of such a function, unless the caller can be told.
func (r *ref) enter(ctx context.Context, canFail bool, step func(k *crossing, ctx context.Context)) error {
	d := r.side
	err := errExpired
	host := d.borrowFromBound()
	if host != nil {
		defer host.offerInstance()
	} else if gate := d.s.Env.Gate; gate != nil {
		outer, refusal := gate.Enter()
		if refusal != nil {
			return unlessUntold(refusal, canFail)
		}
		defer gate.Leave(outer)
	}
	here := d.running()
	defer func(outer *crossing) { here.call = outer }(here.call)
	host, here.call = cmp.Or(host, here.call), nil
	if host != nil && host.failure != nil {
		host.refused++
		return unlessUntold(host.failure, canFail || host.refused < maxRefused)
	}
	if ctx == nil {
		ctx = d.s.Context()
	}
	if r.isUsable() {
		err = d.s.RunIn(ctx, func(*bridge.Session, []uint64) error {
			k := d.begin()
			defer k.end()
			if host != nil && host.isBound {
				k.isBound, k.style = true, host.style&prints
			}
			step(k, ctx)
			return nil
		}, nil)
	}
	switch {
	case err == nil:
		return nil
	case host != nil && (host.isBound || !canFail):
		host.failure = err
		return err
	}
	return unlessUntold(d.s.Runtime.Report(ctx, err), canFail)
}

func unlessUntold(err error, canTell bool) error {
	if !canTell {
		panic(err)
	}
	return err
}

// callback is a function of the script that takes a ref's data first.
type callback struct {
	sig  *signature
	fn   ssa.FuncID
	host []reflect.Type
}

// call is given a pointer to each of the host's parameters, and then to each result.
func (r *ref) call(values []unsafe.Pointer, canFail bool, takesContext bool, find func(*crossing) (*signature, ssa.FuncID)) {
	var ctx context.Context
	if takesContext {
		ctx = *(*context.Context)(values[0])
	}
	err := r.enter(ctx, canFail, func(k *crossing, ctx context.Context) {
		sig, fn := find(k)
		in := values
		if sig.takesContext {
			in = in[1:]
		}
		failIf(k.callScript(ctx, sig, fn, []uint64{uint64(r.value.Data)}, in, in[len(sig.in):], true))
	})
	if err != nil && canFail {
		*(*error)(values[len(values)-1]) = err
	}
}

// loadFunc returns a func that calls a closure.
func (k *crossing) loadFunc(c *codec, closure uint32) reflect.Value {
	if closure == 0 {
		return reflect.Zero(c.host)
	}
	if h := k.byKey[keyOf(closure, nil)]; h != nil && h.value.Type().AssignableTo(c.host) {
		return h.value
	}
	return k.newRef(bridge.Value{Data: closure}).asFunc(c, func(k *crossing) ssa.FuncID { return ssa.FuncID(k.s.Word(closure)) })
}

// asFunc returns a func that calls a function with the ref's data first.
func (r *ref) asFunc(c *codec, code func(*crossing) ssa.FuncID) reflect.Value {
	t := c.host
	takesContext := startsWithContext(slices.Collect(t.Ins()))
	canFail := t.NumOut() > 0 && t.Out(t.NumOut()-1) == errorType
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		values, results := make([]unsafe.Pointer, 0, len(args)+t.NumOut()), make([]reflect.Value, t.NumOut())
		for _, arg := range args {
			values = append(values, addressable(arg))
		}
		for i := range results {
			results[i] = reflect.New(t.Out(i)).Elem()
			values = append(values, results[i].Addr().UnsafePointer())
		}
		r.call(values, canFail, takesContext, func(k *crossing) (*signature, ssa.FuncID) { return c.signature, code(k) })
		return results
	})
}

type callbackKey struct {
	id     rtype.ID
	method string
}

// CallScript implements bind.Script.
func (r *ref) CallScript(method string, values ...any) {
	pointers, types := make([]unsafe.Pointer, len(values)), make([]reflect.Type, len(values))
	for i, v := range values {
		types[i], pointers[i] = reflect.TypeOf(v).Elem(), reflect.ValueOf(v).UnsafePointer()
	}
	// Only the script's type says where the results start, and that is safe to read from anywhere.
	m := r.side.Types.Lookup(r.value.Type).Method(method)
	canFail := m != nil && len(m.Type.Out) > 0 && len(types) > 0 && types[len(types)-1] == errorType
	r.call(pointers, canFail, startsWithContext(types), func(k *crossing) (*signature, ssa.FuncID) {
		find := func() (*callback, error) {
			if m == nil || m.Func == rtype.NoFunc || len(types) < len(m.Type.In) {
				return nil, fmt.Errorf("the script's %s has no such method %s", k.s.Types.Lookup(r.value.Type).String, method)
			}
			sig, err := k.pairSignature(m.Type, types[:len(m.Type.In)], types[len(m.Type.In):])
			return &callback{sig, m.Func, types}, err
		}
		found := cached(k.side, &k.callbacks, callbackKey{r.value.Type, method}, find)
		if !slices.Equal(found.host, types) {
			found = must(locked(k.Border, find))
		}
		return found.sig, found.fn
	})
	if r.scope != nil && canFail {
		if err := (*error)(pointers[len(pointers)-1]); *err != nil {
			*err = encodingError{*err, r.side.Types.Lookup(r.value.Type).String}
		}
	}
}

// encodingError says whose method has failed, since an encoder sees only a proxy.
type encodingError struct {
	error
	scriptType string
}

func (e encodingError) Unwrap() error      { return e.error }
func (e encodingError) ScriptType() string { return e.scriptType }

var scriptType = reflect.TypeFor[bind.Script]()

func isProxy(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() == 1 && t.Field(0).Type == scriptType && t.Field(0).Anonymous
}

// refIn returns the ref that a proxy or an error of a script is made of, or nil.
func refIn(value reflect.Value) *ref {
	switch v := value.Interface().(type) {
	case *scriptError:
		return v.ref()
	case *scriptErrors:
		return v.ref()
	case bind.Script:
		if isProxy(value.Type()) {
			r, _ := value.Field(0).Interface().(*ref)
			return r
		}
	}
	return nil
}

// proxy returns a value of the host's interface whose methods call the script's.
func (k *crossing) proxy(v bridge.Value, want reflect.Type) reflect.Value {
	t := k.s.Types.Lookup(v.Type)
	made := reflect.New(cached(k.side, &k.proxyTypes, typePair{want, t}, func() (reflect.Type, error) { return k.proxyFor(t, want) })).Elem()
	*(*bind.Script)(made.Addr().UnsafePointer()) = k.newRef(v)
	return made
}

// proxyFor picks the proxy with the most methods, so that the host finds those that it only hopes for.
func (b *Border) proxyFor(t *rtype.Type, want reflect.Type) (best reflect.Type, err error) {
	if name := b.lacks(t, want); name != "" {
		return nil, fmt.Errorf("the script's %s is not Go's %s: missing method %s", t.String, want, name)
	}
	if b.proxies == nil {
		for _, made := range slices.Concat(commonProxies(), b.Host.Proxies()) {
			if t := reflect.TypeOf(made); t != nil && isProxy(t) {
				b.proxies = append(b.proxies, t)
			}
		}
	}
	for _, candidate := range b.proxies {
		if candidate.Implements(want) && (best == nil || candidate.NumMethod() > best.NumMethod()) && b.canServe(t, candidate) {
			best = candidate
		}
	}
	if best == nil {
		return nil, fmt.Errorf("the script's %s cannot stand for %s: that takes a binding of its package, which arbor bind writes", t.String, want)
	}
	return best, nil
}

func (b *Border) canServe(t *rtype.Type, proxy reflect.Type) bool {
	for i := range proxy.NumMethod() {
		wanted := proxy.Method(i)
		if wanted.Name == scriptType.Method(0).Name {
			continue
		}
		m := t.Method(wanted.Name)
		if m == nil || m.Func == rtype.NoFunc {
			return false
		}
		sig, err := b.pairSignature(m.Type, slices.Collect(wanted.Type.Ins())[1:], slices.Collect(wanted.Type.Outs()))
		if err != nil || !b.isIdentical(sig) {
			return false
		}
	}
	return true
}

func startsWithContext(params []reflect.Type) bool {
	return len(params) > 0 && params[0] == mirror.ContextType
}
