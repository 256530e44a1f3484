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

import "github.com/arborjit/arbor/vm/wasm/internal/module"

const noLocal operand = -1

type dispatch struct {
	allowed bool // only the first loop qualifies, since no other can lead back into it
	broken  bool
	local   operand
	loop    label
	targets []label
}

// openDispatch notes the loop just opened, if it is a dispatch loop, and translates its head.
func (t *translator) openDispatch() {
	d := &t.dispatch
	d.allowed = false
	loop := t.blocks[len(t.blocks)-1]
	if loop.arity() > 0 || switchAfterBlocks(t.m, t.Reader, module.OpBlock) == noLocal {
		return
	}
	for t.next() == module.OpBlock {
		t.open(t.BlockType(t.m))
	}
	d.local, d.loop = t.local(), loop.label
	t.Pos++
	table := t.Pos
	for range t.U32() + 1 {
		b := t.target()
		d.broken = d.broken || b.arity() > 0
		d.targets = append(d.targets, b.label)
		t.use(b.label) // a later jump may lead back there
	}
	t.Pos = table
	t.branchTable(d.local)
	t.skipUnreachable()
}

// switchAfterBlocks returns the local that a br_table switches on, if only blocks without values
// come before it. Those may be loops too if last is OpLoop.
func switchAfterBlocks(m *module.Module, r module.Reader, last module.Opcode) operand {
	op := module.Opcode(r.Byte())
	for ; op >= module.OpBlock && op <= last; op = module.Opcode(r.Byte()) {
		if typ := r.BlockType(m); len(typ.Params)+len(typ.Results) > 0 {
			return noLocal
		}
	}
	if op != module.OpLocalGet {
		return noLocal
	}
	if local := operand(r.U32()); module.Opcode(r.Byte()) == module.OpBrTable {
		return local
	}
	return noLocal
}

// threadJump translates the constant just read and what follows it, if they jump through the loop.
func (t *translator) threadJump(value uint32) bool {
	d, start := &t.dispatch, t.Pos
	if t.next() != module.OpLocalSet || t.local() != d.local || t.next() != module.OpBr || t.target().label != d.loop {
		t.Pos = start
		return false
	}
	t.Jump(t.use(d.targets[min(value, uint32(len(d.targets)-1))]))
	t.skipUnreachable()
	return true
}
