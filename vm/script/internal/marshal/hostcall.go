package marshal

import (
	"context"
	"errors"
	"fmt"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/internal/goid"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// hostFunc is a function, a method or a func value of the host, as the script calls it.
type hostFunc struct {
	name     string
	index    int
	function reflect.Value
	direct   func(values []any) // if set, calls it without reflection
	sig      *signature
	manner   manner
	// leading is 1 if a slot comes before the arguments. It stands for the receiver, or for the function
	// if there is none here.
	leading     int
	typ         reflect.Type
	params      int // of typ
	endsInError bool
	mayBlock    bool         // it is bound, but is run like a host function if the script has goroutines
	lean        [][]leanPart // see leanArguments
}

// frame holds the parameters and the results of a call. It is used again by later ones.
type frame struct {
	crossing
	values    []reflect.Value
	pointers  []unsafe.Pointer
	boxed     []any
	lean      []leanValue
	leanWords []int // the other arguments of a lean function
}

// newHostFunc is for a border that is locked. The member is the name that a binding has for the function.
func (b *Border) newHostFunc(name string, function reflect.Value, sig *signature, binding *bind.Package, member string) *hostFunc {
	f := &hostFunc{name: name, index: b.hostFuncs, function: function, sig: sig, typ: function.Type(), manner: manner{lends: true}}
	b.hostFuncs++
	f.params, f.endsInError = f.typ.NumIn(), f.typ.NumOut() > 0 && f.typ.Out(f.typ.NumOut()-1) == errorType
	if binding == nil {
		return f
	}
	matches := func(patterns []string) bool {
		return slices.ContainsFunc(patterns, func(pattern string) bool {
			matched, _ := path.Match(pattern, member)
			return matched
		})
	}
	f.manner.isBound, f.manner.borrows = true, matches(binding.Borrows)
	f.mayBlock = !binding.NeverBlocks && !f.manner.borrows
	switch {
	case matches(binding.Decodes):
		f.manner.style = decodes
	case matches(binding.Encodes):
		f.manner.style, f.manner.lends = encodes, false
	case matches(binding.Prints):
		f.manner.style, f.manner.lends = prints, false
	}
	if binding.Adapt != nil {
		f.direct = binding.Adapt(function.Interface())
	}
	return f
}

// Native returns the call to a function or method that package mirror has declared. The type of a
// method has the receiver first.
func (b *Border) Native(importPath, receiver, name string, script *rtype.Type) (bridge.Native, error) {
	pkg, member := b.Host.Package(importPath), name
	if index, ok := pkg.HostFunc(name); ok && receiver == "" {
		return b.hostFuncNative(index, script), nil
	}
	var function reflect.Value
	if variable, isGetter := strings.CutPrefix(name, mirror.Getter); receiver != "" {
		function, member = b.Host.Mirror(importPath, receiver).Method(name), receiver+"."+name
	} else if isGetter {
		pointer, _ := pkg.Member(variable)
		value := reflect.ValueOf(pointer).Elem()
		function = reflect.MakeFunc(reflect.FuncOf(nil, []reflect.Type{value.Type()}, false), func([]reflect.Value) []reflect.Value {
			return []reflect.Value{value}
		})
	} else {
		found, _ := pkg.Member(name)
		function = reflect.ValueOf(found)
	}
	if function.Kind() != reflect.Func {
		return nil, fmt.Errorf("%s.%s has no implementation", importPath, member)
	}
	prepared := sync.OnceValues(func() (*hostFunc, error) {
		return locked(b, func() (*hostFunc, error) {
			t := function.Type()
			sig, err := b.pairSignature(script, slices.Collect(t.Ins()), slices.Collect(t.Outs()))
			if err != nil {
				return nil, fmt.Errorf("%s.%s: %w", pkg.Name, member, err)
			}
			f := b.newHostFunc(pkg.Name+"."+member, function, sig, pkg.Bound, member)
			f.lean = leanArguments(f)
			return f, nil
		})
	})
	call := func(s *bridge.Session, slots []uint64) error {
		if d, f := b.sideOf(s), must(prepared()); f.lean != nil && len(d.open) == 0 && f.manner.lends {
			d.callLean(f, slots)
		} else {
			d.callHost(f, reflect.Value{}, slots)
		}
		return nil
	}
	return func(s *bridge.Session, slots []uint64) error { return s.Run(call, slots) }, nil
}

func (d *side) frameFor(f *hostFunc) *frame {
	if f.index >= len(d.frames) {
		d.frames = append(d.frames, make([][]*frame, f.index+1-len(d.frames))...)
	}
	if idle := d.frames[f.index]; len(idle) > 0 {
		d.frames[f.index] = idle[:len(idle)-1]
		return idle[len(idle)-1]
	}
	made := &frame{crossing: crossing{side: d, manner: f.manner}}
	for _, t := range slices.AppendSeq(slices.Collect(f.typ.Ins()), f.typ.Outs()) {
		p := reflect.New(t)
		made.values, made.pointers = append(made.values, p.Elem()), append(made.pointers, p.UnsafePointer())
		made.boxed = append(made.boxed, p.Interface())
	}
	made.prepareLean(f)
	if f.sig.scriptFails {
		made.pointers = append(made.pointers, unsafe.Pointer(new(error)))
	}
	return made
}

// callHost makes a call from the script. A call that fails does not give its frame back.
func (d *side) callHost(f *hostFunc, leader reflect.Value, slots []uint64) {
	k, function, next, results := d.frameFor(f), f.function, 0, f.params
	if !function.IsValid() {
		function = leader
	} else if f.leading > 0 {
		k.values[0].Set(leader)
		k.noteObject(leader)
		next++
	}
	if f.sig.takesContext {
		*(*context.Context)(k.pointers[next]) = d.s.Context()
		next++
	}
	k.loadArguments(f.sig, slots[f.leading:], k.pointers[next:])
	if d.settle(); len(d.inUse) > 0 {
		k.awaitObjects()
	}
	if k.lends {
		k.lend()
	}
	panicked := k.invoke(f, function)
	if k.scope != nil {
		*k.scope = false
	}
	if k.failure != nil {
		bridge.Fail(k.failure)
	}
	if k.lends {
		k.takeBack()
	} else {
		k.forget()
	}
	if panicked != nil {
		k.finish()
		k.raise(f, panicked)
	}
	if f.endsInError {
		err := (*error)(k.pointers[len(k.values)-1])
		if k.verdict != nil {
			*err = k.verdict
		}
		if f.sig.hostFails && *err != nil {
			bridge.Fail(guest.HostError(f.name, *err))
		}
	}
	k.storeResults(f.sig, k.pointers[results:], slots, f.leading)
	k.reset()
	for _, v := range k.values[:next] {
		v.SetZero()
	}
	for i, p := range f.sig.in {
		p.zero(k.pointers[next+i])
	}
	for i, p := range f.sig.out {
		p.zero(k.pointers[results+i])
	}
	d.frames[f.index] = append(d.frames[f.index], k)
}

// invoke runs the host's code, which may call back. A bound function keeps the instance meanwhile,
// unless other goroutines could use that.
func (k *frame) invoke(f *hostFunc, function reflect.Value) (panicked any) {
	defer func() { panicked = recover() }()
	switch gate := k.s.Env.Gate; {
	case gate != nil && (!k.isBound || f.mayBlock && k.s.Scheduler != nil):
		k.asHost(func() {
			if err := gate.AsHost(func() { k.call(f, function) }); err != nil {
				k.failure = err
			}
		})
	case len(k.roots) > 0 || k.scope != nil:
		if k.s.Scheduler != nil {
			k.runsOn = goid.Current()
		}
		defer k.reclaimInstance()
		k.offerInstance()
		fallthrough
	default:
		k.call(f, function)
	}
	return nil
}

func (k *frame) call(f *hostFunc, function reflect.Value) {
	if f.direct != nil {
		f.direct(k.boxed)
		return
	}
	call, params := function.Call, f.params
	if f.typ.IsVariadic() {
		call = function.CallSlice
	}
	for i, result := range call(k.values[:params]) {
		k.values[params+i].Set(result)
	}
}

// raise passes a panic on. The script can recover from that of a bound package, as it could in Go.
func (k *crossing) raise(f *hostFunc, panicked any) {
	if _, isTrap := panicked.(*trap.Error); isTrap {
		bridge.Fail(panicked.(error))
	}
	err, isError := panicked.(error)
	if errors.Is(err, guest.ErrClosed) { // from a callback that cannot return an error
		bridge.Fail(guest.HostError(f.name, err))
	}
	if !k.isBound {
		bridge.Fail(guest.HostPanicked(f.name, panicked))
	}
	_, isFault := panicked.(runtime.Error)
	if isError && !isFault && k.Address != 0 && k.shapedError() != nil {
		bridge.Fail(k.s.Runtime.PanicWith(k.scriptValue(reflect.ValueOf(err), k.shapedError())))
	}
	bridge.Fail(k.s.Runtime.Panic(fmt.Sprint(panicked)))
}

func (d *side) shapedError() *rtype.Type {
	return must(locked(d.Border, func() (*rtype.Type, error) { return d.shaped(shape{name: "error"}), nil }))
}

// storeFunc returns a closure that calls a func of the host.
func (k *crossing) storeFunc(c *codec, from unsafe.Pointer) uint32 {
	closure := *(*unsafe.Pointer)(from)
	if closure == nil {
		return 0
	}
	key := pointerKey{c, closure}
	if address := k.known(key); address != 0 {
		return address
	}
	code, ok := k.Closures[c.script]
	if !ok {
		refuse("a %s cannot be made for the script here", c.script.String)
	}
	address := k.s.Alloc(rtype.CapturesOffset, false)
	k.s.SetWord(address, uint32(code))
	return k.register(&handle{value: reflect.ValueOf(c.valueAt(from).Interface()), address: address, key: key}).address
}

// Closure returns the native that calls a func of the host, given the closure for it first.
func (b *Border) Closure(t *rtype.Type) bridge.Native {
	key := &rtype.Method{Type: t}
	call := func(s *bridge.Session, slots []uint64) error {
		d := b.sideOf(s)
		function := d.byKey[keyOf(uint32(slots[0]), nil)].value
		host := function.Type()
		d.callHost(cached(d, &d.methods, methodKey{host, key}, func() (*hostFunc, error) {
			c, err := b.pair(host, t)
			if err != nil {
				return nil, err
			}
			f := b.newHostFunc(host.String(), function, c.signature, nil, "")
			f.function, f.leading = reflect.Value{}, 1
			return f, nil
		}), function, slots)
		return nil
	}
	return func(s *bridge.Session, slots []uint64) error { return s.Run(call, slots) }
}
