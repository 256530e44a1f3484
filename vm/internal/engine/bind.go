package engine

import (
	"context"
	"reflect"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/internal/scalar"
)

// Bind does the work of guest.Instance.Bind for a function whose signature is all there is to it.
func (in *Instance) Bind(fn ssa.FuncID, args, outs reflect.Value) (func(context.Context) error, error) {
	params, results, err := scalar.Match(in.engine.program.Signature(fn), args.Type().Elem(), outs.Type().Elem())
	if err != nil {
		return nil, err
	}
	return in.bind(Binding{Func: fn, Params: params, Results: results, In: args.UnsafePointer(), Out: outs.UnsafePointer()}), nil
}

func (in *Instance) bind(b Binding) func(context.Context) error {
	b.General = scalar.Call(in, b.Func, b.Params, b.Results, b.In, b.Out)
	b.Failed = func(_ context.Context, err error) error { return err }
	return in.Shortcut(b)
}

// Binding is a function that Go calls again and again, on numbers at a fixed place.
type Binding struct {
	Func            ssa.FuncID
	Params, Results scalar.Fields
	In, Out         unsafe.Pointer
	// General makes the call in whatever way is due.
	General func(context.Context) error
	// Failed does what General would after the function has failed.
	Failed func(context.Context, error) error
	// Abandoned, if set, does the same when runtime.Goexit passes through.
	Abandoned func()
	// Rest, if set, follows each call at whose end *MustRest is true.
	Rest     func(context.Context)
	MustRest *bool
}

// Shortcut returns b.General, made faster for the usual case: an outermost call to compiled code.
// The layers that it skips would cost more than the call itself.
//
// It is not inlined, because a copy of the closure would not inline what it calls.
//
//go:noinline
func (in *Instance) Shortcut(b Binding) func(context.Context) error {
	s := &shortcut{Binding: b, in: in}
	if b.Rest == nil {
		s.MustRest = new(bool)
	}
	return func(ctx context.Context) error {
		if s.run == nil || in.ctx != nil || in.closed || ctx.Err() != nil {
			return s.detour(ctx)
		}
		for _, l := range s.params {
			*l.word = l.form.Get(l.field)
		}
		in.ctx, in.gated = ctx, true
		returned := false
		defer func() {
			if in.ctx, in.gated = nil, false; in.untidy || *s.MustRest || !returned {
				s.leave(ctx, returned)
			}
		}()
		err := s.run()
		if returned = true; err != nil {
			return s.Failed(ctx, in.engine.explain(err, in.machine.Unwound()))
		}
		for _, l := range s.results {
			l.form.Set(l.field, *l.word)
		}
		return nil
	}
}

type shortcut struct {
	Binding
	in              *Instance
	asked           bool // the machine has been asked for a gate
	run             func() error
	abandon         func()
	params, results []lane
}

// lane joins a field of a Go value to its word in a gate or a hatch.
type lane struct {
	field unsafe.Pointer
	word  *uint64
	form  scalar.Form
}

func (s *shortcut) leave(ctx context.Context, returned bool) {
	if !returned {
		if s.abandon(); s.Abandoned != nil {
			s.Abandoned()
		}
	}
	if s.in.first.leave(mark{}); returned && *s.MustRest {
		s.Rest(ctx)
	}
}

func (s *shortcut) detour(ctx context.Context) error {
	if entry := s.in.engine.funcs[s.Func].entry.Load(); !s.asked && entry != 0 && s.in.machine != nil {
		s.asked = true
		if gate := s.in.machine.Gate(backend.Entry(entry)); gate != nil {
			s.run, s.abandon = gate.Run, gate.Abandon
			s.params, s.results = lanes(s.In, s.Params, gate.Params), lanes(s.Out, s.Results, gate.Results)
		}
	}
	return s.General(ctx)
}

func lanes(value unsafe.Pointer, fields scalar.Fields, words []*uint64) []lane {
	joined := make([]lane, len(fields))
	for i, field := range fields {
		joined[i] = lane{unsafe.Add(value, field.Offset), words[field.Slot], field.Form}
	}
	return joined
}

// Entrance returns Call for one function, by the shortcut where that is open.
func (in *Instance) Entrance(fn ssa.FuncID) func(ctx context.Context, slots []uint64) error {
	sig := in.engine.program.Signature(fn)
	params, results := scalar.Words(sig.Params), scalar.Words(sig.Results)
	words := unsafe.Pointer(unsafe.SliceData(make([]uint64, sig.Slots())))
	call := in.bind(Binding{Func: fn, Params: params, Results: results, In: words, Out: words})
	return func(ctx context.Context, slots []uint64) error {
		params.Store(words, slots)
		if err := call(ctx); err != nil {
			return err
		}
		results.Load(words, slots)
		return nil
	}
}

// Link lets compiled code go straight to another instance's, for a host function that has just called that
// through its Entrance. It holds until that instance is next called from Go.
func (in *Instance) Link(fn ssa.FuncID, to *Instance, callee ssa.FuncID) {
	entry := to.engine.funcs[callee].entry.Load()
	if linker, ok := in.machine.(backend.Linker); ok && entry != 0 && to.machine != nil && !to.IsRunning() {
		linker.Link(fn, to.machine, backend.Entry(entry))
	}
}
