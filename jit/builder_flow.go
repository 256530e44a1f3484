package jit

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// NewBlock returns a block to jump to. Blocks can be started in any order.
func (b *Builder) NewBlock() Block { return b.newBlock(false) }

// NewColdBlock returns a block that is rarely reached. It is laid out apart from the others, with what
// only it leads to, and they get the registers first.
func (b *Builder) NewColdBlock() Block { return b.newBlock(true) }

func (b *Builder) newBlock(cold bool) Block {
	if !b.step(1) {
		return Block{}
	}
	id := b.code.NewBlock()
	b.blocks = append(b.blocks, make([]blockState, int(id)+1-len(b.blocks))...)
	if b.blocks[id].cold = cold; cold {
		b.code.MarkCold(id)
	}
	return Block{b, id}
}

// innerBlock returns a block that the user does not see.
func (b *Builder) innerBlock() ssa.BlockID {
	b.steps++
	return b.code.NewBlock()
}

// startInner starts an inner block that has all its edges.
func (b *Builder) startInner(block ssa.BlockID) {
	b.code.Seal(block)
	b.code.StartBlock(block)
}

// Start makes a block current, once. The previous block must have ended.
func (b *Builder) Start(block Block) {
	switch {
	case !b.step(0) || !b.ownsBlock(block):
	case b.isOpen:
		b.fail(Value{}, "the block must end before %s starts", block)
	case b.blocks[block.id].started:
		b.fail(Value{}, "%s has already been started", block)
	default:
		b.blocks[block.id].started, b.current, b.isOpen = true, block.id, true
		b.code.StartBlock(block.id)
	}
}

func (b *Builder) ownsBlock(block Block) bool {
	if block.owner != b || block.id == 0 {
		b.fail(Value{}, "a block is not from this builder's NewBlock")
	}
	return b.err == nil
}

// leave ends the current block, and reports whether it can go to some targets.
func (b *Builder) leave(targets ...Block) bool {
	for _, to := range targets {
		if !b.step(1) || !b.ownsBlock(to) {
			return false
		}
		b.jumps = append(b.jumps, use{from: b.current, block: to.id})
	}
	b.isOpen = false
	return true
}

// Jump ends the block.
func (b *Builder) Jump(to Block) {
	if b.ready() && b.leave(to) {
		b.code.Jump(to.id)
	}
}

// Branch ends the block. It goes to then if the I32 cond is not zero.
func (b *Builder) Branch(cond Value, then, otherwise Block) {
	b.branch(cond, then, otherwise, ssa.UnknownOdds)
}

// BranchWithOdds is Branch, for a cond that is not zero with a probability from 0 to 1. The compiler
// lays out, allocates and chooses between a branch and a select by it.
func (b *Builder) BranchWithOdds(cond Value, then, otherwise Block, probability float64) {
	if !(probability >= 0 && probability <= 1) {
		b.fail(cond, "the probability of %s is %g, and not from 0 to 1", cond, probability)
		return
	}
	b.branch(cond, then, otherwise, ssa.Odds(min(max(math.Round(256*probability), float64(ssa.Unlikely)), float64(ssa.Likely))))
}

func (b *Builder) branch(cond Value, then, otherwise Block, odds ssa.Odds) {
	if !b.ready(cond) || !b.has(cond, I32, "a condition") || !b.leave(then, otherwise) {
		return
	}
	// The odds stay even if the optimiser finds a cold block empty, and removes it.
	switch first, second := b.blocks[then.id].cold, b.blocks[otherwise.id].cold; {
	case first && !second:
		odds = ssa.Unlikely
	case second && !first:
		odds = ssa.Likely
	}
	b.code.Branch(ssa.Ne, cond.id, b.i32(0), then.id, otherwise.id, odds)
}

// Switch ends the block. It goes to cases[index] if the unsigned I32 index is in range.
func (b *Builder) Switch(index Value, cases []Block, otherwise Block) {
	if !b.ready(index) || !b.has(index, I32, "an index") || !b.leave(cases...) || !b.leave(otherwise) {
		return
	}
	targets := make([]ssa.BlockID, 0, len(cases)+1)
	for _, to := range cases {
		targets = append(targets, to.id)
	}
	b.code.Switch(index.id, append(targets, otherwise.id))
}

// Return ends the block and the call.
func (b *Builder) Return(results ...Value) {
	if b.ready(results...) && b.list(results, b.fn.sig.Results, "result", b.fn.name) && b.leave() {
		b.code.Return(b.operands)
	}
}

// Trap ends the block, and the call with a trap of kind Panic.
func (b *Builder) Trap(message string) {
	if b.ready() && b.leave() {
		b.code.Trap(b.site(trap.Panic, message))
	}
}

// TrapIf ends the call with a trap of kind Panic if the I32 cond is not zero. The block goes on.
func (b *Builder) TrapIf(cond Value, message string) {
	if !b.ready(cond) || !b.has(cond, I32, "a condition") {
		return
	}
	c, x, y := b.code.ConditionOf(cond.id)
	b.code.Check(c, x, y, b.site(trap.Panic, message))
}

// list reports whether values have some types, and leaves them in operands.
func (b *Builder) list(values []Value, types []ssa.Type, noun, owner string) bool {
	if b.step(len(values)) && len(values) != len(types) {
		b.fail(Value{}, "%s needs %d %s values, not %d", owner, len(types), noun, len(values))
	}
	b.operands = b.operands[:0]
	for i := 0; i < len(values) && b.err == nil; i++ {
		if v := values[i]; v.typ != Type(types[i]) {
			b.fail(v, "%s is %s, but %s %d of %s must be %s", v, v.typ, noun, i, owner, types[i])
		}
		b.operands = append(b.operands, values[i].id)
	}
	return b.err == nil
}
