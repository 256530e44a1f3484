package regalloc

// The tracer proves that every use reads its value. It runs the allocated code backwards on
// claims, after Rideau and Leroy, "Validating Register Allocation and Spilling". A claim says
// "here, location L holds value v". Each use makes one, and the code above it must make it true:
//
//	an edit L <- M        turns a claim on L into the same claim on M, if M can hold v
//	a definition of w     settles a claim on its register if w is v, and refutes it otherwise
//	a clobber             refutes the claims on its registers
//	an edge               turns a claim about a parameter into one about its argument
//	the function's start  refutes whatever is left
//
// Each constant has a location of its own that nothing writes, and a claim that it holds itself is
// settled. A copy instruction is an edit, and its result is only another name for its source: in
// strict SSA the two are equal wherever both may be used.
//
// Claims are independent, so each is followed through a block once, and the cost is that of the
// live ranges, not blocks times locations. A value left over from an earlier turn of a loop needs
// no rule: its claim climbs past the definition, and nothing settles it on the way in to the loop.

import (
	"fmt"
	"slices"
)

// cell numbers a location densely: the registers, then the slots in use, then the constants.
type cell int32

type claim struct {
	value VReg
	cell  cell
	use   int32 // the operand that made the claim, for the report
}

type tracer struct {
	f *Func
	m *Machine
	r *Result

	name       []VReg // by VReg: the first name of its value
	paramOf    []BlockID
	paramIndex []int32
	slotCells  map[Loc]cell // nil if slots are their own cells
	firstConst cell

	edits, edgeEdits []int32   // where the edits of each instruction and edge start
	pending, proved  [][]claim // by block, at its end
	open             claimSet
	entering, moving []claim
}

func newTracer(f *Func, m *Machine, r *Result) *tracer {
	t := &tracer{
		f: f, m: m, r: r,
		name:       make([]VReg, len(f.VRegs)),
		paramOf:    make([]BlockID, len(f.VRegs)), // zero for none, as the entry has no parameters
		paramIndex: make([]int32, len(f.VRegs)),
		edits:      editStarts(r.Edits, len(f.Instrs)),
		edgeEdits:  editStarts(r.EdgeEdits, len(f.Edges)),
		pending:    make([][]claim, len(f.Blocks)),
		proved:     make([][]claim, len(f.Blocks)),
	}
	for v := range t.name {
		t.name[v] = VReg(v)
	}
	for _, in := range f.Instrs {
		if in.IsCopy {
			t.name[f.Operands[in.FirstOperand+1].VReg] = t.name[f.Operands[in.FirstOperand].VReg]
		}
	}
	for b := range BlockID(len(f.Blocks)) {
		for k, param := range f.Params(b) {
			t.paramOf[param], t.paramIndex[param] = b, int32(k)
		}
	}
	// Result.Slots is only a claim of the allocator's, so it must not size a table.
	slots := 2*(len(r.Edits)+len(r.EdgeEdits)) + len(r.Locs)
	if int(r.Slots) <= slots {
		slots = int(r.Slots)
	} else {
		t.slotCells = map[Loc]cell{}
	}
	t.firstConst = cell(firstSlot) + cell(slots)
	t.open.head = make([]int32, int(t.firstConst)+len(f.VRegs))
	return t
}

func editStarts(edits []Edit, places int) []int32 {
	starts := make([]int32, places+1)
	for _, edit := range edits {
		starts[edit.At+1]++
	}
	for at := range places {
		starts[at+1] += starts[at]
	}
	return starts
}

func (t *tracer) cellOf(l Loc) cell {
	if t.slotCells == nil || l.IsReg() {
		return cell(l)
	}
	c, ok := t.slotCells[l]
	if !ok {
		c = cell(firstSlot) + cell(len(t.slotCells))
		t.slotCells[l] = c
	}
	return c
}

// trace sweeps the blocks from last to first until no edge brings a new claim.
func (t *tracer) trace() *CheckError {
	for first, again := true, true; again; first = false {
		again = false
		for b := BlockID(len(t.f.Blocks)) - 1; b >= 0; b-- {
			if !t.openNewClaims(b) && !first {
				continue
			}
			again = true
			if err := t.block(b, first); err != nil {
				return err
			}
		}
	}
	return nil
}

// openNewClaims opens the claims at the end of b that have not been followed through it yet.
func (t *tracer) openNewClaims(b BlockID) bool {
	pending := t.pending[b]
	if len(pending) == 0 {
		return false
	}
	t.pending[b] = nil
	t.open.addAll(t.proved[b])
	fresh := pending[:0]
	for _, c := range pending {
		if t.open.add(c) {
			fresh = append(fresh, c)
		}
	}
	t.moving = t.open.drain(t.moving[:0])
	t.open.addAll(fresh)
	if t.proved[b] == nil && 2*len(fresh) > cap(fresh) {
		t.proved[b] = fresh
	} else {
		t.proved[b] = append(t.proved[b], fresh...)
	}
	return len(fresh) > 0
}

func (t *tracer) block(b BlockID, claimUses bool) *CheckError {
	instrs := t.f.Blocks[b].Instrs
	for i := InstrID(instrs.End - 1); int32(i) >= instrs.Start; i-- {
		if err := t.instr(i, claimUses); err != nil {
			return err
		}
		if err := t.undo(t.r.Edits[t.edits[i]:t.edits[i+1]]); err != nil {
			return err
		}
	}
	t.entering = t.open.drain(t.entering[:0])
	if b == 0 && len(t.entering) > 0 {
		return t.refute(t.entering[0], "on a path from the entry, nothing puts it there")
	}
	for _, e := range t.f.Incoming(b) {
		if err := t.edge(e); err != nil {
			return err
		}
	}
	return nil
}

func (t *tracer) edge(e EdgeID) *CheckError {
	edge, args := &t.f.Edges[e], t.f.Args(e)
	edits := t.r.EdgeEdits[t.edgeEdits[e]:t.edgeEdits[e+1]]
	pending := slices.Grow(t.pending[edge.From], len(t.entering))
	for _, c := range t.entering {
		if t.paramOf[c.value] == edge.To {
			c.value = t.name[args[t.paramIndex[c.value]]]
		}
		switch {
		case t.isSettled(c):
		case len(edits) == 0:
			pending = append(pending, c)
		default:
			t.open.add(c)
		}
	}
	err := t.undo(edits)
	t.pending[edge.From] = t.open.drain(pending)
	return err
}

func (t *tracer) isSettled(c claim) bool { return c.cell == t.firstConst+cell(c.value) }

// instr takes the four steps of an instruction in reverse.
func (t *tracer) instr(i InstrID, claimUses bool) *CheckError {
	in, ops := t.f.Instrs[i], t.f.OperandsOf(i)
	locs := t.r.Locs[in.FirstOperand:]
	if claimUses {
		t.claim(in, ops, LateUse)
	}
	var err *CheckError
	if in.IsCopy {
		err = t.undo([]Edit{{From: locs[0], To: locs[1]}})
	} else {
		err = t.define(i, ops, locs, Def)
	}
	if err != nil {
		return err
	}
	if in.Clobbers != 0 {
		for class, regs := range t.m.Clobbers[in.Clobbers] {
			for ; regs != 0; regs &= regs - 1 {
				reg := RegLoc(regs.First(Class(class)))
				if lost := t.open.take(cell(reg), nil); len(lost) > 0 {
					return t.refute(lost[0], "instruction %d clobbers %s", i, describeLoc(t.m, reg))
				}
			}
		}
	}
	if claimUses {
		t.claim(in, ops, Use)
	}
	return t.define(i, ops, locs, EarlyDef)
}

func (t *tracer) claim(in Instr, ops []Operand, role Role) {
	for k, op := range ops {
		if op.Role == role {
			use := in.FirstOperand + int32(k)
			t.open.add(claim{t.name[op.VReg], t.cellOf(t.r.Locs[use]), use})
		}
	}
}

func (t *tracer) define(i InstrID, ops []Operand, locs []Loc, role Role) *CheckError {
	for k, op := range ops {
		if op.Role != role {
			continue
		}
		t.moving = t.open.take(cell(locs[k]), t.moving[:0])
		for _, c := range t.moving {
			if c.value != op.VReg {
				return t.refute(c, "instruction %d writes v%d to %s where v%d is needed", i, op.VReg, describeLoc(t.m, locs[k]), c.value)
			}
		}
	}
	return nil
}

// undo moves the open claims above a list of edits.
func (t *tracer) undo(edits []Edit) *CheckError {
	t.moving = t.moving[:0]
	for k := len(edits) - 1; k >= 0; k-- {
		edit := edits[k]
		var source cell
		if edit.From == ConstLoc {
			source = t.firstConst + cell(t.name[edit.VReg])
		} else {
			source = t.cellOf(edit.From)
		}
		start := len(t.moving)
		t.moving = t.open.take(t.cellOf(edit.To), t.moving)
		for j := start; j < len(t.moving); j++ {
			c := &t.moving[j]
			c.cell = source
			if edit.From.IsReg() && edit.From.Reg().Class() != t.f.VRegs[c.value].Class {
				return t.refute(*c, "it comes from %s, a register of another class", describeLoc(t.m, edit.From))
			}
			if !t.r.holds(edit.From, t.f.VRegs[c.value].Size) {
				return t.refute(*c, "it comes from %s, which is too small for v%d", describeLoc(t.m, edit.From), c.value)
			}
			if edit.From == ConstLoc && !t.isSettled(*c) && t.paramOf[c.value] == 0 {
				return t.refute(*c, "an edit builds v%d in %s where v%d is needed", edit.VReg, describeLoc(t.m, edit.To), c.value)
			}
		}
		if k > 0 && edits[k-1].Joined {
			continue
		}
		for _, c := range t.moving {
			if !t.isSettled(c) {
				t.open.add(c)
			}
		}
		t.moving = t.moving[:0]
	}
	return nil
}

// refute blames the use that made a claim.
func (t *tracer) refute(c claim, format string, args ...any) *CheckError {
	user := slices.IndexFunc(t.f.Instrs, func(in Instr) bool {
		return in.FirstOperand <= c.use && c.use < in.FirstOperand+int32(in.NumOperands)
	})
	err := fault(WrongValue, "the use may not find its value: %s", fmt.Sprintf(format, args...))
	return err.atInstr(t.f, InstrID(user)).of(t.f.Operands[c.use].VReg).in(t.m, t.r.Locs[c.use])
}

// claimSet is a set of claims, chained by cell. A chain seldom has more than one link.
type claimSet struct {
	head  []int32 // by cell: one more than the index of its last link
	links []claimLink
}

type claimLink struct {
	claim
	next  int32
	taken bool
}

func (s *claimSet) add(c claim) bool {
	for at := s.head[c.cell]; at != 0; at = s.links[at-1].next {
		if s.links[at-1].value == c.value {
			return false
		}
	}
	s.links = append(s.links, claimLink{claim: c, next: s.head[c.cell]})
	s.head[c.cell] = int32(len(s.links))
	return true
}

func (s *claimSet) addAll(claims []claim) {
	for _, c := range claims {
		s.add(c)
	}
}

// take removes the claims on one cell and appends them to out.
func (s *claimSet) take(c cell, out []claim) []claim {
	for at := s.head[c]; at != 0; at = s.links[at-1].next {
		s.links[at-1].taken = true
		out = append(out, s.links[at-1].claim)
	}
	s.head[c] = 0
	return out
}

// drain removes every claim and appends it to out.
func (s *claimSet) drain(out []claim) []claim {
	for _, link := range s.links {
		if !link.taken {
			out = append(out, link.claim)
			s.head[link.cell] = 0
		}
	}
	s.links = s.links[:0]
	return out
}
