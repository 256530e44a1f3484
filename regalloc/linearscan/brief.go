package linearscan

// Spill code needs registers too, and none is set aside for it. So when a value is spilled, each operand
// that must have it in a register gets a brief interval. One that the scan has passed keeps the register
// that the value had there. Any other joins the intervals that are yet to start.

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

// briefs is the scanner's client for one class.
type briefs struct {
	*allocator
	class regalloc.Class
}

// spanOf returns the positions at which an operand of the instruction that reads at a position is in use.
func spanOf(op regalloc.Operand, read int32) interval {
	switch {
	case op.Role == regalloc.Use:
		return interval{read, read}
	case op.Role == regalloc.Def && op.Constraint != regalloc.Reuse:
		return interval{read + 1, read + 1}
	}
	return interval{read, read + 1}
}

func (b briefs) needAt(n coloring.Node, position int32) (need need) {
	i := b.numbering.instrAt[position]
	if i < 0 {
		return unneeded
	}
	ops, operands := b.work.OperandsOf(i)
	for k, t := range operands {
		if t != b.work.Conflicts.Temps[b.class][n] || !b.work.NeedsRegister(ops, k) {
			continue
		}
		if span := spanOf(ops[k], b.numbering.readAt[i]); span.start == position {
			need = max(need, neededFromHere)
		} else if span.start < position && position <= span.end {
			need = neededAlready
		}
	}
	return need
}

func (b briefs) spill(n coloring.Node, held coloring.Color, position int32) {
	w := &b.work
	t := w.Conflicts.Temps[b.class][n]
	w.Spilled[w.Temps[t].Value] = true
	for at := b.numbering.lastMention[t]; at.operand >= 0; at = b.numbering.earlier[at.operand] {
		ops, k := w.Func.OperandsOf(at.instr), int(at.operand-w.Func.Instrs[at.instr].FirstOperand)
		switch span := spanOf(ops[k], b.numbering.readAt[at.instr]); {
		case !w.NeedsRegister(ops, k):
			b.nodeOf[at.operand] = noNode
		case span.start < position:
			b.nodeOf[at.operand] = coloring.Node(held) // the first nodes are the registers
		default:
			b.nodeOf[at.operand] = b.scanner.addBrief(span, b.forbidden(at.instr, ops, k))
		}
	}
}

// forbidden returns the registers that operand k of an instruction cannot have.
func (b briefs) forbidden(i regalloc.InstrID, ops []regalloc.Operand, k int) coloring.Colors {
	m, op := b.work.Machine, ops[k]
	span := spanOf(op, 0)
	var taken regalloc.RegSet
	for j, other := range ops {
		isOwn, otherSpan := j == k || op.Constraint == regalloc.Reuse && j == int(op.Arg), spanOf(other, 0)
		if other.Constraint == regalloc.Reuse {
			other = ops[other.Arg]
		}
		switch {
		case other.Class != b.class:
		case isOwn && other.Constraint == regalloc.InSubset:
			taken |= ^m.Subsets[other.Arg]
		case other.Constraint == regalloc.Fixed && otherSpan.start <= span.end && span.start <= otherSpan.end:
			taken = taken.With(regalloc.Reg(other.Arg))
		}
	}
	if op.Role == regalloc.LateUse || op.Role == regalloc.EarlyDef {
		taken |= m.Clobbers[b.work.Func.Instrs[i].Clobbers][b.class]
	}
	return b.work.Conflicts.ColorsOf(b.class, taken)
}

// placeStandIns gives the temporaries of the final program the places that the scan chose for their operands.
func (a *allocator) placeStandIns() {
	w := &a.work
	for i := range regalloc.InstrID(len(w.Func.Instrs)) {
		ops, operands := w.OperandsOf(i)
		for k, t := range operands {
			info, place := &w.Temps[t], a.placeOf[int(w.Func.Instrs[i].FirstOperand)+k]
			if info.Brief && info.Kind == temps.InMemory {
				a.numbering.spans[t] = spanOf(ops[k], a.numbering.readAt[i])
			} else if info.Brief && place.IsReg() {
				info.Loc = place
			}
		}
	}
}
