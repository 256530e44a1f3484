package compile

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/capture"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

type operand = bytecode.Operand

// unit is an instance of a top-level function, or a global's initial value, with the closures in it.
type unit struct {
	*compiler
	env   *reify.Env
	facts *capture.Facts
}

// TypeOf implements capture.Program.
func (u *unit) TypeOf(e ast.Expr) *rtype.Type { return u.types.Of(u.info.TypeOf(e), u.env) }

// IsIndirect implements capture.Program.
func (u *unit) IsIndirect(v *types.Var) bool { return u.types.Of(v.Type(), u.env).Indirect }

// builder emits the code of one function.
type builder struct {
	*workspace
	*compiler
	fn       *function
	params   []value
	resultAt []operand // by result: where the caller wants it, if it is Indirect

	stretch    int32 // counts the labels so far
	isInScript bool
	isTrusted  bool // it supports the language, and never follows a nil pointer

	// The rest is set for a function that has source.
	unit            *unit
	scope           *capture.Scope
	labels          small.Map[*types.Label, ir.Label]
	targets         []jumpTarget
	literals, loops int     // how many of each have been named after this function
	deferMark       operand // the head of the deferred calls on entry
	isTryBody       bool    // the results stay in their variables
	loopBody        *loopBody
	borrowed        []*types.Var // returned after the results
}

func newBuilder(c *compiler, fn *function) *builder {
	b := &builder{workspace: c.takeWorkspace(fn.slots.Params), compiler: c, fn: fn, stretch: 1, isInScript: c.program.IsScript(fn.pos)}
	b.params, b.resultAt = b.values.Take(len(fn.params))[:0], b.operands.Take(len(fn.results))[:0]
	next := operand(0)
	for n, t := range fn.params {
		param := value{typ: t, ops: b.operands.Take(slotCount(t)), owned: true}
		for i := range param.ops {
			param.ops[i] = next
			next++
		}
		if fn.passed != nil {
			param = b.assume(param, fn.passed[n])
		}
		b.params = append(b.params, param)
	}
	for _, t := range fn.results {
		if b.resultAt = append(b.resultAt, next); t.Indirect {
			next++
		}
	}
	return b
}

// usualSlots is room for the operands of most calls, which then stays on Go's stack.
const usualSlots = 16

// slotCount returns how many operands a value of a type has.
func slotCount(t *rtype.Type) int {
	if t.Indirect {
		return 1
	}
	return len(t.Leaves)
}

func (b *builder) enterUnit(root ast.Node, env *reify.Env) {
	b.at(root.Pos())
	b.unit = &unit{compiler: b.compiler, env: env}
	b.unit.facts = capture.Analyze(root, b.info, b.unit)
}

// at attributes the code that follows to a place in the source.
func (b *builder) at(pos token.Pos) {
	if !b.fn.pos.IsValid() {
		return
	}
	b.Func.SetLine(b.info.Line(b.fn.file, pos))
	if b.isInScript {
		b.blame = pos
	}
}

func (b *builder) reify(t types.Type) *rtype.Type { return b.types.Of(t, b.unit.env) }

func (b *builder) typeOf(e ast.Expr) *rtype.Type { return b.unit.TypeOf(e) }

// mark places a label.
func (b *builder) mark(l ir.Label) {
	b.stretch++
	b.Mark(l)
}

// unless emits code that is skipped if x cond y.
func (b *builder) unless(cond ssa.Cond, x, y operand, odds ssa.Odds, emit func()) {
	skip := b.NewLabel()
	b.Branch(cond, x, y, skip, odds)
	emit()
	b.mark(skip)
}

// countUp emits a loop over the integers from zero to below n, whose body must not change them.
func (b *builder) countUp(n operand, less ssa.Cond, body func(i operand)) {
	t := b.TypeOf(n)
	top, done := b.NewLabel(), b.NewLabel()
	i := b.Clone(b.Const(t, 0))
	b.Branch(less.Negate(t), b.Const(t, 0), n, done, ssa.UnknownOdds)
	b.mark(top)
	b.inBounds[[2]operand{i, n}] = true
	body(i)
	delete(b.inBounds, [2]operand{i, n})
	b.Move(i, b.With(ssa.Add, i, 1))
	b.Branch(less, i, n, top, ssa.UnknownOdds)
	b.mark(done)
}

// ret returns values that have the types of the function's results.
func (b *builder) ret(results ...value) {
	results = append(slices.Clip(results), b.loadAll(b.borrowed)...)
	b.fn.noteReturn(results)
	ops := make([]operand, 0, usualSlots)
	for i, result := range results {
		if !result.typ.Indirect {
			ops = append(ops, result.ops...)
		} else if result.ops[0] != b.resultAt[i] {
			b.store(memoryAt(result.typ, b.resultAt[i], 0), result)
		}
	}
	b.Func.Return(ops...)
}

// unreachable ends code that never runs to its end.
func (b *builder) unreachable() {
	b.Func.Raise(b.fixedFault(image.Message{Kind: trap.Unreachable, Text: trap.Unreachable.Error()}))
}
