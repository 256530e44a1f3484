package compile

import (
	"fmt"
	"go/ast"
	"go/token"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// The body of a loop over a function is a closure. It shares a word of state with the function
// around it, which says whether the body may run, and which jump out of the loop it wants made.
const (
	loopReady     = iota
	loopRunning   // or panicking
	loopExhausted // the iterator has returned
	loopBroken    // and higher states index loopBody.exits from loopBroken+1
)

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
	b.endIteration(loopBroken + uint32(len(b.loopBody.exits)))
}

func (b *builder) endIteration(state uint32) {
	b.store(b.loopBody.state, valueOf(b.uint32Type, b.I32(state)))
	b.ret(b.boolean(state == loopReady))
}

func (b *builder) rangeFunc(s *ast.RangeStmt, target jumpTarget) {
	iterator := b.evaluate(s.X)
	scope := b.unit.facts.Scopes[s]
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
	b.Check(ssa.Eq, outcome, b.I32(loopRunning),
		b.runtimeFault(trap.BadArgument, "range function recovered a loop body panic and did not resume panicking"))
	b.store(state, valueOf(b.uint32Type, b.I32(loopExhausted)))
	for i, jump := range loop.exits {
		b.unless(ssa.Ne, outcome, b.I32(loopBroken+1+uint32(i)), ssa.UnknownOdds, func() { jump(b) })
	}
	b.mark(target.next)
}

func (b *builder) yieldFunction(s *ast.RangeStmt, target jumpTarget, params []value) {
	state := b.load(b.loopBody.state).ops[0]
	b.unless(ssa.Eq, state, b.I32(loopReady), ssa.Likely, func() { b.raiseMisuse(state) })
	b.store(b.loopBody.state, valueOf(b.uint32Type, b.I32(loopRunning)))
	for i := range params {
		params[i].owned = false
	}
	b.targets = append(b.targets, target)
	b.iteration(s, target, params...)
	b.endIteration(loopReady)
	b.mark(target.done)
	b.endIteration(loopBroken)
}

func (b *builder) raiseMisuse(state operand) {
	const prefix = "range function continued iteration after "
	b.Check(ssa.Eq, state, b.I32(loopRunning), b.runtimeFault(trap.BadArgument, prefix+"loop body panic"))
	b.Check(ssa.Eq, state, b.I32(loopExhausted), b.runtimeFault(trap.BadArgument, prefix+"whole loop exit"))
	b.Func.Raise(b.runtimeFault(trap.BadArgument, prefix+"function for loop body returned false"))
}
