package codegen

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// compare sets the flags, and returns the locations of the operands that are left.
func (e *emitter) compare(in *instr, rm asm.Operand, locs []regalloc.Loc) []regalloc.Loc {
	switch {
	case in.comparesFloats():
		e.floatOp(in.op, asm.Long, reg(locs[0]), rm)
		return locs[1:]
	case !in.hasImm:
		e.Op(in.op, in.size, reg(locs[0]), rm)
		return locs[1:]
	case in.op != asm.Cmp || in.imm != 0 || !rm.IsReg():
		e.OpImm(in.op, in.size, rm, in.imm)
	case in.cond|1 != asm.NotEqual || e.flags != zeroFlag{int32(e.Len()), rm.Base, in.size}:
		e.Op(asm.Test, in.size, rm.Base, rm)
	}
	return locs
}

// jumpIf jumps on the instruction's condition or its opposite.
func (e *emitter) jumpIf(in *instr, c asm.Cond, to asm.Label) {
	switch {
	case in.comparesFloats() && c == asm.Equal:
		unordered := e.NewLabel()
		e.Jump(asm.Parity, unordered)
		e.Jump(c, to)
		e.Bind(unordered)
	case in.comparesFloats() && c == asm.NotEqual:
		e.Jump(c, to)
		e.Jump(asm.Parity, to)
	default:
		e.Jump(c, to)
	}
}

func (e *emitter) set(in *instr, d asm.Reg) {
	e.Set(in.cond, d)
	if in.comparesFloats() && in.cond|1 == asm.NotEqual {
		ordered := e.NewLabel()
		e.Jump(asm.NoParity, ordered)
		e.MovImm(d, uint64(in.cond-asm.Equal))
		e.Bind(ordered)
	}
	e.Op(asm.Movzx8, asm.Long, d, asm.R(d))
}

// comparison is what the flags hold while the code ends at a length. The selects that replace one
// branch can share it.
type comparison struct {
	rm       asm.Operand
	imm, end int32
	op       asm.Op
	size     asm.Size
	x        asm.Reg
}

// choose moves all 64 bits, which keeps the upper half of an I32 zero.
func (e *emitter) choose(i int32, rm asm.Operand, locs []regalloc.Loc) {
	in, choice := e.instr(i), e.definedBy(i)
	compared := comparison{rm: rm, op: in.op, size: in.size, imm: in.imm, x: asm.NoReg, end: int32(e.Len())}
	if !in.hasImm {
		compared.x = reg(locs[0])
	}
	if compared != e.compared {
		locs = e.compare(in, rm, locs)
	} else if !in.hasImm {
		locs = locs[1:]
	}
	then, otherwise := &e.f.Instrs[choice.Args[1]], &e.f.Instrs[choice.Args[2]]
	thenAt, otherwiseAt := regalloc.ConstLoc, regalloc.ConstLoc
	if then.Op != ssa.Const {
		thenAt, locs = locs[0], locs[1:]
	}
	if otherwise.Op != ssa.Const {
		otherwiseAt, locs = locs[0], locs[1:]
	}
	c, d := in.cond, reg(locs[0])
	// Start from the arm that is in d already, or else from a constant.
	if thenAt == locs[0] || thenAt == regalloc.ConstLoc && otherwiseAt != locs[0] {
		c, then, thenAt, otherwise, otherwiseAt = c.Not(), otherwise, otherwiseAt, then, thenAt
	}
	if in.kind == kindFloatSelect {
		done := e.NewLabel()
		e.moveFloat(d, e.arm(otherwise, otherwiseAt))
		e.jumpIf(in, c.Not(), done)
		e.moveFloat(d, e.arm(then, thenAt))
		e.Bind(done)
		return
	}
	if otherwiseAt == regalloc.ConstLoc {
		e.MovImm(d, otherwise.Imm)
	} else {
		e.move(asm.Quad, d, place(otherwiseAt))
	}
	e.Cmov(c, asm.Quad, d, e.arm(then, thenAt))
	// A test against zero may have been left out, and then only the zero flag is right.
	if d != compared.x && d != rm.Base && d != rm.Index && e.flags.at != compared.end {
		e.compared = compared
		e.compared.end = int32(e.Len())
	}
}

func (e *emitter) arm(value *ssa.Instr, at regalloc.Loc) asm.Operand {
	if at == regalloc.ConstLoc {
		return e.pooled(value.Imm, false)
	}
	return place(at)
}

func (e *emitter) labelOf(b ssa.BlockID) asm.Label { return asm.Label(e.plans[b].target) }

func (e *emitter) goTo(b ssa.BlockID) {
	if e.plans[b].target != e.next {
		e.Jump(asm.Always, e.labelOf(b))
	}
}

func (e *emitter) branch(in *instr) {
	first, edits := e.f.Blocks[e.block].Succs.Start, e.allocation.EdgeEdits
	start, end := e.plans[e.block].firstEdgeEdit, e.plans[e.block+1].firstEdgeEdit
	middle := start
	for middle < end && edits[middle].At == first {
		middle++
	}
	c, taken, takenEdits, inline, inlineEdits := in.cond, first, edits[start:middle], first+1, edits[middle:end]
	swap := e.out.Edges[first].Inline
	if start == end && e.plans[e.f.Edges[first].To].target == e.next != (e.plans[e.f.Edges[first+1].To].target == e.next) {
		// Dropping empty blocks may have changed which edge can fall through.
		swap = e.plans[e.f.Edges[first].To].target == e.next
	}
	if swap {
		c, taken, takenEdits, inline, inlineEdits = c.Not(), inline, inlineEdits, taken, takenEdits
	}

	switch to := e.f.Edges[taken].To; {
	case len(takenEdits) == 0:
		e.jumpIf(in, c, e.labelOf(to))
	case e.isLikelier(e.block, taken-first):
		// The rarer edge pays for the split.
		rarer := e.labelOf(e.f.Edges[inline].To)
		if len(inlineEdits) > 0 {
			rarer = e.NewLabel()
		}
		e.jumpIf(in, c.Not(), rarer)
		e.applyEdits(takenEdits)
		if len(inlineEdits) == 0 {
			e.goTo(to)
			return
		}
		e.Jump(asm.Always, e.labelOf(to))
		e.Bind(rarer)
	default:
		if taken != first {
			start = middle
		}
		e.jumpIf(in, c, e.later(slowEdge, start))
	}
	if len(inlineEdits) > 0 {
		e.applyEdits(inlineEdits)
	}
	e.jump(e.f.Edges[inline].To)
}

// switchLabels returns the first of one label for each edge of the current block.
func (e *emitter) switchLabels() asm.Label {
	succs := e.f.Blocks[e.block].Succs
	first := e.NewLabels(succs.Len())
	for i, edge := range e.f.Succs(e.block) {
		e.Alias(first+asm.Label(i), e.labelOf(edge.To))
	}
	edits, previous := e.allocation.EdgeEdits, int32(-1)
	for i := e.plans[e.block].firstEdgeEdit; i < e.plans[e.block+1].firstEdgeEdit; i++ {
		if edge := edits[i].At; edge != previous {
			e.Alias(first+asm.Label(edge-succs.Start), e.later(slowEdge, i))
			previous = edge
		}
	}
	return first
}

func (e *emitter) chainSwitch(index asm.Operand) {
	table, edges := e.f.Table(e.f.Terminator(e.block)), e.switchLabels()
	for i := 1; i < len(table); i++ {
		if table[i] != table[i-1] {
			e.OpImm(asm.Cmp, asm.Long, index, int32(i))
			e.Jump(asm.Below, edges+asm.Label(table[i-1]))
		}
	}
	last := table[len(table)-1]
	if e.plans[e.block].firstEdgeEdit == e.plans[e.block+1].firstEdgeEdit {
		e.goTo(e.f.Succs(e.block)[last].To)
	} else {
		e.Jump(asm.Always, edges+asm.Label(last))
	}
}

func (e *emitter) tableAddress(d asm.Reg) {
	table := jumpTable{label: e.NewLabel(), edges: e.switchLabels(), block: e.block}
	e.cold.tables = append(e.cold.tables, table)
	e.Op(asm.Lea, asm.Quad, d, asm.AtLabel(table.label))
}

func (e *emitter) tableSwitch(in *instr, index, address asm.Reg) {
	if !in.hasImm {
		table := e.f.Table(e.f.Terminator(e.block))
		last := len(table) - 1
		e.OpImm(asm.Cmp, asm.Long, asm.R(index), int32(last))
		e.Jump(asm.AboveEqual, e.cold.tables[len(e.cold.tables)-1].edges+asm.Label(table[last]))
	}
	e.Unary(asm.JumpAt, asm.Long, asm.Indexed(address, index, 3, 0))
}

func (e *emitter) checkBounds(in *instr, size asm.Operand, locs []regalloc.Loc) {
	trap := e.trapAt(in.site)
	if in.kind == kindBoundsConst {
		e.OpImm(asm.Cmp, asm.Long, size, in.imm)
		e.Jump(asm.Below, trap)
		return
	}
	last := place(locs[1])
	e.Op(asm.Mov, asm.Long, last.Base, size)
	e.OpImm(asm.Sub, asm.Long, last, in.imm)
	e.Jump(asm.Below, trap)
	e.Op(asm.Cmp, asm.Long, reg(locs[0]), last)
	e.Jump(asm.Above, trap)
}

func (e *emitter) call(in *instr, callee asm.Operand) {
	if e.pollBefore(in); in.kind == kindCall {
		e.sendConstants(in)
		e.Call()
		e.code.Links = append(e.code.Links, backend.Link{Offset: uint32(e.stop(in.site)), Callee: e.f.Instrs[in.imm].Callee()})
		return
	}
	entry := e.convention.Indirect
	if !callee.IsReg() {
		e.Op(asm.Mov, asm.Long, entry, callee)
		callee = asm.R(entry)
	}
	e.Op(asm.Lea, asm.Long, entry, asm.Indexed(asm.NoReg, callee.Base, 3, 0))
	e.Op(asm.Add, asm.Quad, entry, asm.At(abi.StateBase, native.TableOffset))
	e.sendConstants(in)
	e.Unary(asm.CallAt, asm.Long, asm.At(entry, 0))
	e.stop(in.site)
}

// sendConstants sets the registers of the constant arguments of a call or a return. Nothing that
// lives on is in them.
func (e *emitter) sendConstants(in *instr) {
	if !in.hasImm {
		return
	}
	var cursor abi.Cursor
	for _, v := range e.f.CallArgs(&e.f.Instrs[in.imm]) {
		arg := &e.f.Instrs[v]
		if r := e.convention.Next(&cursor, arg.Type); r != asm.NoReg && arg.Op == ssa.Const {
			e.constantTo(regalloc.RegLoc(regalloc.MakeReg(abi.ClassOf(arg.Type), uint8(r))), arg.Imm)
		}
	}
}

// stop records the return address of the call just written.
func (e *emitter) stop(site ssa.Site) asm.Label {
	l := e.Here()
	e.code.Stops = append(e.code.Stops, backend.Stop{Offset: uint32(l), Site: site, FrameSize: e.depth})
	return l
}

func (e *emitter) exit(exit native.Exit, site ssa.Site) {
	e.Unary(asm.CallAt, asm.Long, asm.At(abi.StateBase, exit.Offset()))
	e.stop(site)
}

// pollBefore writes the poll of a call or a return, if it has one.
func (e *emitter) pollBefore(in *instr) {
	if e.f.Instrs[in.imm].Polls() {
		e.poll()
	}
}

func (e *emitter) poll() {
	resume := e.NewLabel()
	e.Op(asm.Cmp, asm.Quad, asm.RSP, asm.At(abi.StateBase, native.LimitOffset))
	e.Jump(asm.BelowEqual, e.later(slowPoll, int32(resume)))
	e.Bind(resume)
}
