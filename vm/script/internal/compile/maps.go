package compile

import (
	"go/ast"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/stdlib"
)

// A map is a generic hash table in the library, which is instantiated like any other generic code.

func (c *compiler) mapsMember(name string) types.Object {
	return c.program.Support(stdlib.MapsPath, name)
}

func (c *compiler) mapsType(name string, m *rtype.Type) *rtype.Type {
	return c.types.Instance(c.mapsMember(name).Type().(*types.Named), m.Key, m.Elem)
}

func (b *builder) callMaps(name string, m *rtype.Type, args ...value) []value {
	return b.callFunction(b.supportFunc(b.mapsMember(name), m.Key, m.Elem), args...)
}

func (b *builder) makeMap(t *rtype.Type, hint operand) value {
	return b.callMaps("Make", t, valueOf(b.intType, hint))[0].as(t)
}

func (b *builder) mapLiteral(lit *ast.CompositeLit, t *rtype.Type) value {
	table := b.makeMap(t, b.I64(int64(len(lit.Elts))))
	for _, e := range lit.Elts {
		pair := e.(*ast.KeyValueExpr)
		key, elem := b.exprAs(pair.Key, t.Key), b.exprAs(pair.Value, t.Elem)
		b.callMaps("Set", t, table, key, elem)
	}
	return table
}

// mapFind is the second pass over the key of m[key]. It returns a place to read the element from,
// and whether the key is present.
func (b *builder) mapFind(table value, e *ast.IndexExpr) (place, value) {
	t := table.typ
	var key value
	if t.Key.Kind == rtype.String {
		key = b.transient(e.Index)
	} else {
		key = b.exprAs(e.Index, t.Key)
	}
	b.at(e.Lbrack)
	address := b.callMaps("Find", t, table, key)[0].ops[0]
	found := valueOf(b.boolType, b.Compare(ssa.Ne, address, b.I32(0)))
	return b.elementOrZero(t, address), found
}

func (b *builder) elementOrZero(m *rtype.Type, address operand) place {
	return memoryAt(m.Elem, b.Select(address, address, b.I32(b.zeros(m.Elem))), 0)
}

func (b *builder) checkMapNotNil(table value) {
	b.Check(ssa.Eq, table.ops[0], b.I32(0),
		b.fixedFault(image.Message{Kind: trap.NilPointer, Text: "assignment to entry in nil map"}))
}

func (b *builder) mapStore(table, key, elem value) {
	b.checkMapNotNil(table)
	b.callMaps("Set", table.typ, table, key, elem)
}

// mapUpdate computes an element from the old one. It adds a key only once it has the element, so neither
// a panic nor a stop leaves the key with a zero.
func (b *builder) mapUpdate(table, key value, updated func(old place) value) {
	b.checkMapNotNil(table)
	t, present, done := table.typ, b.NewLabel(), b.NewLabel()
	found := b.callMaps("Claim", t, table, key)
	address, hash := found[0].ops[0], found[1]
	elem := updated(b.elementOrZero(t, address))
	b.Branch(ssa.Ne, address, b.I32(0), present, ssa.UnknownOdds)
	b.callMaps("Insert", t, table, key, hash, elem)
	b.Jump(done)
	b.mark(present)
	b.store(memoryAt(t.Elem, address, 0), elem)
	b.mark(done)
}

func (b *builder) rangeMap(s *ast.RangeStmt, target jumpTarget) {
	table := b.evaluate(s.X)
	t := table.typ
	iterator := b.pointer(b.newObject(b.mapsType("Iter", t)).address)
	b.callMaps("Start", t, iterator, table)
	top := b.NewLabel()
	b.mark(top)
	entry := b.callMaps("Next", t, iterator)
	b.Branch(ssa.Eq, entry[0].ops[0], b.I32(0), target.done, ssa.UnknownOdds)
	b.iteration(s, target, b.load(memoryAt(t.Key, entry[0].ops[0], 0)), b.load(memoryAt(t.Elem, entry[1].ops[0], 0)))
	b.Jump(top)
}
