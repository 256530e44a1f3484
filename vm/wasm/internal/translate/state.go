package translate

// This file translates what reaches beyond a function's registers: memory, globals, tables and calls.

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

func (t *translator) access(op module.Opcode) {
	a := module.Accesses[op-module.OpFirstLoad]
	t.U32() // the alignment, only a hint
	offset := t.U32()
	if op >= module.OpFirstStore {
		value, address := t.pop(), t.pop()
		t.Store(a.Width, aliasMemory, address, offset, value)
		return
	}
	address := t.pop()
	t.Load(a.Width, aliasMemory, t.result(lowered[a.Type]), address, offset)
}

func (t *translator) getGlobal(index uint32) {
	g := &t.m.Globals[index]
	alias := globalAlias(index)
	if !g.Mutable {
		if g.Init.Kind == module.ConstBits {
			t.push(t.constant(lowered[g.Type], g.Init.Value))
			return
		}
		alias = ssa.ReadOnly
	}
	t.Load(ssa.State, alias, t.result(lowered[g.Type]), t.const32(0), GlobalOffset(index))
}

func (t *translator) setGlobal() {
	index := t.U32()
	t.Store(ssa.State, globalAlias(index), t.const32(0), GlobalOffset(index), t.pop())
}

func (t *translator) tableSize(table uint32) operand {
	layout := &t.p.Tables[table]
	if layout.Fixed {
		return t.const32(t.m.Tables[table].Min)
	}
	size := t.scratch(0, i32)
	t.Load(ssa.State, aliasTables, size, t.const32(0), layout.Cell)
	return size
}

// arguments pops those of a call.
func (t *translator) arguments(typ module.TypeID) []operand {
	t.list = t.appendSplit(t.list[:0], t.popMany(len(t.m.Types[typ].Params)))
	return t.list
}

// results pushes those of a call, and returns their registers. A call that may throw writes no local.
func (t *translator) results(typ module.TypeID) []operand {
	args, types := len(t.list), t.p.Sigs[typ].Results
	if len(types) == 1 && t.innermost().handler == noLabel {
		t.list = append(t.list, t.result(types[0]))
	} else if height := len(t.stack); len(types) > 0 {
		t.pushHomes(height, t.m.Types[typ].Results)
		t.list = t.appendHalves(t.list, t.stack[height:])
	}
	return t.list[args:]
}

func (t *translator) afterCall(typ module.TypeID) {
	if handler := t.innermost().handler; handler != noLabel {
		t.catchCall(handler)
	}
	if n := len(t.m.Types[typ].Results); n < len(t.p.Sigs[typ].Results) {
		t.joinResults(t.stack[len(t.stack)-n:])
	}
}

func (t *translator) call(fn ssa.FuncID, tail bool) {
	typ := t.m.Funcs[fn].Type
	args := t.arguments(typ)
	if tail {
		t.TailCall(fn, args)
		t.skipUnreachable()
		return
	}
	results := t.results(typ)
	if t.p.rare[fn] {
		t.noteRareCall()
	}
	t.Call(fn, args, results)
	t.afterCall(typ)
}

func (t *translator) callHelper(h Helper) {
	helper := &helpers[h]
	t.list = t.list[:0]
	for range helper.immediates {
		t.list = append(t.list, t.const32(t.U32()))
	}
	t.list = append(t.list, t.popMany(len(helper.params)-helper.immediates)...)
	for _, typ := range helper.results {
		t.list = append(t.list, t.result(typ))
	}
	t.Call(t.p.HelperID(h), t.list[:len(helper.params)], t.list[len(helper.params):])
}

func (t *translator) callIndirect(tail bool) {
	typ, table := t.m.Canonical[t.U32()], t.U32()
	layout, index := &t.p.Tables[table], t.pop()
	t.Check(ssa.GeU, index, t.tableSize(table), faultTableIndex)
	if layout.Open {
		if t.p.OpenTables > 1 {
			t.Store(ssa.State, aliasCallee, t.const32(0), CalleeOffset, t.const32(table))
		}
		t.Store(ssa.State, aliasCallee, t.const32(0), CalleeOffset+4, index)
	}

	entry, word := t.scratch(0, i32), t.scratch(1, i32)
	t.Binary(ssa.Shl, entry, index, t.const32(cellShift))
	mirror := layout.Mirror
	if !layout.Fixed {
		mirror = 0
		t.Load(ssa.State, aliasTables, word, t.const32(0), layout.Cell+4)
		t.Binary(ssa.Add, entry, entry, word)
	}
	t.Load(ssa.State, aliasTables, word, entry, mirror)
	t.Check(ssa.Ne, word, t.const32(EntryType(typ)), faultTableEntry)
	t.Load(ssa.State, aliasTables, word, entry, mirror+4)

	args := t.arguments(typ)
	if tail {
		t.TailCallIndirect(bytecode.SigID(typ), word, args)
		t.skipUnreachable()
		return
	}
	t.CallIndirect(bytecode.SigID(typ), word, args, t.results(typ))
	t.afterCall(typ)
}
