package translate

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// translator translates one function at a time, in buffers that it reuses.
type translator struct {
	module.Reader
	bytecode.Body
	p *Program
	m *module.Module

	locals     uint32    // they are among this many first registers
	localRegs  []operand // by local
	halves     []operand
	stack      []operand
	settled    int // no entry below this height names a local
	homes      [][v128]operand
	constCache [1 << constCacheBits]int32
	list       []operand

	blocks   []block
	labels   []labelInfo
	joinedAt bytecode.PC // the latest place that a jump may enter
	dispatch dispatch

	unhandled label     // throws again what no try has caught
	caught    []operand // by depth of blocks, for the exception of a catch arm

	resumable  bool          // the function is a twin or has one
	twin       ssa.FuncID    // that it has
	rareStarts []bytecode.PC // in order
	resume     label         // where it calls its twin
}

func (t *translator) translate(fn ssa.FuncID, scratch *bytecode.Body) (*bytecode.Body, error) {
	if fn >= t.p.firstTwin {
		fn, t.twin, t.resumable = t.p.originals[fn-t.p.firstTwin], noTwin, true
	} else {
		t.twin, t.resumable = t.p.twins[fn], t.p.twins[fn] != noTwin
	}
	t.Body = *scratch
	if t.function(&t.m.Funcs[fn], true); t.dispatch.broken {
		t.Reset()
		t.function(&t.m.Funcs[fn], false)
	}
	t.resolveLabels()
	*scratch, t.Body = t.Body, bytecode.Body{}
	return scratch, nil
}

func (t *translator) function(f *module.Func, thread bool) {
	t.Reader = t.m.Reader(f.Body)
	t.Code = slices.Grow(t.Code, int(f.Ops+f.Ops/4))
	t.declareLocals(f.Type)
	t.truncate(0)
	t.homes, t.labels, t.joinedAt = t.homes[:0], t.labels[:0], 0
	t.dispatch = dispatch{allowed: thread, local: noLocal, loop: noLabel, targets: t.dispatch.targets[:0]}
	t.blocks, t.halves, t.caught, t.unhandled = t.blocks[:0], t.halves[:0], t.caught[:0], noLabel
	t.addBlock(&t.m.Types[f.Type], 0, noLabel)
	t.resume, t.rareStarts = noLabel, t.rareStarts[:0]
	t.instructions()
	if t.unhandled != noLabel {
		t.throwUnhandled()
	}
	if t.twin != noTwin {
		t.resumeInTwin(f.Type)
	}
}

func (t *translator) declareLocals(typ module.TypeID) {
	t.Regs, t.localRegs = append(t.Regs, t.p.Sigs[typ].Params...), t.localRegs[:0]
	next := operand(0)
	for _, param := range t.m.Types[typ].Params {
		local := next
		if next++; param == module.V128 {
			local = t.NewReg(v128)
			t.Body.Vector(joinHalves, local, next-1, next)
			next++
		}
		t.localRegs = append(t.localRegs, local)
	}
	for range t.U32() {
		n, typ := t.U32(), lowered[t.Byte()]
		for range n {
			t.localRegs = append(t.localRegs, t.NewReg(typ))
		}
	}
	t.locals = uint32(len(t.Regs))
}

// local reads the index of a local, and returns its register.
func (t *translator) local() operand { return t.localRegs[t.U32()] }

func (t *translator) peek() module.Opcode { return module.Opcode(t.Bytes[t.Pos]) }

func (t *translator) next() module.Opcode {
	op := t.peek()
	t.Pos++
	return op
}

// U32 stands in for the reader's. Valid code needs none of its checks, so this one can be inlined.
func (t *translator) U32() (value uint32) {
	for shift := uint(0); ; shift += 7 {
		b := t.Bytes[t.Pos]
		t.Pos++
		if value |= uint32(b&0x7f) << (shift & 31); b < 0x80 {
			return value
		}
	}
}

func (t *translator) instructions() {
	for len(t.blocks) > 0 {
		switch op := t.next(); op {
		case module.OpLocalGet:
			local := t.local()
			if local == t.dispatch.local {
				t.dispatch.broken = true
			}
			t.push(local)
		case module.OpLocalSet:
			t.setLocal(t.local())
		case module.OpLocalTee:
			local := t.local()
			t.setLocal(local)
			t.push(local)
		case module.OpI32Const:
			if value := uint32(t.Signed(32)); t.dispatch.local == noLocal || !t.threadJump(value) {
				t.push(t.const32(value))
			}
		case module.OpI64Const:
			t.push(t.constant(i64, uint64(t.Signed(64))))
		case module.OpGlobalGet:
			t.getGlobal(t.U32())
		case module.OpGlobalSet:
			t.setGlobal()
		default:
			if n := module.Numerics[op]; n.Shape != module.NotNumeric {
				t.numeric(n)
			} else if op >= module.OpFirstLoad && op <= module.OpLastStore {
				t.access(op)
			} else if op <= module.OpTailIndirect {
				t.control(op)
			} else {
				t.other(op)
			}
		}
	}
}

func (t *translator) other(op module.Opcode) {
	switch op {
	case module.OpDrop:
		t.pop()
	case module.OpSelect, module.OpSelectTyped:
		t.SkipImmediates(op)
		cond, y, x := t.pop(), t.pop(), t.pop()
		t.Select(t.result(t.TypeOf(x)), cond, x, y)
	case module.OpF32Const, module.OpF64Const:
		t.push(t.constant(lowered[op.ConstType()], t.Reader.Const(op.ConstType())))
	case module.OpTableGet:
		t.callHelper(TableGet)
	case module.OpTableSet:
		t.callHelper(TableSet)
	case module.OpMemorySize:
		t.SkipImmediates(op)
		size := t.scratch(0, i32)
		t.Emit(bytecode.Instr{Op: bytecode.MemorySize, Dst: size})
		t.Binary(ssa.DivU, t.result(i32), size, t.const32(module.PageSize))
	case module.OpMemoryGrow:
		t.callHelper(MemoryGrow)
	case module.OpRefNull:
		t.SkipImmediates(op)
		t.push(t.constant(i64, 0))
	case module.OpRefIsNull:
		t.condition(ssa.Eq, t.pop(), t.constant(i64, 0))
	case module.OpRefFunc:
		index, tag := t.constant(i64, uint64(t.U32())), t.scratch(0, i64)
		t.Load(ssa.State, ssa.ReadOnly, tag, t.const32(0), TagOffset)
		t.Binary(ssa.Add, t.result(i64), tag, index)
	case module.OpPrefix:
		t.prefixed(module.Prefixed(t.U32()))
	case module.OpVector:
		t.vector(module.VectorOps[t.U32()])
	default:
		t.exception(op)
	}
}

var prefixedHelpers = [...]Helper{
	module.OpMemoryInit: MemoryInit, module.OpDataDrop: DataDrop,
	module.OpTableInit: TableInit, module.OpElemDrop: ElemDrop, module.OpTableCopy: TableCopy,
	module.OpTableGrow: TableGrow, module.OpTableFill: TableFill,
}

func (t *translator) prefixed(op module.Prefixed) {
	switch {
	case op < module.OpMemoryInit:
		t.saturate(op)
	case op == module.OpMemoryCopy:
		t.Pos += 2
		args := t.popMany(3)
		t.Copy(args[0], args[1], args[2])
	case op == module.OpMemoryFill:
		t.Pos++
		args := t.popMany(3)
		t.Fill(args[0], args[1], args[2])
	case op == module.OpTableSize:
		size := t.tableSize(t.U32())
		t.Move(t.result(i32), size)
	default:
		t.callHelper(prefixedHelpers[op])
	}
}
