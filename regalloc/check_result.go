package regalloc

import "fmt"

// resultChecker holds each location and edit to the rules that need no knowledge of paths.
type resultChecker struct {
	f *Func
	m *Machine
	r *Result
}

func illegal(format string, args ...any) *CheckError { return fault(MalformedResult, format, args...) }

func (c *resultChecker) check() *CheckError {
	f, r := c.f, c.r
	if len(r.Locs) != len(f.Operands) {
		return illegal("%d locations for %d operands", len(r.Locs), len(f.Operands))
	}
	if r.Slots < 0 {
		return illegal("the number of slots is %d", r.Slots)
	}
	if len(r.SlotSizes) > int(r.Slots) {
		return illegal("%d sizes for %d slots", len(r.SlotSizes), r.Slots)
	}
	for slot, size := range r.SlotSizes {
		if size > Wide {
			return illegal("it has an unknown size").in(c.m, SlotLoc(Slot(slot)))
		}
	}
	for i := range InstrID(len(f.Instrs)) {
		if err := c.instr(i); err != nil {
			return err.atInstr(f, i)
		}
	}
	if at, err := c.edits(r.Edits, 1, len(f.Instrs)); err != nil {
		if at < 0 {
			return err
		}
		return err.atInstr(f, InstrID(at))
	}
	if at, err := c.edits(r.EdgeEdits, 0, len(f.Edges)); err != nil {
		if at < 0 {
			return err
		}
		return err.onEdge(f, EdgeID(at))
	}
	for _, edit := range r.EdgeEdits {
		if !f.IsCritical(EdgeID(edit.At)) {
			return illegal("an edit is on an edge that is not critical").onEdge(f, EdgeID(edit.At))
		}
	}
	return nil
}

func (c *resultChecker) instr(i InstrID) *CheckError {
	in, ops := c.f.Instrs[i], c.f.OperandsOf(i)
	locs := c.r.Locs[in.FirstOperand:]
	for k, op := range ops {
		if cause := c.operand(op, locs[k], locs); cause != "" {
			return illegal("operand %d %s", k, cause).of(op.VReg).in(c.m, locs[k])
		}
		if !op.Role.IsDef() {
			continue
		}
		for j, other := range ops[:k] {
			if locs[j] == locs[k] && !mayShare(other, op) {
				return illegal("the roles of operands %d and %d forbid one register for both", j, k).of(op.VReg).in(c.m, locs[k])
			}
		}
	}
	return nil
}

func (c *resultChecker) operand(op Operand, loc Loc, siblings []Loc) string {
	if cause := c.location(loc, op.Role.IsDef()); cause != "" {
		return cause
	}
	switch {
	case loc.IsSlot():
		if op.Constraint != Anywhere {
			return "needs a register"
		}
		if !c.r.holds(loc, c.f.VRegs[op.VReg].Size) {
			return fmt.Sprintf("is in a slot that is too small for v%d", op.VReg)
		}
	case loc.Reg().Class() != op.Class:
		return "is in a register of the wrong class"
	case op.Constraint == Fixed && loc != Loc(op.Arg):
		return "must be in " + describeLoc(c.m, Loc(op.Arg))
	case op.Constraint == InSubset && !c.m.Subsets[op.Arg].Has(loc.Reg()):
		return "is outside its subset"
	case op.Constraint == Reuse && loc != siblings[op.Arg]:
		return "must reuse " + describeLoc(c.m, siblings[op.Arg])
	}
	return ""
}

func (c *resultChecker) location(loc Loc, written bool) string {
	switch {
	case loc.IsSlot():
		if int32(loc.Slot()) >= c.r.Slots {
			return "is past Result.Slots"
		}
	case !isAllocatable(c.m, loc):
		return "is neither an allocatable register nor a slot"
	case written && !c.r.Written[loc.Reg().Class()].Has(loc.Reg()):
		return "is missing from Result.Written"
	}
	return ""
}

// edits checks a list whose places lie in [low, high), and returns the place of a fault or -1.
func (c *resultChecker) edits(edits []Edit, low int32, high int) (int32, *CheckError) {
	groupStart := 0
	for k, edit := range edits {
		if edit.At < low || int(edit.At) >= high {
			return -1, illegal("edit %d is at %d: out of order, out of range, or before the first instruction", k, edit.At)
		}
		low = edit.At
		if err := c.edit(edit); err != nil {
			return edit.At, err
		}
		if edit.Joined {
			if k+1 == len(edits) || edits[k+1].At != edit.At {
				return edit.At, illegal("a joined edit is the last at its place").in(c.m, edit.To)
			}
			continue
		}
		if group := edits[groupStart : k+1]; len(group) > 1 {
			if err := c.rotation(group); err != nil {
				return edit.At, err.in(c.m, group[0].To)
			}
		}
		groupStart = k + 1
	}
	return -1, nil
}

func (c *resultChecker) edit(edit Edit) *CheckError {
	if cause := c.location(edit.To, true); cause != "" {
		return illegal("an edit's destination %s", cause).in(c.m, edit.To)
	}
	var class Class
	switch {
	case edit.From == ConstLoc:
		if edit.VReg < 0 || int(edit.VReg) >= len(c.f.VRegs) || c.f.VRegs[edit.VReg].Origin == Computed {
			return illegal("an edit builds a value that is not a constant").of(edit.VReg).in(c.m, edit.To)
		}
		class = c.f.VRegs[edit.VReg].Class
	case c.location(edit.From, false) != "":
		return illegal("an edit's source %s", c.location(edit.From, false)).in(c.m, edit.From)
	case edit.From.IsSlot():
		return nil
	default:
		class = edit.From.Reg().Class()
	}
	if edit.To.IsReg() && edit.To.Reg().Class() != class {
		return illegal("an edit moves a value between classes").in(c.m, edit.To)
	}
	return nil
}

func (c *resultChecker) rotation(group []Edit) *CheckError {
	var source [firstSlot]Loc
	var written [firstSlot]bool
	for _, edit := range group {
		if !edit.From.IsReg() || !edit.To.IsReg() || written[edit.To] {
			return illegal("joined edits must copy between registers and write each once")
		}
		source[edit.To], written[edit.To] = edit.From, true
	}
	start := group[0].To
	if limit := int(c.m.MaxRotation[start.Reg().Class()]); len(group) > limit {
		return illegal("%d edits are joined, and the machine rotates at most %d", len(group), limit)
	}
	at := start
	for step := range group {
		if !written[at] || (source[at] == start) != (step == len(group)-1) {
			return illegal("joined edits do not form one cycle")
		}
		at = source[at]
	}
	return nil
}
