package marshal

import (
	"reflect"
	"sync"
	"unsafe"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// hostFuncNative returns the call to a function from guest.Config.Hosts. Its arguments are copies that
// it may keep.
func (b *Border) hostFuncNative(index int, script *rtype.Type) bridge.Native {
	declared := b.Host.Funcs[index]
	name := declared.Package + "." + declared.Name
	prepare := sync.OnceValue(func() bridge.Native {
		t, err := b.pairTuples(script, declared.In, declared.Out)
		if err != nil {
			return func(*bridge.Session, []uint64) error { return guest.HostError(name, err) }
		}
		params, results, ok := t.params, t.results, t.isScalar
		general := func(s *bridge.Session, slots []uint64) error { return b.sideOf(s).callHostFunc(name, index, t, slots) }
		describe := func(s *bridge.Session) engine.PlainHost {
			return engine.PlainHost{
				Name: name, Params: params, Results: results, HostCall: s.Env.Hosts[index], Unless: func() bool { return isShared(s) },
			}
		}
		return func(s *bridge.Session, slots []uint64) error {
			if !ok || isShared(s) {
				return s.Run(general, slots)
			}
			s.Runtime.Hasten(describe)
			call := &s.Env.Hosts[index]
			params.Store(call.In, slots)
			if err := call.Do(s.Runtime.Context()); err != nil {
				return guest.HostError(name, err)
			}
			results.Load(call.Out, slots)
			return nil
		}
	})
	if mirror.IsPlain(declared.In) && mirror.IsPlain(declared.Out) {
		return prepare() // which needs nothing more of the compiler
	}
	return func(s *bridge.Session, slots []uint64) error { return prepare()(s, slots) }
}

// isShared reports whether the host may look at something of the script's, or call it.
func isShared(s *bridge.Session) bool {
	d, ok := s.Border.(*side)
	return ok && (d.HasObjects || len(d.roots) > 0)
}

func (d *side) callHostFunc(name string, index int, t *tuples, slots []uint64) error {
	k, call := d.begin(), &d.s.Env.Hosts[index]
	defer k.end()
	var buffer [fewValues]unsafe.Pointer
	in, out := reflect.NewAt(t.inType, call.In).Elem(), reflect.NewAt(t.outType, call.Out).Elem()
	to := call.In
	if !t.isPlain || len(d.open) > 0 {
		to = reflect.New(t.inType).UnsafePointer()
	}
	k.loadArguments(t.signature, slots, pointersInto(to, t.ins, buffer[:0]))
	d.settle()
	if to != call.In {
		in.Set(reflect.NewAt(t.inType, to).Elem())
	}
	err := k.do(name, call)
	from := call.Out
	if !t.isPlain { // nothing may keep the host's objects alive
		from = addressable(out)
		in.SetZero()
		out.SetZero()
	}
	switch {
	case k.failure != nil:
		return k.failure
	case err != nil:
		return guest.HostError(name, err)
	}
	k.forget()
	k.storeResults(t.signature, pointersInto(from, t.outs, buffer[:0]), slots, 0)
	return nil
}

// do runs a host function. Its panic is the host's, and not the script's to recover.
func (k *crossing) do(name string, call *guest.HostCall) (err error) {
	defer func() {
		if panicked := recover(); panicked != nil {
			err = guest.HostPanicked(name, panicked)
		}
	}()
	k.asHost(func() { err = call.Do(k.s.Context()) })
	return err
}
