package translate

// Structured control becomes jumps. Until the function's end, a jump holds a label in place of a PC.

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// label indexes translator.labels.
type label int32

const noLabel label = -1

type labelInfo struct {
	pc   bytecode.PC
	uses int32
	stub label // the code that passes the values of the current br_table here, if it is new enough
}

// block is an open block, loop, if or try. The function is the first.
type block struct {
	typ       *module.FuncType
	height    int   // of the stack below the parameters
	label     label // where a branch goes
	otherwise label // the else arm of an if, until it starts
	handler   label // takes the exceptions of the calls in it, if anything in the function does
	loop      bool
	try
}

// arity returns how many values a branch to the block passes.
func (b *block) arity() int {
	if b.loop {
		return len(b.typ.Params)
	}
	return len(b.typ.Results)
}

func (t *translator) newLabel() label {
	t.labels = append(t.labels, labelInfo{stub: noLabel})
	return label(len(t.labels) - 1)
}

// use counts a jump to a label, and returns what stands for it in the code.
func (t *translator) use(l label) bytecode.PC {
	t.labels[l].uses++
	if l == t.dispatch.loop {
		t.dispatch.broken = true
	}
	return bytecode.PC(l)
}

func (t *translator) place(l label) {
	t.labels[l].pc, t.joinedAt = t.NextPC(), t.NextPC()
}

// join places the label of forward jumps. It first removes a jump to here, and turns a branch over
// a jump into the opposite branch.
func (t *translator) join(l label) {
	if last := t.NextPC() - 1; last >= t.joinedAt && t.Code[last].Op == bytecode.Jump {
		target := t.Code[last].C
		if label(target) == l {
			t.Code = t.Code[:last]
			t.labels[l].uses--
		} else if last > t.joinedAt && t.Code[last-1].Op == bytecode.Branch && label(t.Code[last-1].C) == l {
			in := &t.Code[last-1]
			in.Mode, in.C = uint8(in.Cond().Negate(t.TypeOf(in.A))), target
			t.Code = t.Code[:last]
			t.labels[l].uses--
		}
	}
	if t.labels[l].uses > 0 {
		t.place(l)
	}
}

func (t *translator) resolveLabels() {
	for i := range t.Code {
		if in := &t.Code[i]; in.Op == bytecode.Jump || in.Op == bytecode.Branch {
			if t.resumable && in.Op == bytecode.Branch {
				t.guessOdds(bytecode.PC(i))
			}
			in.C = int32(t.labels[in.C].pc)
		}
	}
	for i, l := range t.Targets {
		t.Targets[i] = t.labels[l].pc
	}
}

// target reads the label of a branch.
func (t *translator) target() *block { return &t.blocks[len(t.blocks)-1-int(t.U32())] }

func (t *translator) control(op module.Opcode) {
	switch op {
	case module.OpBlock:
		t.open(t.BlockType(t.m))
	case module.OpLoop:
		t.openLoop()
	case module.OpIf:
		t.openIf(ssa.Ne, t.pop(), t.const32(0))
	case module.OpElse:
		t.jumpTo(&t.blocks[len(t.blocks)-1])
		t.startElse()
	case module.OpEnd:
		t.end(true)
	case module.OpCall, module.OpTailCall:
		t.call(ssa.FuncID(t.U32()), op == module.OpTailCall)
	case module.OpCallIndirect, module.OpTailIndirect:
		t.callIndirect(op == module.OpTailIndirect)
	case module.OpBrIf:
		t.branchIf(ssa.Ne, t.pop(), t.const32(0))
	case module.OpBr:
		t.jumpTo(t.target())
		t.skipUnreachable()
	case module.OpBrTable:
		t.branchTable(t.pop())
		t.skipUnreachable()
	case module.OpReturn:
		t.jumpTo(&t.blocks[0])
		t.skipUnreachable()
	case module.OpUnreachable:
		t.Raise(faultUnreachable)
		t.skipUnreachable()
	case module.OpNop:
	default:
		t.exception(op)
	}
}

func (t *translator) open(typ *module.FuncType) *block {
	t.settle()
	return t.addBlock(typ, len(t.stack)-len(typ.Params), t.innermost().handler)
}

func (t *translator) addBlock(typ *module.FuncType, height int, handler label) *block {
	b := scratch.Extend(&t.blocks)
	b.typ, b.height, b.label, b.otherwise, b.handler, b.loop = typ, height, t.newLabel(), noLabel, handler, false
	b.unmatched, b.clauses = noLabel, 0
	return b
}

// openAtHome opens a block whose parameters are used on more than one path.
func (t *translator) openAtHome() *block {
	b := t.open(t.BlockType(t.m))
	for depth := b.height; depth < len(t.stack); depth++ {
		t.sendHome(depth)
	}
	return b
}

func (t *translator) openLoop() {
	b := t.openAtHome()
	b.loop = true
	t.place(b.label)
	if t.dispatch.allowed {
		t.openDispatch()
	}
}

func (t *translator) openIf(cond ssa.Cond, x, y operand) {
	b := t.openAtHome()
	b.otherwise = t.newLabel()
	t.Branch(cond.Negate(t.TypeOf(x)), x, y, t.use(b.otherwise), ssa.UnknownOdds)
}

func (t *translator) startElse() {
	b := &t.blocks[len(t.blocks)-1]
	t.join(b.otherwise)
	b.otherwise = noLabel
	t.pushHomes(b.height, b.typ.Params)
}

// end closes a block, and reports whether the code after it can be reached.
func (t *translator) end(reachable bool) bool {
	b := &t.blocks[len(t.blocks)-1]
	if b.unmatched != noLabel {
		reachable = t.finishTry(reachable, t.blocks[len(t.blocks)-2].handler)
	}
	results := b.typ.Results
	isFunction := len(t.blocks) == 1
	if isFunction && reachable {
		t.jumpTo(b)
		reachable = false
	}
	if b.otherwise != noLabel || !b.loop && t.labels[b.label].uses > 0 {
		if reachable {
			t.pass(len(results), b.height)
		}
		if b.otherwise != noLabel {
			t.join(b.otherwise)
		}
		if t.labels[b.label].uses > 0 {
			t.join(b.label)
		}
		t.pushHomes(b.height, results)
		reachable = true
	}
	if isFunction && reachable {
		t.jumpTo(b)
	}
	t.blocks = t.blocks[:len(t.blocks)-1]
	return reachable
}

// skipUnreachable moves on to the next instruction that can be reached.
func (t *translator) skipUnreachable() {
	for nested := 0; len(t.blocks) > 0; {
		op := t.next()
		switch {
		case (op == module.OpEnd || op == module.OpDelegate) && nested > 0:
			nested--
			t.SkipImmediates(op)
		case op == module.OpEnd:
			if t.end(false) {
				return
			}
		case op == module.OpElse && nested == 0:
			t.startElse()
			return
		case op == module.OpDelegate:
			if t.delegate(false) {
				return
			}
		case (op == module.OpCatch || op == module.OpCatchAll) && nested == 0:
			if t.startCatch(op) {
				return
			}
		case op.Opens():
			nested++
			fallthrough
		default:
			t.SkipImmediates(op)
		}
	}
}

// jumpTo passes a block its values and goes there. It leaves the stack as it is.
func (t *translator) jumpTo(b *block) {
	if b == &t.blocks[0] {
		t.list = t.appendSplit(t.list[:0], t.stack[len(t.stack)-b.arity():])
		t.Return(t.list...)
		return
	}
	t.pass(b.arity(), b.height)
	t.Jump(t.use(b.label))
}

func (t *translator) branchIf(cond ssa.Cond, x, y operand) {
	b := t.target()
	if b.arity() == 0 {
		t.Branch(cond, x, y, t.use(b.label), ssa.UnknownOdds)
		return
	}
	stay := t.newLabel()
	t.Branch(cond.Negate(t.TypeOf(x)), x, y, t.use(stay), ssa.UnknownOdds)
	t.jumpTo(b)
	t.join(stay)
}

func (t *translator) branchTable(index operand) {
	size := int(t.U32()) + 1
	if t.twin != noTwin && t.resume == noLabel && t.enterAtZero(size) {
		return
	}
	start := t.Switch(index, size)
	firstStub := label(len(t.labels))
	for i := range size {
		b := t.target()
		to := b.label
		if b.arity() > 0 {
			if to = t.labels[b.label].stub; to < firstStub {
				to = t.newLabel()
				t.labels[b.label].stub = to
				t.place(to)
				t.jumpTo(b)
			}
		}
		t.Targets[start+i] = t.use(to)
	}
}
