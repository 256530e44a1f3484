package engine

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/internal/scalar"
)

// PlainHost is a host function of numbers at a fixed place: the counterpart of a Binding.
type PlainHost struct {
	Name            string
	Params, Results scalar.Fields
	guest.HostCall
	// Unless, if set, says when a call must go through Host.CallHost after all.
	Unless func() bool
}

// WantsHatch reports whether OpenHatch would do anything.
func (in *Instance) WantsHatch(fn ssa.FuncID) bool {
	return in.hatches != nil && !in.hatches.HasHatch(fn)
}

// OpenHatch lets compiled code call a host function without the layers down to Host.CallHost, which
// cost more than the rest of the call.
//
// It is not inlined, because a copy of the closure would not inline what it calls.
//
//go:noinline
func (in *Instance) OpenHatch(fn ssa.FuncID, h PlainHost) {
	hatch := in.hatches.Hatch(fn)
	params, results := lanes(h.In, h.Params, hatch.Params), lanes(h.Out, h.Results, hatch.Results)
	hatch.Run = func() (err error) {
		if h.Unless != nil && h.Unless() {
			return backend.ErrDeclined
		}
		for _, l := range params {
			l.form.Set(l.field, *l.word)
		}
		finished := false
		defer func() {
			if !finished {
				err = guest.HostPanicked(in.engine.program.Name(fn), recover())
			}
		}()
		err = h.Do(in.ctx)
		if finished = true; err != nil {
			return guest.HostError(h.Name, err)
		}
		for _, l := range results {
			*l.word = l.form.Get(l.field)
		}
		return nil
	}
}
