package compile

import (
	"fmt"
	"go/ast"
	"go/token"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

// The body of a loop over a function is a closure. It shares a word of state with the function
// around it, which says whether the body may run, and which jump out of the loop it wants made. The
// states after image.LoopBroken stand for loopBody.exits.

// loopBody is the state of building such a closure.
type loopBody struct {
	body  *ast.BlockStmt
	state place
	exits []func(outer *builder)
}

func (l *loopBody) contains(pos token.Pos) bool { return l.body.Pos() <= pos && pos < l.body.End() }

// exitLoopBody ends the iteration, and has the function around the loop continue with a jump.
func (b *builder) exitLoopBody(jump func(outer *builder)) {
	b.loopBody.exits = append(b.loopBody.exits, jump)
	b.endIteration(image.LoopBroken + uint32(len(b.loopBody.exits)))
}

func (b *builder) endIteration(state uint32) {
	b.store(b.loopBody.state, valueOf(b.uint32Type, b.I32(state)))
	b.ret(b.boolean(state == image.LoopReady))
}

func (b *builder) rangeFunc(s *ast.RangeStmt, target jumpTarget) {
	iterator := b.evaluate(s.X)
	scope := b.unit.facts.Scopes.Get(s)
	if scope.Defers && b.loopBody == nil {
		point := b.deferred(nil, func(*builder, []value) {})
		b.pushDeferred(point)
		b.declare(b.scope.DeferPoint, b.pointer(point))
	}
	state := b.spill(b.zero(b.uint32Type))
	loop := &loopBody{body: s.Body}
	b.loops++
	name := b.fn.name
	if b.loopBody == nil {
		name = fmt.Sprintf("%s-range%d", name, b.loops)
	}
	yield := b.closure(closureSpec{
		name: name, pos: s.Pos(), typ: iterator.typ.In[0],
		captured: append(b.captureAll(scope.Captures), b.pointer(state.address)),
		body: func(b *builder, captured, params []value) {
			b.scope, b.loopBody = scope, loop
			b.bindCaptured(scope.Captures, captured)
			loop.state = memoryAt(b.uint32Type, captured[len(scope.Captures)].ops[0], 0)
			b.yieldFunction(s, jumpTarget{target.label, true, b.NewLabel(), b.NewLabel()}, params)
		},
	})
	b.at(s.Pos())
	b.invoke(calleeOf(iterator), []value{yield})

	outcome := b.load(state).ops[0]
	b.Check(ssa.Eq, outcome, b.I32(image.LoopRunning),
		b.runtimeFault(trap.BadArgument, "range function recovered a loop body panic and did not resume panicking"))
	b.store(state, valueOf(b.uint32Type, b.I32(image.LoopExhausted)))
	for i, jump := range loop.exits {
		b.unless(ssa.Ne, outcome, b.I32(image.LoopBroken+1+uint32(i)), ssa.UnknownOdds, func() { jump(b) })
	}
	b.mark(target.next)
}

func (b *builder) yieldFunction(s *ast.RangeStmt, target jumpTarget, params []value) {
	state := b.load(b.loopBody.state).ops[0]
	b.Check(ssa.Ne, state, b.I32(image.LoopReady), image.LoopResumed.Fault())
	b.store(b.loopBody.state, valueOf(b.uint32Type, b.I32(image.LoopRunning)))
	for i := range params {
		params[i].owned = false
	}
	b.targets = append(b.targets, target)
	b.iteration(s, target, params...)
	b.endIteration(image.LoopReady)
	b.mark(target.done)
	b.endIteration(image.LoopBroken)
}
