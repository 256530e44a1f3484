package codegen

import (
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// selector keeps the blocks and edges of the SSA, so their ids are the allocator's too.
type selector struct {
	convention abi.Convention
	f          *ssa.Func
	selected   machine.Func

	pairs []pair // by ssa.Value
	vregs []vreg
	nodes []node // after the sweep, by regalloc.InstrID
	words []word // the operands of nodes, the parameters of blocks and the arguments of edges

	blocks    []selectedBlock
	firstArgs []int32 // in words, by edge
	work      []regalloc.VReg

	value      ssa.Value // being selected
	blockStart int32     // the first node of the block being selected
	fixed      []word
	// hasScratchArea is set by a call, and by a space ssa.Frame, which thus has a fixed place.
	hasScratchArea bool
	hasSwitch      bool
}

type selectedBlock struct {
	params regalloc.Span // of words
	nodes  regalloc.Span
}

func (s *selector) run(f *ssa.Func) {
	s.f, s.hasScratchArea, s.hasSwitch = f, f.FrameBytes != 0, false
	s.vregs, s.nodes, s.words = append(s.vregs[:0], vreg{}), s.nodes[:0], s.words[:0]
	s.pairs = scratch.Sized(s.pairs, len(f.Instrs))
	s.blocks, s.firstArgs = scratch.Zeroed(s.blocks, len(f.Blocks)), scratch.Sized(s.firstArgs, len(f.Edges))
	for b := range ssa.BlockID(len(f.Blocks)) {
		s.blockStart = int32(len(s.nodes))
		if b == 0 {
			s.receiveAll(node{kind: entryNode}, f.Params(0))
		} else {
			s.params(b)
		}
		body := f.Body(b)
		for i, v := range body[:len(body)-1] {
			s.value = v
			s.instruction(v, body[i+1:])
		}
		s.value = ssa.NoValue
		s.terminator(b)
		s.blocks[b].nodes = regalloc.Span{Start: s.blockStart, End: int32(len(s.nodes))}
	}
	s.mark()
	s.sweep()
}

func (s *selector) pairOf(v ssa.Value) pair {
	if in := &s.f.Instrs[v]; in.Op == ssa.Const {
		return constantPair(in.Imm)
	}
	return s.pairs[v]
}

func (s *selector) params(b ssa.BlockID) {
	first := int32(len(s.words))
	param := func() word {
		w := s.fresh(general)
		s.vregs[w.vreg].node, s.vregs[w.vreg].index = ^int32(b), int32(len(s.words))-first
		s.words = append(s.words, w)
		return w
	}
	for _, v := range s.f.Params(b) {
		s.value = v
		if s.pairs[v] = (pair{low: param()}); s.f.Instrs[v].Type.Size() == 8 {
			s.pairs[v].high = param()
		}
	}
	s.blocks[b].params = regalloc.Span{Start: first, End: int32(len(s.words))}
}

func (s *selector) instruction(v ssa.Value, following []ssa.Value) {
	switch in := &s.f.Instrs[v]; in.Op {
	case ssa.Result:
	case ssa.Compare:
		s.pairs[v] = pair{low: s.compareValue(in)}
	case ssa.Select:
		s.pairs[v] = s.selectValue(in)
	case ssa.Load:
		s.pairs[v] = s.load(in)
	case ssa.Store:
		s.store(in)
	case ssa.MemorySize:
		s.pairs[v] = pair{low: s.memorySize()}
	case ssa.CheckBounds:
		s.checkBounds(in)
	case ssa.Check:
		s.check(in)
	case ssa.Call, ssa.CallIndirect:
		s.call(in, following)
	default:
		s.pairs[v] = s.arithmetic(in)
	}
}

func (s *selector) arithmetic(in *ssa.Instr) pair {
	x, operand := s.pairOf(in.Args[0]), s.f.Instrs[in.Args[0]].Type
	switch {
	case in.Op == ssa.Wrap:
		return pair{low: x.low}
	case in.Op == ssa.ExtendU || in.Op == ssa.Bitcast:
		return x
	case in.Op == ssa.ExtendS:
		return pair{x.low, s.sign(x.low)}
	case in.Type.IsFloat() || operand.IsFloat():
		return s.float(in, operand, x)
	case in.Op.IsDivision():
		return s.divide(in)
	case in.Op.TestsOverflow():
		return pair{low: s.overflows(in.Op.Tested(), in.Type, x, s.pairOf(in.Args[1]))}
	case in.Op.IsUnary() && in.Type == ssa.I32:
		return pair{low: s.unary32(in.Op, x.low)}
	case in.Op.IsUnary():
		return s.unary64(in.Op, x)
	case in.Type == ssa.I32:
		return pair{low: s.binary32(in.Op, x.low, s.pairOf(in.Args[1]).low)}
	}
	return s.binary64(in.Op, x, s.pairOf(in.Args[1]))
}

// float changes signs in line, and leaves the rest to helpers.
func (s *selector) float(in *ssa.Instr, operand ssa.Type, x pair) pair {
	var y pair
	if in.Op.IsBinary() {
		y = s.pairOf(in.Args[1])
	}
	xTop, yTop := &x.low, y.low
	if operand == ssa.F64 {
		xTop, yTop = &x.high, y.high
	}
	h := abi.Helper{Op: in.Op, Result: in.Type, Operand: operand}
	switch {
	case in.Op == ssa.Neg:
		*xTop = s.xor(*xTop, constant(signBit))
	case in.Op == ssa.Abs || in.Op == ssa.CopySign:
		*xTop = s.or(s.and(*xTop, constant(signBit-1)), s.and(yTop, constant(signBit)))
	case in.Op.IsBinary():
		return s.helper(h, x, y)
	default:
		return s.helper(h, x)
	}
	return x
}

func (s *selector) terminator(b ssa.BlockID) {
	switch in := s.f.Terminator(b); in.Op {
	case ssa.Jump:
		s.add(node{kind: jumpNode}, 0)
	case ssa.Branch:
		c := s.condition(in.Cond, in.Args[0], in.Args[1])
		s.add(node{kind: branchNode, op: c.branchOp()}, 0, c.flag)
	case ssa.Switch:
		s.hasSwitch = true
		last := constant(uint32(len(s.f.Table(in)) - 1))
		index := s.operation(isa.Minu, general, s.pairOf(in.Args[0]).low, last, zero)
		s.add(node{kind: switchNode}, 0, s.shift(isa.Shl, index, constant(2)))
	case ssa.Return:
		s.passAll(s.f.CallArgs(in))
		s.addFixed(node{kind: returnNode}, len(s.fixed))
	case ssa.TailCall, ssa.TailCallIndirect:
		s.tailCall(in)
	default:
		s.add(node{kind: trapNode, site: in.Site()}, 0)
	}
	succs := s.f.Blocks[b].Succs
	for e := succs.Start; e < succs.End; e++ {
		s.firstArgs[e] = int32(len(s.words))
		for _, v := range s.f.EdgeArgs(&s.f.Edges[e]) {
			p := s.pairOf(v)
			if s.words = append(s.words, p.low); s.f.Instrs[v].Type.Size() == 8 {
				s.words = append(s.words, p.high)
			}
		}
	}
}
