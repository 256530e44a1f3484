package compile

// A channel is a generic type in the library, as a map is. Its functions report a misuse as a result, so
// that the panic comes from the script's own line.

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/stdlib"
)

// callChans calls a function of the library that is generic in the element of its first argument.
func (b *builder) callChans(name string, args ...value) []value {
	return b.callFunction(b.supportFunc(b.program.Support(stdlib.ChansPath, name), args[0].typ.Elem), args...)
}

func (b *builder) callSupport(path, name string, args ...value) []value {
	return b.callFunction(b.supportFunc(b.program.Support(path, name)), args...)
}

func (c *compiler) chanStruct(t *rtype.Type) *rtype.Type {
	return c.types.Instance(c.program.Support(stdlib.ChansPath, "Chan").Type().(*types.Named), t.Elem)
}

// panicIfZero raises a run-time error that has no prefix.
func (b *builder) panicIfZero(x operand, text string) {
	b.Check(ssa.Eq, x, b.I32(0), b.fixedFault(image.Message{Kind: trap.BadArgument, Text: text}))
}

func (b *builder) makeChan(t *rtype.Type, size operand) value {
	limit := b.I64(1<<63 - 1)
	if t.Elem.Size > 0 {
		limit = b.maxLength(t)
	}
	b.panicIfZero(b.Compare(ssa.LeU, size, limit), "makechan: size out of range")
	return b.callFunction(b.supportFunc(b.program.Support(stdlib.ChansPath, "Make"), t.Elem), valueOf(b.intType, size))[0].as(t)
}

func emitClose(b *builder, _ *function, args []value) []value {
	b.panicIfZero(args[0].ops[0], "close of nil channel")
	b.panicIfZero(b.callChans("Close", args[0])[0].ops[0], "close of closed channel")
	return nil
}

// receiveOf returns the receive operation that e is, or nil.
func receiveOf(e ast.Expr) *ast.UnaryExpr {
	if unary, ok := ast.Unparen(e).(*ast.UnaryExpr); ok && unary.Op == token.ARROW {
		return unary
	}
	return nil
}

// receive makes both passes over <-c, and returns the element and whether there was one.
func (b *builder) receive(e *ast.UnaryExpr) []value {
	channel := b.evaluate(e.X)
	b.at(e.OpPos)
	return b.callChans("Receive", channel)
}

// sendOperands makes both passes over the channel and the element of a send.
func (b *builder) sendOperands(s *ast.SendStmt) (channel, element value) {
	b.hoist(s.Chan, s.Value)
	channel = b.expr(s.Chan)
	return channel, b.exprAs(s.Value, channel.typ.Elem)
}

func (b *builder) sendStmt(s *ast.SendStmt) {
	channel, element := b.sendOperands(s)
	b.at(s.Arrow)
	b.checkSent(b.callChans("Send", channel, element))
}

func (b *builder) checkSent(results []value) {
	b.panicIfZero(results[0].ops[0], "send on closed channel")
}

func (b *builder) rangeChan(s *ast.RangeStmt, target jumpTarget) {
	channel, top := b.stable(b.evaluate(s.X)), b.NewLabel()
	b.mark(top)
	received := b.callChans("Receive", channel)
	b.Branch(ssa.Eq, received[1].ops[0], b.I32(0), target.done, ssa.UnknownOdds)
	b.iteration(s, target, received[0])
	b.Jump(top)
}

func (b *builder) goStmt(s *ast.GoStmt) {
	to, args := b.prepareCall(s.Call)
	bound := len(to.bound)
	b.at(s.Pos())
	if to.fn == nil && to.bound[0].typ.Kind == rtype.Func { // Go itself refuses nil
		b.unless(ssa.Ne, to.bound[0].ops[0], b.I32(0), ssa.Likely, func() { b.callSupport(stdlib.SchedPath, "Go", to.bound[0]) })
	}
	b.callSupport(stdlib.SchedPath, "Go", b.closure(closureSpec{
		name: b.fn.name + ".gowrap", typ: b.types.FuncOf(nil, nil), captured: append(to.bound[:bound:bound], args...),
		body: func(b *builder, captured, _ []value) {
			to.bound = captured[:bound]
			b.invoke(to, captured[bound:])
			b.ret()
		},
	}))
}

// selectCase is a clause of a select that is not the default.
type selectCase struct {
	clause           *ast.CommClause
	channel, element value // it has an element if it sends
	waiter           value // nil unless the goroutine has parked, and this case has ended that
	body             ir.Label
}

// verb picks one of two functions of the library.
func (c *selectCase) verb(prefix string) string {
	if c.element.typ != nil {
		return prefix + "Send"
	}
	return prefix + "Receive"
}

// operands returns the channel, the element if there is one, and more.
func (c *selectCase) operands(more ...value) []value {
	if c.element.typ != nil {
		return append([]value{c.channel, c.element}, more...)
	}
	return append([]value{c.channel}, more...)
}

// selectStmt follows the protocol that select.go of the library's channels describes.
func (b *builder) selectStmt(s *ast.SelectStmt, done ir.Label) {
	var cases []selectCase
	var otherwise *ast.CommClause
	for _, clause := range s.Body.List {
		if clause := clause.(*ast.CommClause); clause.Comm == nil {
			otherwise = clause
		} else {
			cases = append(cases, b.selectOperands(clause))
		}
	}
	b.at(s.Pos())
	int32Of := func(o operand) value { return valueOf(b.runeType, o) }
	token, chosen := b.Clone(b.I32(^uint32(0))), b.Clone(b.I32(0))
	again, decided := b.NewLabel(), b.NewLabel()
	b.mark(again)
	ready := b.Clone(b.I32(0))
	for i, c := range cases {
		b.unless(ssa.Eq, b.callChans(c.verb("Can"), c.channel)[0].ops[0], b.I32(0), ssa.UnknownOdds, func() {
			results := b.callSupport(stdlib.ChansPath, "Consider", int32Of(b.I32(uint32(i))), int32Of(token), int32Of(ready), int32Of(chosen))
			b.moveAll([]operand{ready, chosen}, []operand{results[0].ops[0], results[1].ops[0]})
		})
	}
	b.Branch(ssa.Ne, ready, b.I32(0), decided, ssa.UnknownOdds)
	if otherwise != nil {
		b.statements(otherwise.Body)
		b.Jump(done)
	} else {
		b.Move(token, b.parkInSelect(cases))
		b.Branch(ssa.Ne, b.With(ssa.And, token, 1), b.I32(0), again, ssa.Unlikely)
		b.Move(chosen, b.With(ssa.ShrU, token, 1))
	}
	b.mark(decided)
	b.selectBodies(cases, chosen, done)
}

func (b *builder) selectOperands(clause *ast.CommClause) selectCase {
	c := selectCase{clause: clause, body: b.NewLabel()}
	b.at(clause.Comm.Pos())
	switch s := clause.Comm.(type) {
	case *ast.SendStmt:
		c.channel, c.element = b.sendOperands(s)
		c.element = b.stable(c.element)
		c.element.private = true
	case *ast.AssignStmt:
		c.channel = b.evaluate(receiveOf(s.Rhs[0]).X)
	case *ast.ExprStmt:
		c.channel = b.evaluate(receiveOf(s.X).X)
	}
	c.channel, c.waiter = b.stable(c.channel), b.pointer(b.Clone(b.I32(0)))
	return c
}

// parkInSelect waits on every channel, and returns the token that ends the wait.
func (b *builder) parkInSelect(cases []selectCase) operand {
	ticket, deadline := b.callSupport(stdlib.ChansPath, "Prepare")[0], b.integer(0)
	for i, c := range cases {
		results := b.callChans(c.verb("Await"), c.operands(ticket, valueOf(b.runeType, b.I32(uint32(2*i))), deadline)...)
		b.Move(c.waiter.ops[0], results[0].ops[0])
		deadline = results[1]
	}
	token := b.callSupport(stdlib.ChansPath, "Park", deadline, b.boolean(len(cases) == 0))[0]
	for _, c := range cases {
		b.Move(c.waiter.ops[0], b.callChans("Withdraw", c.channel, c.waiter, token)[0].ops[0])
	}
	return token.ops[0]
}

func (b *builder) selectBodies(cases []selectCase, chosen operand, done ir.Label) {
	if len(cases) == 0 {
		b.unreachable()
		return
	}
	keyed := make([]keyedCase, len(cases)-1)
	for i := range keyed {
		keyed[i] = keyedCase{uint64(i), cases[i].body}
	}
	b.searchKeys(chosen, false, keyed, cases[len(keyed)].body)
	for _, c := range cases {
		b.mark(c.body)
		b.at(c.clause.Comm.Pos())
		results := b.callChans(c.verb("Finish"), c.operands(c.waiter)...)
		switch s := c.clause.Comm.(type) {
		case *ast.SendStmt:
			b.checkSent(results)
		case *ast.AssignStmt:
			b.assignValues(s.Lhs, results)
		}
		b.statements(c.clause.Body)
		b.Jump(done)
	}
}
