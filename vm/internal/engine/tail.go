package engine

// A call across tiers takes stack, so a chain of tail calls must not keep crossing. A function with tail
// calls is therefore compiled as soon as compiled code calls it. And if that code has no frame left, the
// call from Go that ran it ends, and is made again to the new function.

import (
	"errors"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// errHandedOver ends a call from Go in favour of Stack.successor.
var errHandedOver = errors.New("handed over by a tail call")

type successor struct {
	fn    ssa.FuncID
	slots []uint64
}

// callFromCompiled runs a function that had no code when it was called.
func (s *Stack) callFromCompiled(fn ssa.FuncID, slots []uint64) error {
	in := s.in
	counters := &in.shared.Funcs[fn]
	if counters.Code == nil && in.engine.hot > 0 {
		if err := in.firstMeet(fn); err != nil {
			return err
		}
	}
	if counters.Code != nil && counters.Code.MakesTailCalls() {
		if counters.Calls = 0; len(s.layers) > 0 && !s.CanSuspend() && len(s.native.Waiting(0)) == 0 {
			s.successor = successor{fn, slices.Clone(slots)}
			return errHandedOver
		}
	}
	return s.cross(fn, slots)
}

func (s *Stack) runCompiled(entry backend.Entry, slots []uint64) error {
	err := s.enterCompiled(entry, slots)
	for err == errHandedOver { //nolint:errorlint // Nothing wraps it.
		next := s.successor
		if entry, err = s.in.engine.compileHot(s.in.ctx, next.fn); entry != 0 {
			err = s.enterCompiled(entry, next.slots)
		} else if err == nil {
			err = s.cross(next.fn, next.slots)
		}
		if err == nil {
			copy(slots, next.slots)
		}
	}
	return err
}
