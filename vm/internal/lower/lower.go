// Package lower builds SSA from bytecode in one pass.
//
// Registers become the builder's variables and jump targets become blocks. Small callees are inlined
// by lowering their bytecode in place. Bounds checks, saturation and bulk operations, which bytecode
// implies, are spelled out so that the optimiser sees them.
package lower

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// Lowerer lowers the functions of one program, in buffers that it reuses.
type Lowerer struct {
	Program *bytecode.Program
	// BodyOf returns a body that stays valid, or nil if there is none to inline.
	BodyOf func(fn ssa.FuncID) *bytecode.Body
	// Sites grows as a function is lowered. It must start as those of the code that the function has.
	Sites Sites
	// Fenced says that guest memory has guard pages, whose faults are caught.
	Fenced bool
	// HasVectors says that the target holds a vector in one register.
	HasVectors bool
	// ProfileOf, unless it is nil, overwrites p with what is known of a function.
	ProfileOf func(fn ssa.FuncID, body *bytecode.Body, p *bytecode.Profile)
	// UsesHelpers is set once a lowered function calls CopyHelper or FillHelper.
	UsesHelpers bool

	b       ssa.Builder
	scopes  [maxInlineDepth + 1]scope // the function, then the callees being inlined
	budget  int32                     // instructions that may still be inlined
	reserve int32                     // the part of that which is not for calls that are known to be rare
	values  []ssa.Value
	targets []ssa.BlockID
}

// Fork returns a Lowerer that makes the same code in buffers of its own.
func (l *Lowerer) Fork() Lowerer {
	return Lowerer{Program: l.Program, BodyOf: l.BodyOf, ProfileOf: l.ProfileOf, Fenced: l.Fenced, HasVectors: l.HasVectors}
}

// scope is one body being lowered.
type scope struct {
	fn         ssa.FuncID
	body       *bytecode.Body
	profile    bytecode.Profile
	weight     float32 // of one run of an instruction, as a share of the peak; zero if that is not known
	depth      int
	vars       ssa.Var       // the variable of register 0
	loopEnds   []bytecode.PC // for each PC: one past the last jump back to it, or zero
	layers     []layer       // the first is being lowered
	inLoop     bool          // the call being inlined is in a loop
	header     bytecode.PC   // of the outermost loop entered last
	until      bytecode.PC   // the end of the loops entered so far
	shortUntil bytecode.PC   // the same, of the short ones
	call       ssa.Site      // of the call being inlined
	bounds     ssa.Site      // shared by the accesses of a body without lines
	after      ssa.BlockID   // where an inlined body returns to
	result     []bytecode.Operand
	fallsOut   bool // its only return is its end, so the caller goes on in the same block
}

// layer is a copy of the instructions [start, end). A whole function is a single layer.
type layer struct {
	start, end bytecode.PC
	blocks     []ssa.BlockID // for each PC from start; zero until something jumps there
}

// Function lowers a function. The result is valid until the next is lowered.
func (l *Lowerer) Function(fn ssa.FuncID, body *bytecode.Body) *ssa.Func {
	sig := l.Program.Signature(fn)
	s := l.begin(fn, body, sig)
	l.b.NewSlot(body.FrameBytes)
	for i := range sig.Params {
		l.b.Set(s.vars+ssa.Var(i), l.b.Param(i))
	}
	s.addLayer(0, body.NextPC())
	l.lowerLayer(s, true)
	return l.b.Finish()
}

func (l *Lowerer) begin(fn ssa.FuncID, body *bytecode.Body, sig ssa.Signature) *scope {
	l.b.Reset(fn, l.Program.Name(fn), sig)
	l.b.Expect(2 * len(body.Code))
	l.b.AssumeSizes(l.Program.MinMemory, l.Program.MinState)
	if l.budget = inlineBudget; !l.Program.PreInlined {
		l.budget += inlineGrowth * int32(len(body.Code))
	}
	l.reserve = l.budget / 2
	return l.openScope(0, fn, body)
}

func (l *Lowerer) openScope(depth int, fn ssa.FuncID, body *bytecode.Body) *scope {
	s := &l.scopes[depth]
	*s = scope{fn: fn, body: body, depth: depth, bounds: ssa.NoSite, loopEnds: scratch.Zeroed(s.loopEnds, len(body.Code)), layers: s.layers[:0], profile: s.profile}
	if l.ProfileOf != nil {
		l.ProfileOf(fn, body, &s.profile)
	}
	if depth == 0 && s.profile.Peak >= bytecode.MinSample {
		s.weight = 1 / float32(s.profile.Peak)
	}
	// An operand that is a constant is negative, so the constants go below the registers.
	for _, c := range slices.Backward(body.Consts) {
		s.vars = l.b.NewFixedVar(l.b.Const(c.Type, c.Bits)) + 1
	}
	for r, t := range body.Regs {
		s.vars = l.b.NewVar(t) - ssa.Var(r)
	}
	s.findLoops()
	return s
}

// findLoops asks first what is seldom true, since the mix of operations cannot be predicted.
func (s *scope) findLoops() {
	for i, code := 0, s.body.Code; i < len(code); i++ {
		pc, in := bytecode.PC(i), &code[i]
		if uint32(in.C)|notJump[in.Op] <= uint32(pc) {
			s.loopEnds[in.C] = pc + 1
		} else if in.Op == bytecode.Switch {
			for _, target := range s.body.Table(in) {
				if target <= pc {
					s.loopEnds[target] = pc + 1
				}
			}
		}
	}
}

// notJump is all ones for the operations whose C is not a PC.
var notJump = func() (masks [256]uint32) {
	for op := range bytecode.NumOps {
		if op != bytecode.Jump && op != bytecode.Branch {
			masks[op] = math.MaxUint32
		}
	}
	return masks
}()

func (s *scope) addLayer(start, end bytecode.PC) {
	s.layers = slices.Grow(s.layers, 1)[:len(s.layers)+1]
	added := &s.layers[len(s.layers)-1]
	*added = layer{start, end, scratch.Zeroed(added.blocks, int(end-start))}
}

// blockAt returns the block for a jump to pc, in the first layer that covers it.
func (l *Lowerer) blockAt(s *scope, pc bytecode.PC) ssa.BlockID {
	covering := &s.layers[0]
	for i := 1; pc < covering.start || pc >= covering.end; i++ {
		covering = &s.layers[i]
	}
	block := &covering.blocks[pc-covering.start]
	if *block == 0 {
		*block = l.b.NewBlock()
	}
	return *block
}

// lowerLayer lowers the scope's first layer, and skips what nothing leads to. If open is set, the
// current block falls into it.
func (l *Lowerer) lowerLayer(s *scope, open bool) {
	start, blocks := s.layers[0].start, s.layers[0].blocks
	for i, loopEnd := range s.loopEnds[start:][:len(blocks)] {
		pc := start + bytecode.PC(i)
		if loopEnd != 0 || blocks[i] != 0 {
			l.startBlock(s, pc, open)
			open = true
		}
		if open {
			open = l.instr(s, pc)
		}
	}
	if open {
		l.b.Jump(l.blockAt(s, s.layers[0].end))
	}
}

// startBlock starts the block at a jump's target. If open is set, the current block falls into it.
func (l *Lowerer) startBlock(s *scope, pc bytecode.PC, open bool) {
	block, loopEnd := l.blockAt(s, pc), s.loopEnds[pc]
	if open {
		l.b.Jump(block)
	}
	if loopEnd == 0 {
		l.b.Seal(block)
	} else if pc >= s.until {
		s.header = pc
	}
	l.b.StartBlock(block)
	if s.until = max(s.until, loopEnd); loopEnd-pc <= shortLoop {
		s.shortUntil = max(s.shortUntil, loopEnd)
	}
}

// sealLoop tells the builder once the last jump back to target is in.
func (l *Lowerer) sealLoop(s *scope, pc, target bytecode.PC) {
	if s.loopEnds[target] == pc+1 && target >= s.layers[0].start {
		l.b.Seal(l.blockAt(s, target))
	}
}

func (l *Lowerer) get(s *scope, o bytecode.Operand) ssa.Value {
	return l.b.Get(s.vars + ssa.Var(o))
}

// getAll returns a buffer that is valid until the next call.
func (l *Lowerer) getAll(s *scope, operands []bytecode.Operand) []ssa.Value {
	l.values = l.values[:0]
	for _, o := range operands {
		l.values = append(l.values, l.get(s, o))
	}
	return l.values
}

func (l *Lowerer) set(s *scope, register bytecode.Operand, v ssa.Value) {
	l.b.Set(s.vars+ssa.Var(register), v)
}
