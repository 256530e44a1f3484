package translate

// An exception is an error of a helper, and travels as errors do. A call inside a try is marked as
// catching: the unwinder lets the instance describe the exception in its state, and returns from that
// call. So a try costs nothing to enter, and each of its calls is followed by one test:
//
//	try                           call.catch f
//	  call f                      branch [state.thrown] != 0: H
//	catch $t                      jump E
//	  ...                      H: [state.thrown] = 0
//	end                           branch [state.tag] != [state.id of $t]: the handler of the try around it
//	                              load the values; ...
//	                           E:

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// try is what a block needs to catch.
type try struct {
	unmatched label   // takes the exceptions that no clause has taken so far
	clauses   int     // where those of a try_table are in the module
	caught    operand // the exception of the catch arm being translated
}

func (t *translator) innermost() *block { return &t.blocks[len(t.blocks)-1] }

func (t *translator) exception(op module.Opcode) {
	switch op {
	case module.OpTry, module.OpTryTable:
		start := t.Pos
		b := t.open(t.BlockType(t.m))
		b.handler = t.newLabel()
		if b.unmatched = b.handler; op == module.OpTryTable {
			b.clauses, t.Pos = t.Pos, start
			t.SkipImmediates(op)
		}
		return
	case module.OpCatch, module.OpCatchAll:
		if t.jumpTo(t.innermost()); t.startCatch(op) {
			return
		}
	case module.OpDelegate:
		t.delegate(true)
		return
	case module.OpThrow:
		tag := t.U32()
		t.list = t.appendSplit(t.list[:0], t.popMany(len(t.m.TagType(tag).Params)))
		for i, value := range t.list {
			t.storeState(t.p.Exceptions.Values()+uint32(i)*CellSize, value)
		}
		t.throw(Throw, t.const32(tag))
	case module.OpThrowRef:
		t.throw(ThrowRef, t.pop())
	case module.OpRethrow:
		t.throw(ThrowRef, t.target().caught)
	}
	t.skipUnreachable()
}

func (t *translator) storeState(offset uint32, value operand) {
	t.Store(ssa.State, aliasExceptions, t.const32(0), offset, value)
}

func (t *translator) loadState(to operand, offset uint32) operand {
	t.Load(ssa.State, aliasExceptions, to, t.const32(0), offset)
	return to
}

func (t *translator) throw(h Helper, argument operand) {
	t.Call(t.p.HelperID(h), []operand{argument}, nil)
	if len(t.blocks) > 0 && t.innermost().handler != noLabel {
		t.MarkCatching()
		t.Jump(t.use(t.innermost().handler))
	} else {
		t.Raise(faultUnreachable)
	}
}

// catchCall follows a call inside a try.
func (t *translator) catchCall(handler label) {
	t.MarkCatching()
	thrown := t.loadState(t.scratch(0, i32), t.p.Exceptions.Thrown())
	t.Branch(ssa.Ne, thrown, t.const32(0), t.use(handler), ssa.Unlikely)
}

// mayCatch reports whether an exception can reach the next clause of a block.
func (t *translator) mayCatch(b *block) bool {
	return b.unmatched != noLabel && t.labels[b.unmatched].uses > 0
}

func (t *translator) startHandler(l label) {
	t.place(l)
	t.storeState(t.p.Exceptions.Thrown(), t.const32(0))
}

// match starts a clause, and leaves the values that it takes on the block's empty stack.
func (t *translator) match(b *block, c module.Catch) {
	layout := t.p.Exceptions
	t.startHandler(b.unmatched)
	t.truncate(b.height)
	if b.unmatched = noLabel; !c.All {
		b.unmatched = t.newLabel()
		thrown, wanted := t.loadState(t.scratch(0, i32), layout.Tag()), t.loadState(t.scratch(1, i32), layout.TagID(c.Tag))
		t.Branch(ssa.Ne, thrown, wanted, t.use(b.unmatched), ssa.UnknownOdds)
		t.pushHomes(b.height, t.m.TagType(c.Tag).Params)
	}
	offset := layout.Values()
	for _, value := range t.stack[b.height:] {
		t.loadState(value, offset)
		offset += max(t.TypeOf(value).Size(), CellSize)
	}
	if c.WithRef {
		t.push(t.loadState(t.home(len(t.stack), i64), layout.Ref()))
	}
}

// startCatch starts an arm of the innermost try, and reports whether it can be reached.
func (t *translator) startCatch(op module.Opcode) bool {
	b, c := t.innermost(), module.Catch{All: op == module.OpCatchAll}
	if b.handler = t.blocks[len(t.blocks)-2].handler; !c.All {
		c.Tag = t.U32()
	}
	if !t.mayCatch(b) {
		return false
	}
	t.match(b, c)
	for len(t.caught) < len(t.blocks) {
		t.caught = append(t.caught, noHome)
	}
	caught := &t.caught[len(t.blocks)-1]
	if *caught == noHome {
		*caught = t.NewReg(i64)
	}
	b.caught = t.loadState(*caught, t.p.Exceptions.Ref())
	return true
}

// delegate ends a try whose exceptions go to a block further out.
func (t *translator) delegate(reachable bool) bool {
	to := t.blocks[len(t.blocks)-2-int(t.U32())].handler
	return t.end(t.finishTry(reachable, to))
}

// finishTry comes before the end of the innermost block. It writes the clauses of a try_table, and passes
// on what is left to a handler. It reports whether the end can still be reached by going on.
func (t *translator) finishTry(reachable bool, outer label) bool {
	b := t.innermost()
	if !t.mayCatch(b) {
		return reachable
	}
	if reachable {
		t.jumpTo(b)
	}
	if r := (module.Reader{Bytes: t.Bytes, Pos: b.clauses}); b.clauses != 0 {
		for n := r.U32(); n > 0 && t.mayCatch(b); n-- {
			c := r.Catch()
			t.match(b, c)
			t.jumpTo(&t.blocks[len(t.blocks)-2-int(c.Label)])
		}
	}
	if t.mayCatch(b) {
		if outer == noLabel {
			if t.unhandled == noLabel {
				t.unhandled = t.newLabel()
			}
			outer = t.unhandled
		}
		t.place(b.unmatched)
		t.Jump(t.use(outer))
	}
	b.unmatched = noLabel
	return false
}

// throwUnhandled ends a function whose handlers do not take every exception.
func (t *translator) throwUnhandled() {
	t.startHandler(t.unhandled)
	t.throw(ThrowRef, t.loadState(t.scratch(0, i64), t.p.Exceptions.Ref()))
}
