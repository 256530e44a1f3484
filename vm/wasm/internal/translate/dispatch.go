package translate

// A compiler that needs goto, as Go's does, wraps a function in a dispatch loop, and jumps by
// setting a local and going round. Such jumps are threaded straight to where they lead:
//
//	loop
//	  block block
//	    local.get 0; br_table 0 1            switch r0: A, B
//	  end  ...                            A: ...
//	  end  ...                            B: ...
//	  i32.const 0; local.set 0; br 0         jump A
//	end
//
// The local is not even set. That is right if nothing else reads it and nothing else goes round,
// which is assumed while translating. Where it proves false, the function is translated again
// without threading.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

const noLocal operand = -1

type dispatch struct {
	allowed bool // only the first loop qualifies, since no other can lead back into it
	broken  bool
	local   operand
	loop    label
	targets []label
}

// odds returns how often a branch to a label is taken. Those out of a dispatch loop unwind the stack.
func (d *dispatch) odds(target label) ssa.Odds {
	if target < d.loop {
		return ssa.Unlikely
	}
	return ssa.UnknownOdds
}

// openDispatch translates the head of the loop just opened, if it is a dispatch loop.
func (t *translator) openDispatch() {
	d := &t.dispatch
	d.allowed = false
	loop := t.blocks[len(t.blocks)-1]
	if loop.arity() > 0 || !t.atDispatch() {
		return
	}
	for t.next() == module.OpBlock {
		t.open(t.BlockType(t.m))
	}
	d.local, d.loop = operand(t.U32()), loop.label
	t.Pos++
	size := int(t.U32()) + 1
	start := t.Switch(d.local, size)
	for i := range size {
		b := t.target()
		d.broken = d.broken || b.arity() > 0
		d.targets = append(d.targets, b.label)
		t.Targets[start+i] = t.use(b.label)
	}
	t.skipUnreachable()
}

// atDispatch reports whether blocks without values come next, and then a br_table on a local.
func (t *translator) atDispatch() bool {
	r := t.Reader
	op := module.Opcode(r.Byte())
	for ; op == module.OpBlock; op = module.Opcode(r.Byte()) {
		if typ := r.BlockType(t.m); len(typ.Params)+len(typ.Results) > 0 {
			return false
		}
	}
	r.SkipImmediates(op)
	return op == module.OpLocalGet && module.Opcode(r.Byte()) == module.OpBrTable
}

// threadJump translates the constant just read and what follows it, if they jump through the loop.
func (t *translator) threadJump(value uint32) bool {
	d, start := &t.dispatch, t.Pos
	if t.next() != module.OpLocalSet || operand(t.U32()) != d.local || t.next() != module.OpBr || t.target().label != d.loop {
		t.Pos = start
		return false
	}
	t.Jump(t.use(d.targets[min(value, uint32(len(d.targets)-1))]))
	t.skipUnreachable()
	return true
}
