package compile

import (
	"encoding/binary"
	"go/ast"
	"go/token"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func isComparison(op token.Token) bool { return op.Precedence() == token.EQL.Precedence() }

// branch makes both passes over a condition, and goes to a label if its value is truth.
func (b *builder) branch(e ast.Expr, truth bool, to ir.Label) {
	if !b.isConstant(e) {
		switch e := e.(type) {
		case *ast.ParenExpr:
			b.branch(e.X, truth, to)
			return
		case *ast.UnaryExpr:
			if e.Op == token.NOT {
				b.branch(e.X, !truth, to)
				return
			}
		case *ast.BinaryExpr:
			b.branchBinary(e, truth, to)
			return
		}
	}
	b.branchOn(test{ssa.Ne, b.evaluate(e).ops[0], b.I32(0)}, truth, to)
}

func (b *builder) branchBinary(e *ast.BinaryExpr, truth bool, to ir.Label) {
	switch {
	case isComparison(e.Op):
		b.hoist(e.X, e.Y)
		x, y := b.comparands(e)
		b.branchComparison(e.Op, x, y, truth, to)
	case (e.Op == token.LOR) == truth:
		b.branch(e.X, truth, to)
		b.branch(e.Y, truth, to)
	default:
		decided := b.NewLabel()
		b.branch(e.X, !truth, decided)
		b.branch(e.Y, truth, to)
		b.mark(decided)
	}
}

// logical makes both passes over && or || for its value.
func (b *builder) logical(e *ast.BinaryExpr) value {
	decisive := e.Op == token.LOR
	result, done := b.Clone(b.boolean(decisive).ops[0]), b.NewLabel()
	b.branch(e.X, decisive, done)
	b.Move(result, b.evaluate(e.Y).ops[0])
	b.mark(done)
	return valueOf(b.typeOf(e), result)
}

// test is a comparison that one instruction makes.
type test struct {
	cond ssa.Cond
	x, y operand
}

func (b *builder) branchOn(t test, truth bool, to ir.Label) {
	if !truth {
		t.cond = t.cond.Negate(b.TypeOf(t.x))
	}
	b.Branch(t.cond, t.x, t.y, to, ssa.UnknownOdds)
}

// comparands is the second pass over both sides of a comparison. If one is an interface and the
// other is not, the interface comes first.
func (b *builder) comparands(e *ast.BinaryExpr) (x, y value) {
	defer b.at(e.OpPos)
	switch {
	case b.isNil(e.X):
		return b.nilComparands(b.expr(e.Y))
	case b.isNil(e.Y):
		return b.nilComparands(b.expr(e.X))
	}
	return interfaceFirst(b.transient(e.X), b.transient(e.Y))
}

func interfaceFirst(x, y value) (value, value) {
	if y.typ.Kind == rtype.Interface {
		return y, x
	}
	return x, y
}

// nilComparands relies on nil being told by the first word, in every type that has it.
func (b *builder) nilComparands(v value) (x, y value) {
	return b.pointer(v.ops[0]), b.pointer(b.I32(0))
}

var (
	signedConds   = map[token.Token]ssa.Cond{token.LSS: ssa.Lt, token.LEQ: ssa.Le, token.GTR: ssa.Gt, token.GEQ: ssa.Ge}
	unsignedConds = map[token.Token]ssa.Cond{token.LSS: ssa.LtU, token.LEQ: ssa.LeU, token.GTR: ssa.GtU, token.GEQ: ssa.GeU}
)

// simpleTest returns the one test that decides a comparison, if there is one.
func (b *builder) simpleTest(op token.Token, x, y value) (test, bool) {
	kind := x.typ.Kind
	switch {
	case op == token.EQL || op == token.NEQ:
		cond := ssa.Eq
		if op == token.NEQ {
			cond = ssa.Ne
		}
		if kind == rtype.String && (x.ops[lenOp] == b.I64(0) || y.ops[lenOp] == b.I64(0)) {
			return test{cond, x.ops[lenOp], y.ops[lenOp]}, true
		}
		if len(x.ops) != 1 || kind == rtype.Struct || kind == rtype.Array {
			return test{}, false
		}
		return test{cond, x.ops[0], y.ops[0]}, true
	case kind == rtype.String:
		return test{signedConds[op], b.callRuntime("compareStrings", x, y)[0].ops[0], b.I64(0)}, true
	case kind.IsSigned() || kind.IsFloat():
		return test{signedConds[op], x.ops[0], y.ops[0]}, true
	}
	return test{unsignedConds[op], x.ops[0], y.ops[0]}, true
}

func (b *builder) branchComparison(op token.Token, x, y value, truth bool, to ir.Label) {
	switch t, simple := b.simpleTest(op, x, y); {
	case simple:
		b.branchOn(t, truth, to)
	case (op == token.NEQ) == truth:
		b.branchUnequal(x, y, to)
	default:
		unequal := b.NewLabel()
		b.branchUnequal(x, y, unequal)
		b.Jump(to)
		b.mark(unequal)
	}
}

func (b *builder) comparisonValue(e *ast.BinaryExpr) value {
	x, y := b.comparands(e)
	return b.compare(e.Op, x, y)
}

func (b *builder) compare(op token.Token, x, y value) value {
	if t, simple := b.simpleTest(op, x, y); simple {
		return valueOf(b.boolType, b.Compare(t.cond, t.x, t.y))
	}
	result, done := b.Clone(b.boolean(op == token.NEQ).ops[0]), b.NewLabel()
	b.branchUnequal(x, y, done)
	b.Move(result, b.boolean(op == token.EQL).ops[0])
	b.mark(done)
	return valueOf(b.boolType, result)
}

// branchUnequal goes to a label unless x == y.
func (b *builder) branchUnequal(x, y value, to ir.Label) {
	t := x.typ
	switch {
	case t.Kind == rtype.Interface:
		b.branchUnequalInterface(x, y, to)
	case t.Kind == rtype.String:
		b.branchUnequalStrings(x, y, to)
	case t.Indirect:
		equal := b.callFunction(b.equalAt(t), b.pointer(x.ops[0]), b.pointer(y.ops[0]))
		b.Branch(ssa.Eq, equal[0].ops[0], b.I32(0), to, ssa.UnknownOdds)
	case t.Size == 0:
	case t.Kind == rtype.Struct:
		b.branchUnequalParts(placeOf(x), placeOf(y), to)
	default:
		for i := range x.ops {
			b.Branch(ssa.Ne, x.ops[i], y.ops[i], to, ssa.UnknownOdds)
		}
	}
}

func (b *builder) branchUnequalParts(x, y place, to ir.Label) {
	if t := x.typ; t.Kind == rtype.Array {
		b.countUp(b.I64(t.Len), ssa.Lt, func(i operand) {
			b.branchUnequal(b.load(b.element(x, t.Elem, i)), b.load(b.element(y, t.Elem, i)), to)
		})
		return
	}
	for i, field := range x.typ.Fields {
		if field.Name != "_" {
			b.branchUnequal(b.load(x.field(i)), b.load(y.field(i)), to)
		}
	}
}

// equalAt returns the function that compares two Indirect values, given their addresses.
func (c *compiler) equalAt(t *rtype.Type) *function {
	params := []*rtype.Type{c.addressType, c.addressType}
	return c.helper(helperKey{name: "equal", typ: t}, params, []*rtype.Type{c.boolType}, func(b *builder) {
		unequal := b.NewLabel()
		b.branchUnequalParts(memoryAt(t, b.params[0].ops[0], 0), memoryAt(t, b.params[1].ops[0], 0), unequal)
		b.ret(b.boolean(true))
		b.mark(unequal)
		b.ret(b.boolean(false))
	})
}

// maxInlineText is the length of the longest constant that is compared in line.
const maxInlineText = 16

func (b *builder) branchUnequalStrings(x, y value, to ir.Label) {
	if x.isConst() {
		x, y = y, x
	}
	b.Branch(ssa.Ne, x.ops[lenOp], y.ops[lenOp], to, ssa.UnknownOdds)
	address, isConst := b.ConstOf(y.ops[dataOp])
	if length, known := b.ConstOf(y.ops[lenOp]); known && isConst && length <= maxInlineText {
		// Only a constant is known to be in static data for good.
		if text, ok := b.data.shortTexts[[2]uint32{uint32(address), uint32(length)}]; ok {
			b.branchUnequalText(x.ops[dataOp], text, to)
			return
		}
	}
	same := b.callRuntime("sameBytes", b.pointer(x.ops[dataOp]), b.pointer(y.ops[dataOp]), valueOf(b.intType, y.ops[lenOp]))
	b.Branch(ssa.Eq, same[0].ops[0], b.I32(0), to, ssa.UnknownOdds)
}

// branchUnequalText compares the widest words that fit. The last may overlap the one before.
func (b *builder) branchUnequalText(address operand, text string, to ir.Label) {
	t, access := ssa.I32, ssa.U8
	switch {
	case len(text) >= 8:
		t, access = ssa.I64, ssa.Whole
	case len(text) >= 4:
		access = ssa.Whole
	case len(text) >= 2:
		access = ssa.U16
	}
	width := int(access.Size(t))
	for i := 0; i < len(text); i += width {
		at := min(i, len(text)-width)
		var word [8]byte
		copy(word[:width], text[at:])
		b.Branch(ssa.Ne, b.Load(t, access, ssa.AnyAlias, address, uint32(at)), b.Const(t, binary.LittleEndian.Uint64(word[:])), to, ssa.UnknownOdds)
	}
}

func (b *builder) branchUnequalInterface(x, y value, to ir.Label) {
	if y.typ.Kind != rtype.Interface {
		b.Branch(ssa.Ne, x.ops[typeOp], b.typeID(y.typ), to, ssa.UnknownOdds)
		b.branchUnequal(b.load(b.unbox(x.ops[boxOp], y.typ)), y, to)
		return
	}
	b.Branch(ssa.Ne, x.ops[typeOp], y.ops[typeOp], to, ssa.UnknownOdds)
	b.unless(ssa.Eq, x.ops[typeOp], b.I32(0), ssa.UnknownOdds, func() {
		equal := b.dispatch(b.equalityTable(), x.ops[typeOp], ssa.I32, x.ops[boxOp], y.ops[boxOp])
		b.Branch(ssa.Eq, equal, b.I32(0), to, ssa.UnknownOdds)
	})
}
