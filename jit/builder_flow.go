package jit

import (
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// NewBlock returns a block to jump to. Blocks can be started in any order.
func (b *Builder) NewBlock() Block {
	if !b.step(1) {
		return Block{}
	}
	b.started = append(b.started, false)
	return Block{b, b.code.NewBlock()}
}

// Start makes a block current, once. The previous block must have ended.
func (b *Builder) Start(block Block) {
	switch {
	case !b.step(0) || !b.ownsBlock(block):
	case b.isOpen:
		b.fail(Value{}, "the block must end before %s starts", block)
	case b.started[block.id]:
		b.fail(Value{}, "%s has already been started", block)
	default:
		b.started[block.id], b.current, b.isOpen = true, block.id, true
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
	if b.ready(cond) && b.has(cond, I32, "a condition") && b.leave(then, otherwise) {
		b.code.Branch(ssa.Ne, cond.id, b.code.Const(ssa.I32, 0), then.id, otherwise.id, ssa.UnknownOdds)
	}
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
	if b.ready(results...) && b.list(results, b.module.sigs[b.id].Results, "result", b.name) && b.leave() {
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

// Call calls a function, compiled or not, and returns its results.
func (b *Builder) Call(fn FuncID, args ...Value) []Value {
	if b.module == nil || !b.module.has(fn) {
		b.fail(Value{}, "there is no function %d", fn)
		return nil
	}
	sig, first := b.module.sigs[fn], ssa.NoValue
	if b.ready(args...) && b.list(args, sig.Params, "argument", b.module.funcs[fn].name) && b.step(len(sig.Results)) {
		first = b.code.Call(ssa.FuncID(fn), b.operands, sig.Results, b.site(0, ""))
	}
	return b.results(first, len(sig.Results))
}

// CallIndirect calls the function whose FuncID is the I32 fn. It traps with kind IndexBounds if there
// is none, and BadSignature if it has another signature.
func (b *Builder) CallIndirect(fn Value, signature Signature, args ...Value) []Value {
	sig, err := signature.internal()
	if err != nil {
		b.fail(Value{}, "%v", err)
	}
	first := ssa.NoValue
	if b.ready(fn) && b.ready(args...) && b.has(fn, I32, "a function's id") && b.list(args, sig.Params, "argument", "the call") && b.step(len(sig.Results)) {
		code, i32 := &b.code, func(n int) ssa.Value { return b.code.Const(ssa.I32, uint64(n)) }
		code.Check(ssa.GeU, fn.id, i32(len(b.module.funcs)), b.site(trap.IndexBounds, "call of an unknown function"))
		sigID := code.Load(ssa.I32, ssa.State, ssa.ReadOnly, code.Binary(ssa.Shl, fn.id, i32(bits.Len(sigIDBytes-1))), 0)
		code.Check(ssa.Ne, sigID, i32(int(b.module.sigIDs[sig.String()])), b.site(trap.BadSignature, ""))
		first = code.CallIndirect(fn.id, b.operands, sig.Results, b.site(0, ""))
	}
	return b.results(first, len(signature.Results))
}

// results has the right length even after a mistake, so that callers can index it.
func (b *Builder) results(first ssa.Value, n int) []Value {
	values := make([]Value, n)
	for i := 0; i < n && b.err == nil; i++ {
		values[i] = b.value(first + ssa.Value(i))
	}
	return values
}
