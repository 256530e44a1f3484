package machine

// Selection walks the function backward, so it sees every use of a value before its definition. A
// use either asks for the value in a register or folds the instruction that computes it into its
// own. A pure instruction that nobody asked for is skipped. On x86, for example:
//
//	v3 = shl v2, 3
//	v4 = add v1, v3         add v6, gs:[v1+v2*8]
//	v5 = load v4
//	v6 = add v0, v5
//
// An I32 in a register or a slot always has its upper half zero, so ExtendU is free.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

// Matcher is a target's side of selection. Each method adds instructions in their order of
// execution, with Selector.Begin.
type Matcher interface {
	// Select takes what computes, accesses memory or checks, and Branch, whose last instruction
	// jumps if the condition holds.
	Select(v ssa.Value, in *ssa.Instr)
	// LoadExtra and StoreExtra access a word of the area for extras; see Convention.
	LoadExtra(d regalloc.VReg, t ssa.Type, word int32)
	StoreExtra(v ssa.Value, word int32)
}

// note is what selection knows of an SSA value.
type note struct {
	// vreg is the register plus one, or zero until a use asks for the value. For a constant it is the
	// complement of the register that edges name it by.
	vreg regalloc.VReg
	// epoch is zero above the current block. In it, the epoch advances at each store and call, and
	// where loads may fault at each trap.
	epoch int32
	// accesses counts the loads and stores in its own block that have it as their address.
	accesses uint16
	folded   bool // it is a load that its use does itself
}

// Selector selects for a machine whose registers hold any value whole. It keeps its buffers.
type Selector struct {
	Func
	Convention *Convention
	// MaxHoisted is how many constants of a class may be kept in registers for a loop.
	MaxHoisted int

	matcher Matcher
	notes   []note
	block   ssa.BlockID
	epoch   int32           // of the instruction being selected
	index   int             // of that one in its block
	wanted  []regalloc.VReg // constants that it needs in registers

	hoisted    []hoisted
	judgedLoop ssa.BlockID
	loopHoists bool // what isTight has said of that loop
}

// Run selects the instructions of an optimised function.
func (s *Selector) Run(f *ssa.Func, matcher Matcher) {
	s.Reset(f)
	estimate := len(f.Code) + 1
	s.Out.Instrs, s.Instrs = scratch.Room(s.Out.Instrs, estimate), scratch.Room(s.Instrs, estimate)
	s.Out.VRegs, s.Values = scratch.Room(s.Out.VRegs, estimate), scratch.Room(s.Values, estimate)
	s.Out.Operands = scratch.Room(s.Out.Operands, 2*estimate)
	s.matcher, s.notes = matcher, scratch.Zeroed(s.notes, len(f.Instrs))

	s.judgedLoop = ssa.NoBlock

	s.listPhis()
	for s.block = ssa.BlockID(len(f.Blocks) - 1); s.block >= 0; s.block-- {
		s.selectBlock()
	}
	s.turnForward()
}

// listPhis gives the blocks their parameters, and the edges their arguments.
func (s *Selector) listPhis() {
	f, out := &s.SSA, &s.Out
	out.Blocks[0].Params = regalloc.Span{}
	for b := ssa.BlockID(1); int(b) < len(f.Blocks); b++ {
		start := int32(len(out.Lists))
		for _, p := range f.Params(b) {
			scratch.Push(&out.Lists, s.Reg(p))
		}
		out.Blocks[b].Params = regalloc.Span{Start: start, End: int32(len(out.Lists))}
	}
	for e := range f.Edges {
		out.Edges[e].FirstArg = int32(len(out.Lists))
		for i, end := f.Edges[e].Args.Start, f.Edges[e].Args.End; i < end; i++ {
			scratch.Push(&out.Lists, s.edgeArg(f.Lists[i]))
		}
	}
}

func (s *Selector) edgeArg(v ssa.Value) regalloc.VReg {
	if !s.IsConst(v) {
		return s.Reg(v)
	}
	n := &s.notes[v]
	if n.vreg == 0 {
		n.vreg = ^s.newVReg(v, s.SSA.Instrs[v].Type, regalloc.Immediate)
	}
	return ^n.vreg
}

func (s *Selector) selectBlock() {
	body, instrs, notes := s.SSA.Body(s.block), s.SSA.Instrs, s.notes
	epoch, barriers := int32(1), writes
	if s.SSA.Faults {
		barriers |= traps
	}
	for _, v := range body {
		in := &instrs[v]
		is := traits[in.Op]
		notes[v].epoch = epoch
		epoch += int32(is & barriers)
		// A value with an epoch that this block can name is in this block.
		if is&accesses != 0 && notes[in.Args[0]].epoch != 0 {
			notes[in.Args[0]].accesses++
		}
	}

	if len(s.hoisted) > 0 {
		s.wantHoisted()
	}
	end := len(s.Instrs)
	for i := len(body) - 1; i >= 0; i-- {
		v := body[i]
		in, n := &instrs[v], &notes[v]
		is := traits[in.Op]
		if n.vreg == 0 && is&needed == 0 {
			if !in.Faults() || n.folded {
				continue
			}
			s.Reg(v)
		}
		first := len(s.Instrs)
		if s.epoch, s.index = n.epoch, i; is&(controls|received) == 0 {
			s.matcher.Select(v, in)
		} else if is&controls != 0 {
			s.control(v, in, body[i+1:])
		}
		if len(s.Instrs)+len(s.wanted) > first+1 {
			s.turnBackward(first)
		}
	}
	if s.block == 0 {
		first := len(s.Instrs)
		s.begin(Params, ssa.NoValue)
		s.receive(s.SSA.Params(0))
		s.turnBackward(first)
	}
	// These count from the function's end until turnForward.
	s.Out.Blocks[s.block].Instrs = regalloc.Span{Start: int32(len(s.Instrs)), End: int32(end)}
}

// trait is a property of an SSA operation.
type trait uint8

const (
	writes trait = 1 << iota
	traps
	accesses
	needed   // even if its value is not
	controls // it is a call or a terminator
	received // its call defines it

	calls      = needed | controls | writes
	checks     = needed | traps
	terminates = needed | controls
)

var traits = [256]trait{
	ssa.Load: accesses, ssa.Store: needed | writes | accesses, ssa.Call: calls, ssa.CallIndirect: calls,
	ssa.DivS: checks, ssa.DivU: checks, ssa.RemS: checks, ssa.RemU: checks, ssa.CheckBounds: checks, ssa.Check: checks,
	ssa.Jump: terminates, ssa.Branch: terminates, ssa.Switch: terminates, ssa.Return: terminates, ssa.Trap: terminates,
	ssa.Result: received, ssa.TailCall: terminates, ssa.TailCallIndirect: terminates,
}

// turnBackward reverses what one SSA instruction became, and defines the constants that it wants.
func (s *Selector) turnBackward(first int) {
	slices.Reverse(s.Instrs[first:])
	slices.Reverse(s.Out.Instrs[first:])
	for _, r := range s.wanted {
		s.begin(Const, s.Values[r])
		s.Def(r)
	}
	s.wanted = s.wanted[:0]
}

// turnForward puts the instructions in order. Their operands stay where they are.
func (s *Selector) turnForward() {
	slices.Reverse(s.Instrs)
	slices.Reverse(s.Out.Instrs)
	total := int32(len(s.Instrs))
	for b := range s.Out.Blocks {
		span := &s.Out.Blocks[b].Instrs
		span.Start, span.End = total-span.Start, total-span.End
	}
}
