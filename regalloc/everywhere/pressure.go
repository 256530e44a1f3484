// Package everywhere chooses values to spill for their whole life, for the two-phase allocators.
//
// It follows Bouchez, Darte and Rastello, "On the Complexity of Spill Everywhere under SSA Form". A
// spilled value frees its register except at its holes, the points that define it or read it from a
// register. Across a call, only the registers that survive count. What else an instruction's
// constraints need, the allocator's own spill phase evicts afterwards.
package everywhere

import (
	"iter"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// point is a place where too many values of one class are live.
type point struct {
	block regalloc.BlockID
	// values are live there, not spilled yet, and have no hole there. At most room may stay.
	values []regalloc.VReg
	room   int
}

// pressure finds the overloaded points of a function.
type pressure struct {
	sets     live.Sets
	live     []regalloc.VReg
	position []int32 // by VReg: one more than its index in live, or zero
	entering []regalloc.VReg
	holes    []regalloc.VReg
	values   []regalloc.VReg
}

// overloaded yields the points in program order. The caller may mark values spilled as it goes.
func (p *pressure) overloaded(f *regalloc.Func, m *regalloc.Machine, class regalloc.Class, spilled []bool) iter.Seq[point] {
	return func(yield func(point) bool) {
		p.live, p.position = p.live[:0], buffer.Zeroed(p.position, len(f.VRegs))
		w := walk{pressure: p, f: f, m: m, class: class, spilled: spilled, yield: yield}
		for w.block = 0; int(w.block) < len(f.Blocks) && !w.stopped; w.block++ {
			w.enterBlock()
			for i := f.Blocks[w.block].Instrs.Start; i < f.Blocks[w.block].Instrs.End; i++ {
				w.instr(regalloc.InstrID(i))
			}
		}
	}
}

type walk struct {
	*pressure
	f       *regalloc.Func
	m       *regalloc.Machine
	class   regalloc.Class
	spilled []bool
	block   regalloc.BlockID
	yield   func(point) bool
	stopped bool
}

func (w *walk) add(v regalloc.VReg) {
	if w.f.VRegs[v].Class == w.class && !w.spilled[v] && w.sets.IsUsed(v) {
		w.live = append(w.live, v)
		w.position[v] = int32(len(w.live))
	}
}

func (w *walk) remove(v regalloc.VReg) {
	if at := w.position[v]; at != 0 {
		last := w.live[len(w.live)-1]
		w.live[at-1], w.position[last] = last, at
		w.live, w.position[v] = w.live[:len(w.live)-1], 0
	}
}

func (w *walk) enterBlock() {
	for len(w.live) > 0 {
		w.remove(w.live[0])
	}
	w.entering = append(w.sets.AppendIn(w.entering[:0], w.block), w.f.Params(w.block)...)
	for _, v := range w.entering {
		w.add(v)
	}
	w.holes = w.holes[:0]
	w.visit(w.m.Allocatable[w.class].Len())
}

func (w *walk) instr(i regalloc.InstrID) {
	in, ops := w.f.Instrs[i], w.f.OperandsOf(i)
	all := w.m.Allocatable[w.class]
	survivors, early, defs := all, 0, 0
	if in.Clobbers != 0 {
		survivors &^= w.m.Clobbers[in.Clobbers][w.class]
	}
	for _, op := range ops {
		if op.Class == w.class && op.Role.IsDef() {
			if defs++; op.Role == regalloc.EarlyDef {
				early++
			}
			if op.Constraint == regalloc.Fixed {
				survivors = survivors.Without(regalloc.Reg(op.Arg))
			}
		}
	}
	w.findHoles(ops, regalloc.Use)
	w.visit(all.Len() - early)
	for k, op := range ops {
		isLate := func(other regalloc.Operand) bool { return other.VReg == op.VReg && other.Role == regalloc.LateUse }
		if w.sets.Last[int(in.FirstOperand)+k] && !slices.ContainsFunc(ops, isLate) {
			w.remove(op.VReg)
		}
	}
	w.findHoles(ops, regalloc.LateUse)
	w.visit(min(all.Len()-defs, survivors.Len()))
	for k, op := range ops {
		if w.sets.Last[int(in.FirstOperand)+k] {
			w.remove(op.VReg)
		} else if op.Role.IsDef() {
			w.add(op.VReg)
		}
	}
}

// findHoles lists the values that are read from registers at the given step or later.
func (w *walk) findHoles(ops []regalloc.Operand, from regalloc.Role) {
	w.holes = w.holes[:0]
	for _, op := range ops {
		if op.Class == w.class && op.Role >= from && !op.Role.IsDef() && op.Constraint != regalloc.Anywhere && !slices.Contains(w.holes, op.VReg) {
			w.holes = append(w.holes, op.VReg)
		}
	}
}

func (w *walk) visit(regs int) {
	room := max(regs-len(w.holes), 0)
	if len(w.live) <= room || w.stopped {
		return
	}
	w.values = w.values[:0]
	for at := len(w.live) - 1; at >= 0; at-- {
		if v := w.live[at]; w.spilled[v] {
			w.remove(v)
		} else if !slices.Contains(w.holes, v) {
			w.values = append(w.values, v)
		}
	}
	if len(w.values) > room {
		w.stopped = !w.yield(point{w.block, w.values, room})
	}
}
