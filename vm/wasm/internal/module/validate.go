package module

// Validation runs a function on types in place of values, as in the appendix of the specification.
//
// Each open block starts its part of the type stack with a floor, which matches no type. An operand
// is therefore checked by one comparison with the top, and only a mismatch looks further.

import "slices"

// What the type stack holds besides value types.
const (
	floor   ValType = 0
	anyType ValType = 1 // popped from the floor of unreachable code
)

type block struct {
	typ         *FuncType
	height      int // of the stack, just above this block's floor
	op          Opcode
	unreachable bool
}

// labelTypes returns what a branch to the block passes.
func (b *block) labelTypes() []ValType {
	if b.op == OpLoop {
		return b.typ.Params
	}
	return b.typ.Results
}

type validator struct {
	Reader
	m            *Module
	dataSegments int
	at           int // where the current instruction starts
	locals       []ValType
	stack        []ValType
	blocks       []block
	values       int // locals and passed values so far, in all functions
	maxValues    int
}

func (v *validator) function(f *Func) {
	v.Reader, v.at = v.m.Reader(f.Body), int(f.Body.Start)
	checkLimit(v.at, "bytes in a function", uint64(v.remaining()), MaxFuncSize)
	typ := &v.m.Types[f.Type]
	v.readLocals(typ.Params)
	v.charge(len(v.locals))
	v.stack = append(v.stack[:0], floor)
	v.blocks = append(v.blocks[:0], block{typ: typ, height: 1, op: OpBlock})
	f.Ops = v.instructions()
	if v.remaining() > 0 {
		fail(v.Pos, "section size mismatch: %d bytes after the function's end", v.remaining())
	}
}

func (v *validator) readLocals(params []ValType) {
	v.locals = append(v.locals[:0], params...)
	for range v.count("groups of locals", 0, MaxFuncSize) {
		at := v.Pos
		n, t := v.U32(), v.valType()
		checkLimit(at, "locals", uint64(len(v.locals))+uint64(n), MaxLocals)
		for range n {
			v.locals = append(v.locals, t)
		}
	}
}

func (v *validator) charge(n int) {
	if v.values += n; v.values > v.maxValues {
		v.failValues()
	}
}

func (v *validator) failValues() {
	checkLimit(v.at, "locals and passed values for a module of this size", uint64(v.values), v.maxValues)
}

// instructions checks the code up to the function's end, and returns Func.Ops.
func (v *validator) instructions() (ops int32) {
	for {
		v.at = v.Pos
		switch op := Opcode(v.Byte()); op {
		case OpLocalGet:
			v.push(v.local())
			continue
		case OpLocalSet:
			v.pop(v.local())
			continue
		case OpLocalTee:
			t := v.local()
			v.pop(t)
			v.push(t)
			continue
		case OpI32Const:
			v.Signed(32)
			v.push(I32)
			continue
		case OpI64Const:
			v.Signed(64)
			v.push(I64)
			continue
		case OpBlock, OpLoop:
			v.open(op, v.BlockType(v.m))
			continue
		case OpEnd:
			if v.end(); len(v.blocks) == 0 {
				return ops + 1
			}
			continue
		default:
			if n := Numerics[op]; n.Shape != NotNumeric {
				if n.Shape >= Binary {
					v.pop(n.Operand)
				}
				v.pop(n.Operand)
				v.push(n.Result)
			} else if op >= OpFirstLoad && op <= OpLastStore {
				v.access(op)
			} else if op <= OpTailIndirect {
				v.control(op)
			} else {
				v.other(op)
			}
		}
		ops++
	}
}

func (v *validator) local() ValType {
	if next := v.Bytes[v.Pos:]; len(next) > 0 && int(next[0]) < min(len(v.locals), 0x80) {
		v.Pos++
		return v.locals[next[0]]
	}
	i := v.U32()
	if uint64(i) >= uint64(len(v.locals)) {
		fail(v.at, "unknown local %d", i)
	}
	return v.locals[i]
}

func (v *validator) push(t ValType) { v.stack = append(v.stack, t) }

func (v *validator) pop(want ValType) {
	if top := len(v.stack) - 1; v.stack[top] == want {
		v.stack = v.stack[:top]
		return
	}
	v.popLoosely(want)
}

// popLoosely pops an operand where it, or what is wanted, may be anyType.
func (v *validator) popLoosely(want ValType) ValType {
	top := len(v.stack) - 1
	got := v.stack[top]
	if got != floor {
		v.stack = v.stack[:top]
	} else if v.innermost().unreachable {
		got = anyType
	} else if want == anyType {
		fail(v.at, "type mismatch: expected a value, found nothing")
	}
	if got != want && got != anyType && want != anyType {
		fail(v.at, "type mismatch: expected %s, found %s", want, got)
	}
	return got
}

func (v *validator) popAll(types ...ValType) {
	v.charge(len(types))
	for i := len(types) - 1; i >= 0; i-- {
		v.pop(types[i])
	}
}

func (v *validator) pushAll(types []ValType) {
	if len(types) > 0 {
		v.charge(len(types))
		v.stack = append(v.stack, types...)
	}
}

func (v *validator) innermost() *block { return &v.blocks[len(v.blocks)-1] }

func (v *validator) open(op Opcode, typ *FuncType) {
	if len(v.blocks) > MaxNesting {
		checkLimit(v.at, "nested blocks", uint64(len(v.blocks)), MaxNesting)
	}
	if len(typ.Params) > 0 {
		v.popAll(typ.Params...)
	}
	v.push(floor)
	v.blocks = append(v.blocks, block{typ: typ, height: len(v.stack), op: op})
	v.pushAll(typ.Params)
}

// finishArm checks that a block, or an arm of an if, leaves exactly its results.
func (v *validator) finishArm(b *block) {
	if len(b.typ.Results) > 0 {
		v.popAll(b.typ.Results...)
	}
	if extra := len(v.stack) - b.height; extra > 0 {
		fail(v.at, "type mismatch: %d values too many at the end of a block", extra)
	}
}

func (v *validator) startElse(b *block) {
	v.finishArm(b)
	b.op, b.unreachable = OpElse, false
	v.pushAll(b.typ.Params)
}

func (v *validator) end() {
	b := v.innermost()
	if b.op == OpIf {
		v.startElse(b)
	}
	v.finishArm(b)
	v.stack = v.stack[:b.height-1]
	v.blocks = v.blocks[:len(v.blocks)-1]
	v.pushAll(b.typ.Results)
}

func (v *validator) markUnreachable() {
	b := v.innermost()
	v.stack, b.unreachable = v.stack[:b.height], true
}

func (v *validator) target() *block {
	return &v.blocks[len(v.blocks)-1-int(v.index("label", len(v.blocks)))]
}

func (v *validator) label() []ValType { return v.target().labelTypes() }

func (v *validator) control(op Opcode) {
	switch op {
	case OpUnreachable:
		v.markUnreachable()
	case OpNop:
	case OpIf:
		typ := v.BlockType(v.m)
		v.pop(I32)
		v.open(op, typ)
	case OpElse:
		if v.innermost().op != OpIf {
			fail(v.at, "END opcode expected: else without if")
		}
		v.startElse(v.innermost())
	case OpBr:
		v.popAll(v.label()...)
		v.markUnreachable()
	case OpBrIf:
		types := v.label()
		v.pop(I32)
		v.popAll(types...)
		v.pushAll(types)
	case OpBrTable:
		v.branchTable()
	case OpReturn:
		v.popAll(v.blocks[0].typ.Results...)
		v.markUnreachable()
	case OpCall, OpTailCall:
		v.call(v.m.FuncType(v.index("function", len(v.m.Funcs))), op == OpTailCall)
	case OpCallIndirect, OpTailIndirect:
		typ := &v.m.Types[v.index("type", len(v.m.Types))]
		v.match(FuncRef, v.table().Elem)
		v.pop(I32)
		v.call(typ, op == OpTailIndirect)
	default:
		v.exception(op)
	}
}

func (v *validator) call(typ *FuncType, tail bool) {
	v.popAll(typ.Params...)
	if v.pushAll(typ.Results); !tail {
		return
	}
	if own := v.blocks[0].typ.Results; !slices.Equal(typ.Results, own) {
		fail(v.at, "type mismatch: a tail call gives %s, and the function returns %s", TypeList(typ.Results), TypeList(own))
	}
	v.markUnreachable()
}

func (v *validator) branchTable() {
	labels := v.count("labels", 0, MaxFuncSize) + 1
	v.pop(I32)
	height, arity := len(v.stack), 0
	for i := range labels {
		types := v.label()
		if i > 0 && len(types) != arity {
			fail(v.at, "type mismatch: the labels of a br_table take %d and %d values", arity, len(types))
		}
		if arity = len(types); arity > 0 {
			v.popAll(types...)
			v.stack = v.stack[:height]
		}
	}
	v.markUnreachable()
}

func (v *validator) illegal(op Opcode) {
	refuse(v.at, opcodeFeature(op), "illegal opcode %#02x", byte(op))
}
