package interp

import (
	"errors"
	"iter"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
)

const (
	firstStack   = 512 // bytes
	firstCallers = 4
)

func (t *Thread) base() frame { return frame{unsafe.Pointer(unsafe.SliceData(t.buffer.Bytes()))} }

func (t *Thread) offsetOf(f frame) int { return int(uintptr(f.base) - uintptr(t.base().base)) }

// used returns where the innermost frame ends.
func (t *Thread) used() int {
	if t.code == nil {
		return 0
	}
	return t.offsetOf(t.frame) + int(t.code.span)
}

// makeRoom grows both stacks so that code can run with its frame at an offset, and returns that frame.
func (t *Thread) makeRoom(offset int, code *Code) (frame, error) {
	if needed := offset + int(code.span); needed > len(t.buffer.Bytes()) {
		if err := t.move(func() error { return t.buffer.Grow(needed) }); errors.Is(err, stack.ErrOverflow) {
			return frame{}, trap.New(trap.StackOverflow)
		} else if err != nil {
			return frame{}, err
		}
	}
	if len(t.callers) == cap(t.callers) {
		t.callers = slices.Grow(t.callers, max(len(t.callers), firstCallers))
	}
	return frame{unsafe.Add(t.base().base, offset)}, nil
}

// move lets resize change the buffer, and points every run at its frame again.
func (t *Thread) move(resize func() error) error {
	old := uintptr(t.base().base)
	t.buffer.Used = t.used()
	err := resize()
	for at := range t.positions() {
		at.frame.base = unsafe.Add(t.base().base, uintptr(at.frame.base)-old)
	}
	t.stackEnd = uintptr(t.base().base) + uintptr(len(t.buffer.Bytes()))
	return err
}

// positions yields where each run stands, innermost first, with the end of its callers.
func (t *Thread) positions() iter.Seq2[*position, int] {
	return func(yield func(*position, int) bool) {
		at, top := &t.position, len(t.callers)
		for i := len(t.runs) - 1; i >= 0 && yield(at, top); i-- {
			at, top = &t.runs[i].outer, at.bottom
		}
	}
}

// Waiting shows the frames of a run, innermost first, as Tiers.Unwind would see them. The innermost
// run is zero.
func (t *Thread) Waiting(run int, visit func(fn ssa.FuncID, pc bytecode.PC)) {
	for at, top := range t.positions() {
		if run--; run < 0 {
			t.trace(*at, top, visit)
			return
		}
	}
}

func (t *Thread) trace(at position, top int, visit func(fn ssa.FuncID, pc bytecode.PC)) {
	if at.in != at.code.finish() && !at.in.isTailCall() {
		visit(at.code.id, at.code.origin(at.in))
	}
	for _, waiting := range slices.Backward(t.callers[max(at.bottom, top-backend.MaxFrames):top]) {
		visit(waiting.fn, t.Funcs[waiting.fn].Code.origins[waiting.call/instrSize])
	}
}

// Active yields the function of each frame, in any order.
func (t *Thread) Active() iter.Seq[ssa.FuncID] {
	return func(yield func(ssa.FuncID) bool) {
		for at := range t.positions() {
			if !yield(at.code.id) {
				return
			}
		}
		for _, waiting := range t.callers {
			if !yield(waiting.fn) {
				return
			}
		}
	}
}

// Words is Roots for code whose liveness is not known.
func (t *Thread) Words(visit func(words []byte)) {
	t.outs.Roots(visit)
	visit(t.buffer.Bytes()[:t.used()])
}

// Trim gives back the memory of a deep call that has returned.
func (t *Thread) Trim() {
	size := len(t.buffer.Bytes())
	_ = t.move(func() error { t.buffer.Trim(); return nil })
	if len(t.buffer.Bytes()) < size {
		t.callers, t.runs = slices.Clone(t.callers), slices.Clone(t.runs)
		t.outs.Trim()
	}
}

// Close frees the stack, with any suspended runs.
func (t *Thread) Close() error {
	t.position, t.callers, t.runs, t.outs, t.stackEnd = position{}, nil, nil, stack.Slots{}, 0
	return t.buffer.Close()
}
