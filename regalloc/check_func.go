package regalloc

// Validate reports the first way in which f or m breaks its contract, as a *[CheckError]. An
// allocator may assume that there is none. Of the block order, it checks that each block follows
// one of its predecessors, but not that loops are contiguous.
func (f *Func) Validate(m *Machine) error {
	if f == nil || m == nil {
		return fault(MalformedInput, "the function or the machine is nil")
	}
	v := validator{f: f, m: m}
	for _, step := range []func() *CheckError{v.machine, v.blocks, v.edges, v.instrs, v.definitions, v.uses} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

type validator struct {
	f    *Func
	m    *Machine
	defs []definition // by VReg
}

// definition is where a value is made. A parameter comes before its block's first instruction.
type definition struct {
	block  BlockID
	usable InstrID // the first instruction that may use it
	exists bool
}

func malformed(format string, args ...any) *CheckError { return fault(MalformedInput, format, args...) }

func (s Span) within(length int) bool {
	return 0 <= s.Start && s.Start <= s.End && int(s.End) <= length
}

func (v *validator) machine() *CheckError {
	if len(v.m.Clobbers) > 0 && v.m.Clobbers[0] != (RegSets{}) {
		return malformed("the machine's first clobber set is not empty")
	}
	for class, regs := range v.m.Allocatable {
		if regs != 0 && v.m.MaxRotation[class] < 2 {
			return malformed("the machine's MaxRotation is below 2 for class %d", class)
		}
	}
	return nil
}

func (v *validator) blocks() *CheckError {
	f := v.f
	if len(f.Blocks) == 0 {
		return malformed("the function has no block")
	}
	var instrs, edges int32
	for b := range f.Blocks {
		block, id := &f.Blocks[b], BlockID(b)
		switch {
		case !block.Instrs.within(len(f.Instrs)) || block.Instrs.Start != instrs || block.Instrs.Len() == 0:
			return malformed("its instructions %v are empty, out of range, or do not start at %d", block.Instrs, instrs).inBlock(id)
		case !block.Succs.within(len(f.Edges)) || block.Succs.Len() > 0 && block.Succs.Start != edges:
			return malformed("its edges %v are out of range, or do not start at %d", block.Succs, edges).inBlock(id)
		case !block.Params.within(len(f.Lists)) || !block.Preds.within(len(f.Preds)):
			return malformed("its parameters %v or predecessors %v are out of range", block.Params, block.Preds).inBlock(id)
		case b == 0 && block.Params.Len()+block.Preds.Len() > 0:
			return malformed("the entry has parameters or predecessors").inBlock(id)
		case !(block.Freq >= 0):
			return malformed("its frequency is %v", block.Freq).inBlock(id)
		}
		instrs = block.Instrs.End
		edges += int32(block.Succs.Len())
	}
	if int(instrs) != len(f.Instrs) || int(edges) != len(f.Edges) {
		return malformed("the blocks hold %d of %d instructions and %d of %d edges", instrs, len(f.Instrs), edges, len(f.Edges))
	}
	return nil
}

func (v *validator) edges() *CheckError {
	f := v.f
	listed := make([]bool, len(f.Edges))
	for b := range BlockID(len(f.Blocks)) {
		reached := b == 0
		for _, e := range f.Incoming(b) {
			if e < 0 || int(e) >= len(f.Edges) || f.Edges[e].To != b || listed[e] {
				return malformed("it lists edge %d twice, or that edge does not enter it", e).inBlock(b)
			}
			listed[e] = true
			reached = reached || f.Edges[e].From < b
		}
		if !reached {
			return malformed("no earlier block leads to it").inBlock(b)
		}
	}
	for b := range BlockID(len(f.Blocks)) {
		inline := false
		for e := EdgeID(f.Blocks[b].Succs.Start); int32(e) < f.Blocks[b].Succs.End; e++ {
			edge := &f.Edges[e]
			if edge.From != b || !listed[e] {
				return malformed("edge %d does not leave it, or is not among its destination's predecessors", e).inBlock(b)
			}
			if edge.FirstArg < 0 || int(edge.FirstArg) > len(f.Lists)-f.Blocks[edge.To].Params.Len() {
				return malformed("its arguments are out of range").onEdge(f, e)
			}
			if edge.Inline && inline {
				return malformed("it is the block's second inline edge").onEdge(f, e)
			}
			inline = inline || edge.Inline
		}
	}
	return nil
}

func (v *validator) instrs() *CheckError {
	f := v.f
	for id, info := range f.VRegs {
		if info.Class >= NumClasses || info.Origin > Immediate || info.Size > Wide {
			return malformed("unknown class, origin or size").of(VReg(id))
		}
	}
	owned := make([]bool, len(f.Operands))
	for i, in := range f.Instrs {
		if in.FirstOperand < 0 || int(in.FirstOperand) > len(f.Operands)-int(in.NumOperands) {
			return malformed("its operands are out of range").atInstr(f, InstrID(i))
		}
		for k := range int32(in.NumOperands) {
			if owned[in.FirstOperand+k] {
				return malformed("it shares operand %d with another instruction", in.FirstOperand+k).atInstr(f, InstrID(i))
			}
			owned[in.FirstOperand+k] = true
		}
		if err := v.instr(in, f.OperandsOf(InstrID(i))); err != nil {
			return err.atInstr(f, InstrID(i))
		}
	}
	for _, block := range f.Blocks {
		last := InstrID(block.Instrs.End - 1)
		if f.Instrs[last].Clobbers != 0 {
			return malformed("a terminator has clobbers").atInstr(f, last)
		}
		for _, op := range f.OperandsOf(last) {
			if op.Role.IsDef() || block.Succs.Len() > 0 && op.Constraint > Anywhere {
				return malformed("a terminator has a definition, or a branch a constrained use").atInstr(f, last).of(op.VReg)
			}
		}
	}
	return nil
}

func (v *validator) instr(in Instr, ops []Operand) *CheckError {
	var clobbers RegSets
	if in.Clobbers != 0 {
		if int(in.Clobbers) >= len(v.m.Clobbers) {
			return malformed("the machine has no clobber set %d", in.Clobbers)
		}
		clobbers = v.m.Clobbers[in.Clobbers]
	}
	for k, op := range ops {
		if cause := v.operand(ops, k); cause != "" {
			return malformed("operand %d %s", k, cause).of(op.VReg)
		}
		if op.Constraint == Fixed && op.Role == LateUse && clobbers[op.Class].Has(Reg(op.Arg)) {
			return malformed("operand %d is a late use fixed to a clobbered register", k).of(op.VReg)
		}
		for j, other := range ops[:k] {
			if op.Constraint == other.Constraint && op.Arg == other.Arg &&
				(op.Constraint == Reuse || op.Constraint == Fixed && !mayShare(other, op)) {
				return malformed("operands %d and %d need the same register and cannot share it", j, k).of(op.VReg)
			}
		}
	}
	if in.IsCopy && (len(ops) != 2 || ops[0].Role != Use || ops[1].Role != Def || ops[0].Class != ops[1].Class ||
		v.f.VRegs[ops[0].VReg].Size != v.f.VRegs[ops[1].VReg].Size || in.Clobbers != 0) {
		return malformed("a copy needs one Use and one Def of the same class and size, and no clobbers")
	}
	return nil
}

// mayShare reports whether two operands of an instruction, in their order, may have one location.
func mayShare(first, second Operand) bool {
	if !second.Role.IsDef() {
		return first.VReg == second.VReg
	}
	return first.Role == Use && second.Role == Def
}

// operand returns what is wrong with ops[k], if anything.
func (v *validator) operand(ops []Operand, k int) string {
	op := ops[k]
	switch {
	case !v.exists(op.VReg):
		return "names a virtual register that does not exist"
	case op.Class != v.f.VRegs[op.VReg].Class:
		return "has another class than its value"
	case v.f.VRegs[op.VReg].Origin == Immediate:
		return "is an Immediate, which only edges may pass"
	case op.Role > EarlyDef || op.Constraint > Prefer:
		return "has an unknown role or constraint"
	case k > 0 && ops[k-1].Role.IsDef() && !op.Role.IsDef():
		return "is a use after a definition"
	case v.m.Allocatable[op.Class] == 0:
		return "is of a class that has no registers"
	}
	switch op.Constraint {
	case Anywhere:
		if op.Role.IsDef() {
			return "is a definition that may be Anywhere"
		}
	case Fixed:
		if !isAllocatable(v.m, Loc(op.Arg)) || Reg(op.Arg).Class() != op.Class {
			return "is fixed to a register that is not allocatable in its class"
		}
	case InSubset:
		if int(op.Arg) >= len(v.m.Subsets) || v.m.Subsets[op.Arg]&v.m.Allocatable[op.Class] == 0 {
			return "names a subset that is missing or has no allocatable register"
		}
	case Reuse:
		if op.Role != Def || int(op.Arg) >= k || ops[op.Arg].Role != Use || ops[op.Arg].Class != op.Class {
			return "must be a Def that reuses a Use of its class"
		}
	case Prefer:
		if op.Role != Def || int(op.Arg) >= k || ops[op.Arg].Role.IsDef() {
			return "must be a Def that prefers a use"
		}
	}
	return ""
}

func (v *validator) exists(id VReg) bool { return id >= 0 && int(id) < len(v.f.VRegs) }

func (v *validator) definitions() *CheckError {
	f := v.f
	v.defs = make([]definition, len(f.VRegs))
	for b := range BlockID(len(f.Blocks)) {
		instrs := f.Blocks[b].Instrs
		for _, param := range f.Params(b) {
			if !v.exists(param) || f.VRegs[param].Origin != Computed || v.defs[param].exists {
				return malformed("a parameter must be a Computed value with no other definition").inBlock(b).of(param)
			}
			v.defs[param] = definition{b, InstrID(instrs.Start), true}
		}
		for i := InstrID(instrs.Start); int32(i) < instrs.End; i++ {
			for _, op := range f.OperandsOf(i) {
				if !op.Role.IsDef() {
					continue
				}
				if v.defs[op.VReg].exists {
					return malformed("it is defined twice").atInstr(f, i).of(op.VReg)
				}
				v.defs[op.VReg] = definition{b, i + 1, true}
			}
		}
	}
	return nil
}

func (v *validator) uses() *CheckError {
	f := v.f
	tree := dominatorIntervals(f)
	reaches := func(id VReg, b BlockID, i InstrID) bool {
		def := v.defs[id]
		return def.exists && def.usable <= i && tree[def.block].Start <= tree[b].Start && tree[b].Start < tree[def.block].End
	}
	for b := range BlockID(len(f.Blocks)) {
		block := &f.Blocks[b]
		for i := InstrID(block.Instrs.Start); int32(i) < block.Instrs.End; i++ {
			for _, op := range f.OperandsOf(i) {
				if !op.Role.IsDef() && !reaches(op.VReg, b, i) {
					return malformed("no definition dominates the use").atInstr(f, i).of(op.VReg)
				}
			}
		}
		for e := EdgeID(block.Succs.Start); int32(e) < block.Succs.End; e++ {
			params := f.Params(f.Edges[e].To)
			for k, arg := range f.Args(e) {
				if !v.exists(arg) || f.VRegs[arg].Class != f.VRegs[params[k]].Class {
					return malformed("argument %d does not exist or has another class than its parameter", k).onEdge(f, e).of(arg)
				}
				if f.VRegs[arg].Size != f.VRegs[params[k]].Size {
					return malformed("argument %d has another size than its parameter", k).onEdge(f, e).of(arg)
				}
				if f.VRegs[arg].Origin != Immediate && !reaches(arg, b, InstrID(block.Instrs.End)) {
					return malformed("no definition dominates argument %d", k).onEdge(f, e).of(arg)
				}
			}
		}
	}
	return nil
}

// dominatorIntervals returns for each block the preorder numbers of the blocks that it dominates,
// its own first. It follows Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".
func dominatorIntervals(f *Func) []Span {
	idom := make([]BlockID, len(f.Blocks))
	for first, changed := true, true; changed; first = false {
		changed = first
		for b := BlockID(1); int(b) < len(idom); b++ {
			dom := BlockID(-1)
			preds := f.Incoming(b)
			for k := len(preds) - 1; k >= 0; k-- { // latest first, so that a long ladder is climbed once
				pred := f.Edges[preds[k]].From
				if first && pred >= b {
					continue
				}
				for dom >= 0 && dom != pred {
					if dom > pred {
						dom = idom[dom]
					} else {
						pred = idom[pred]
					}
				}
				dom = pred
			}
			changed = changed || dom != idom[b]
			idom[b] = dom
		}
	}
	size := make([]int32, len(idom))
	for b := len(idom) - 1; b > 0; b-- {
		size[idom[b]] += size[b] + 1
	}
	tree := make([]Span, len(idom))
	tree[0].End = 1
	for b := 1; b < len(idom); b++ {
		parent := &tree[idom[b]]
		tree[b] = Span{parent.End, parent.End + 1}
		parent.End += size[b] + 1
	}
	return tree
}
