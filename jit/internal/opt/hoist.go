package opt

// What an innermost loop without calls computes alike on every turn moves to a new block in front of
// it, as long as registers are left to hold the results.
//
// Arithmetic can always move. A check can if the loop would meet it first anyway. A load can if the
// loop does not write its place, and either no check that stays comes before it or its address is
// one that always exists.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// spareRegisters are left for the temporaries of a loop.
const spareRegisters = 3

type hoister struct {
	// marks has, by value, a loop's header if it varies there, and minus that if the loop uses it
	// and it does not.
	marks    []ssa.BlockID
	header   ssa.BlockID
	writes   classes
	pressure [2]int // the integers and the floats that live throughout the loop
	moved    []ssa.Value
	counted  []counted // the loops that now end early
	checks   []indexCheck
}

func (o *Optimiser) hoistInvariants() {
	f, h := &o.f, &o.hoister
	h.marks, h.counted, h.checks = h.marks[:0], h.counted[:0], h.checks[:0]
	for b, n := ssa.BlockID(1), ssa.BlockID(len(f.Blocks)); b < n; b++ {
		if f.Blocks[b].Loop != b || f.Blocks[b].Code.Len() == 0 {
			continue
		}
		h.header, h.writes = b, o.simplifier.memory.loopWrites[b]
		if entry, ok := o.onlyEntry(b); ok && h.writes&sizeClass == 0 && isInnermost(f, b) {
			o.markLoop()
			o.chooseInvariants()
			o.endEarly(entry)
			o.moveInvariants(entry)
		}
	}
	for i := range h.counted {
		o.repeatChecks(&h.counted[i])
	}
}

func isInnermost(f *ssa.Func, header ssa.BlockID) bool {
	for b := header; b < f.Blocks[header].LoopEnd; b++ {
		if f.Blocks[b].Loop != header {
			return false
		}
	}
	return true
}

// onlyEntry returns the edge by which a loop is entered, if there is just one.
func (o *Optimiser) onlyEntry(header ssa.BlockID) (entry ssa.EdgeID, ok bool) {
	entries := 0
	for _, e := range o.f.Incoming(header) {
		if edge := &o.f.Edges[e]; !o.simplifier.tree.Dominates(header, edge.From) {
			entry, entries = e, entries+1
		}
	}
	return entry, entries == 1 && o.f.Edges[entry].To == header
}

func (o *Optimiser) markLoop() {
	f, h := &o.f, &o.hoister
	if len(h.marks) == 0 {
		h.marks = scratch.Zeroed(h.marks, len(f.Instrs))
	}
	h.pressure = [2]int{}
	for _, phi := range f.Params(h.header) {
		*o.pressureOf(phi)++
	}
	for b := h.header; b < f.Blocks[h.header].LoopEnd; b++ {
		for _, phi := range f.Params(b) {
			h.marks[phi] = h.header
		}
		for _, v := range f.Body(b) {
			h.marks[v] = h.header
			for _, x := range f.Instrs[v].Operands() {
				if h.marks[x] != h.header && h.marks[x] != -h.header && f.Instrs[x].Op != ssa.Const {
					h.marks[x] = -h.header
					*o.pressureOf(x)++
				}
			}
		}
	}
}

func (o *Optimiser) pressureOf(v ssa.Value) *int {
	if o.f.Instrs[v].Type.IsFloat() {
		return &o.hoister.pressure[1]
	}
	return &o.hoister.pressure[0]
}

// chooseInvariants looks at the blocks that dominate the last latch, which most turns pass.
func (o *Optimiser) chooseInvariants() {
	f, h := &o.f, &o.hoister
	incoming := f.Incoming(h.header)
	latch := f.Edges[incoming[len(incoming)-1]].From
	h.moved = h.moved[:0]
	isGuarded, hasStored := false, false
	for b := h.header; b <= latch; b++ {
		if !o.simplifier.tree.Dominates(b, latch) {
			continue
		}
		for _, v := range f.Body(b) {
			in := &f.Instrs[v]
			if o.canMove(in, isGuarded, hasStored) && o.takeRegister(v) {
				h.marks[v], h.moved = -h.header, append(h.moved, v)
			} else if in.Op == ssa.Store {
				hasStored = true
			} else if hasEffect(in) {
				isGuarded = true
			}
		}
	}
	// Targets fold these into their users, so they move only with one.
	for i := len(h.moved) - 1; i >= 0; i-- {
		v := h.moved[i]
		if op := f.Instrs[v].Op; (op == ssa.Wrap || op == ssa.Compare) && !o.isUsedBy(v, h.moved[i+1:]) {
			h.marks[v], h.moved = h.header, slices.Delete(h.moved, i, i+1)
		}
	}
}

func (o *Optimiser) isUsedBy(v ssa.Value, users []ssa.Value) bool {
	return slices.ContainsFunc(users, func(user ssa.Value) bool { return slices.Contains(o.f.Instrs[user].Operands(), v) })
}

// maxHoisted bounds what leaves one loop.
const maxHoisted = 64

func (o *Optimiser) canMove(in *ssa.Instr, isGuarded, hasStored bool) bool {
	h := &o.hoister
	if len(h.moved) == maxHoisted || slices.ContainsFunc(in.Operands(), func(x ssa.Value) bool { return h.marks[x] == h.header }) {
		return false
	}
	switch op := in.Op; {
	case op == ssa.Check || op == ssa.CheckBounds || op.IsDivision():
		return !isGuarded && !hasStored
	case op == ssa.Load && in.Faults():
		return !isGuarded && !hasStored && classesOf(in)&h.writes == 0
	case op == ssa.Load:
		return classesOf(in)&h.writes == 0 && (!isGuarded || alwaysExists(&o.f, in))
	}
	return !hasEffect(in)
}

// alwaysExists reports whether a load reads a fixed place that every instance has.
func alwaysExists(f *ssa.Func, load *ssa.Instr) bool {
	addr, size := &f.Instrs[load.Args[0]], f.MinMemory
	switch load.Access.Space() {
	case ssa.State:
		size = f.MinState
	case ssa.Frame:
		size = f.FrameBytes
	case ssa.Host:
		return false
	}
	return addr.Op == ssa.Const && addr.Imm+uint64(load.Offset())+uint64(load.Access.Size(load.Type)) <= uint64(size)
}

// takeRegister accounts for holding v throughout the loop, unless no register is left. An operand
// that nothing else uses gives up its own.
func (o *Optimiser) takeRegister(v ssa.Value) bool {
	f := &o.f
	if f.Instrs[v].Type == ssa.Void {
		return true
	}
	before := o.hoister.pressure
	for _, x := range f.Instrs[v].Operands() {
		if f.Uses[x] == 1 && f.Instrs[x].Op != ssa.Const {
			*o.pressureOf(x)--
		}
	}
	if *o.pressureOf(v)++; *o.pressureOf(v) > max(o.Registers-spareRegisters, before[0], before[1]) {
		o.hoister.pressure = before
		return false
	}
	return true
}

func (o *Optimiser) moveInvariants(entry ssa.EdgeID) {
	f, h := &o.f, &o.hoister
	if len(h.moved) == 0 {
		return
	}
	for b := h.header; b < f.Blocks[h.header].LoopEnd; b++ {
		kept := slices.DeleteFunc(f.Body(b), func(v ssa.Value) bool { return h.marks[v] != h.header })
		f.Blocks[b].Code.End = f.Blocks[b].Code.Start + int32(len(kept))
	}
	front, code, edge := ssa.BlockID(len(f.Blocks)), int32(len(f.Code)), int32(len(f.Edges))
	jump, _ := o.newInstr(ssa.Jump, ssa.Void)
	f.Code = append(append(scratch.Room(f.Code, len(h.moved)+1), h.moved...), jump)
	scratch.Push(&f.Edges, ssa.Edge{From: front, To: h.header, Args: f.Edges[entry].Args})
	scratch.Push(&f.Blocks, ssa.Block{Code: ssa.Span{Start: code, End: int32(len(f.Code))}, Succs: ssa.Span{Start: edge, End: edge + 1}})
	from := f.Edges[entry].From
	if !slices.ContainsFunc(f.Succs(from), func(e ssa.Edge) bool { return e.To > from && e.To < h.header }) {
		f.Blocks[from].Next = front
	}
	f.Edges[entry].To, f.Edges[entry].Args, f.Ordered = front, ssa.Span{}, false
}
