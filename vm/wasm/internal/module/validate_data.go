package module

// This file validates the instructions that work on globals, memory, tables and references.

func (v *validator) access(op Opcode) {
	a := Accesses[op-OpFirstLoad]
	v.memoryOperand(a.maxAlign)
	if op >= OpFirstStore {
		v.pop(a.Type)
		v.pop(I32)
	} else {
		v.pop(I32)
		v.push(a.Type)
	}
}

// memoryOperand reads the alignment of an access, as a power of two, and its offset.
func (v *validator) memoryOperand(maxAlign uint8) {
	if align := v.U32(); align > uint32(maxAlign) {
		const namesMemory = 1 << 6
		refuse(v.at, multiMemory.when(align&^7 == namesMemory), "alignment must not be larger than natural")
	}
	v.U32()
	v.needMemory()
}

func (v *validator) needMemory() {
	if len(v.m.Memories) == 0 {
		panic(&Error{v.at, "unknown memory 0"})
	}
}

func (v *validator) memoryIndex() {
	if v.Byte() != 0 {
		refuse(v.Pos-1, multiMemory, "zero byte expected")
	}
	v.needMemory()
}

func (v *validator) table() *Table { return &v.m.Tables[v.index("table", len(v.m.Tables))] }

func (v *validator) writtenTable() *Table {
	t := v.table()
	t.Written = true
	return t
}

func (v *validator) global() *Global { return &v.m.Globals[v.index("global", len(v.m.Globals))] }

func (v *validator) match(want, got ValType) {
	if want != got {
		fail(v.at, "type mismatch: expected %s, found %s", want, got)
	}
}

func (v *validator) other(op Opcode) {
	switch op {
	case OpGlobalGet:
		v.push(v.global().Type)
	case OpGlobalSet:
		g := v.global()
		if !g.Mutable {
			fail(v.at, "global is immutable")
		}
		g.Written = true
		v.pop(g.Type)
	case OpDrop:
		v.popLoosely(anyType)
	case OpSelect:
		v.untypedSelect()
	case OpSelectTyped:
		if n := v.U32(); n != 1 {
			fail(v.at, "invalid result arity: select gives one value, not %d", n)
		}
		t := v.valType()
		v.popAll(t, t, I32)
		v.push(t)
	case OpF32Const, OpF64Const:
		v.Const(op.ConstType())
		v.push(op.ConstType())
	case OpTableGet:
		t := v.table()
		v.pop(I32)
		v.push(t.Elem)
	case OpTableSet:
		v.popAll(I32, v.writtenTable().Elem)
	case OpMemorySize:
		v.memoryIndex()
		v.push(I32)
	case OpMemoryGrow:
		v.memoryIndex()
		v.pop(I32)
		v.push(I32)
	case OpRefNull:
		v.push(v.refType())
	case OpRefIsNull:
		if t := v.popLoosely(anyType); t != anyType && !t.IsRef() {
			fail(v.at, "type mismatch: expected a reference, found %s", t)
		}
		v.push(I32)
	case OpRefFunc:
		if i := v.index("function", len(v.m.Funcs)); !v.m.Funcs[i].declared {
			fail(v.at, "undeclared function reference %d", i)
		}
		v.push(FuncRef)
	case OpPrefix:
		v.prefixed(Prefixed(v.U32()))
	case OpVector:
		v.vector(v.U32())
	case OpDelegate, OpCatchAll, OpTryTable:
		v.exception(op)
	default:
		v.illegal(op)
	}
}

func (v *validator) untypedSelect() {
	v.pop(I32)
	t := v.popLoosely(anyType)
	if other := v.popLoosely(t); t == anyType {
		t = other
	}
	if t.IsRef() {
		fail(v.at, "type mismatch: a select of %s needs its type written out", t)
	}
	v.push(t)
}

func (v *validator) prefixed(op Prefixed) {
	switch op {
	case OpMemoryInit:
		segment := v.U32()
		v.memoryIndex()
		v.dataSegment(segment)
		v.popAll(I32, I32, I32)
	case OpDataDrop:
		v.dataSegment(v.U32())
	case OpMemoryCopy:
		v.memoryIndex()
		fallthrough
	case OpMemoryFill:
		v.memoryIndex()
		v.popAll(I32, I32, I32)
	case OpTableInit:
		segment := v.U32()
		v.match(v.writtenTable().Elem, v.element(segment).Type)
		v.popAll(I32, I32, I32)
	case OpElemDrop:
		v.element(v.U32())
	case OpTableCopy:
		v.match(v.writtenTable().Elem, v.table().Elem)
		v.popAll(I32, I32, I32)
	case OpTableGrow:
		t := v.writtenTable()
		t.Grown = true
		v.popAll(t.Elem, I32)
		v.push(I32)
	case OpTableSize:
		v.table()
		v.push(I32)
	case OpTableFill:
		v.popAll(I32, v.writtenTable().Elem, I32)
	default:
		if op > OpTableFill {
			refuse(v.at, wideArithmetic.when(op >= 19 && op <= 22), "illegal opcode 0xfc %d", op)
		}
		from, to, _ := op.Saturation()
		v.pop(from)
		v.push(to)
	}
}

func (v *validator) element(index uint32) *Element {
	if uint64(index) >= uint64(len(v.m.Elements)) {
		fail(v.at, "unknown elem segment %d", index)
	}
	return &v.m.Elements[index]
}

func (v *validator) dataSegment(index uint32) {
	if v.dataSegments < 0 {
		fail(v.at, "unknown data segment %d: data count section required", index)
	}
	if uint64(index) >= uint64(v.dataSegments) {
		fail(v.at, "unknown data segment %d", index)
	}
}
