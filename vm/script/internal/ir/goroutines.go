package ir

// Two things change in a program that starts goroutines.
//
// Its code yields when a poll has asked for that, but only between the script's own statements. A
// yield is an ordinary call, so the optimiser keeps no memory in registers across it, the collector
// knows its frame, and no value is half written there.
//
// And a shadow stack cannot move, so a goroutine's is a list of segments. A frame that does not fit
// asks the host for the next, and each return puts back the limit along with the top.

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

// Goroutines names two functions of the host.
type Goroutines struct {
	Yield ssa.FuncID
	Grow  ssa.FuncID // takes an I32 size, and returns a top and a limit as they lie in the state
}

// YieldPoint is a kind of place where a goroutine can be preempted.
type YieldPoint int32

// The kinds.
const (
	InLoop YieldPoint = iota
	OnEntry
)

// Yield marks a place where a goroutine can be preempted.
func (b *Builder) Yield(kind YieldPoint) { b.Func.Emit(bytecode.Instr{Op: Yield, C: int32(kind)}) }

// maxShallowCalls is how deep a function's calls may nest for it to do without a yield on entry.
const maxShallowCalls = 6

// PlaceYields keeps the yields that a program needs. A nil function is the host's.
func PlaceYields(funcs []*Func, concurrent bool) {
	shallow := make([]bool, len(funcs))
	for round := 0; concurrent && round <= maxShallowCalls; round++ {
		next := make([]bool, len(funcs))
		for id, f := range funcs {
			next[id] = f == nil || shallow[id] || f.callsOnly(shallow)
		}
		shallow = next
	}
	for id, f := range funcs {
		for pc := 0; f != nil && pc < len(f.Code); pc++ {
			if in := &f.Code[pc]; in.Op == Yield && (!concurrent || YieldPoint(in.C) == OnEntry && shallow[id]) {
				in.Op = Nop
			}
		}
	}
}

func (f *Func) callsOnly(allowed []bool) bool {
	for pc := range f.Code {
		if in := &f.Code[pc]; in.Op == bytecode.CallIndirect || in.Op == bytecode.Call && !allowed[in.C] {
			return false
		}
	}
	return true
}

func (l *lowering) yield() {
	done := l.NewLabel()
	l.Branch(ssa.Eq, l.LoadState(DeferAlias, image.Preempt), l.I32(0), done, ssa.Likely)
	l.Call(l.link.Goroutines.Yield, nil, nil)
	l.Mark(done)
}

func (l *lowering) enterSegment() {
	l.outer = l.Load(ssa.I64, ssa.State, StackAlias, l.I32(0), image.StackTop)
	bounds, fits := l.Clone(l.outer), l.NewLabel()
	top := l.With(ssa.Add, l.Unary(ssa.Wrap, ssa.I32, bounds), uint64(l.size))
	l.Branch(ssa.LeU, top, l.Unary(ssa.Wrap, ssa.I32, l.With(ssa.ShrU, bounds, 32)), fits, ssa.Likely)
	l.Move(bounds, l.Call(l.link.Goroutines.Grow, []operand{l.I32(l.size)}, []ssa.Type{ssa.I64})[0])
	l.Mark(fits)
	l.frame = l.Unary(ssa.Wrap, ssa.I32, bounds)
	l.StoreState(StackAlias, image.StackTop, l.With(ssa.Add, bounds, uint64(l.size)))
}
