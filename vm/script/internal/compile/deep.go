package compile

// reflect.DeepEqual is compiled for each type that can be in an interface. Structs and arrays are taken
// apart here, and the generic functions of package reflect do the rest.

import (
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// deepComparer emits comparisons. Its walk is the state of one call of DeepEqual.
type deepComparer struct {
	*builder
	walk    value
	unequal ir.Label
}

// deepIntrinsic returns one of the functions that package reflect declares without a body, or nil.
func deepIntrinsic(object *types.Func) intrinsic {
	switch object.Name() {
	case "equalAt": // [T any](x, y *T, w *walk) bool
		return func(b *builder, fn *function, args []value) []value {
			return b.callFunction(b.deepEqualAt(fn.params[0].Elem), args...)
		}
	case "equalData": // (id uint32, x, y unsafe.Pointer, w *walk) bool
		return func(b *builder, _ *function, args []value) []value {
			table := b.tableOfAll("deep", func(table int, t *rtype.Type) {
				b.tables.set(table, t.ID, uint32(b.deepEqualData(t).id))
			})
			equal := b.dispatch(table, args[0].ops[0], ssa.I32, args[1].ops[0], args[2].ops[0], args[3].ops[0])
			return []value{valueOf(b.boolType, equal)}
		}
	}
	return nil
}

// deepEqualAt returns the function that compares two values, given their addresses.
func (c *compiler) deepEqualAt(t *rtype.Type) *function {
	return c.deepHelper(helperKey{name: "deep-equal", typ: t}, func(d deepComparer, x, y operand) {
		d.compareParts(memoryAt(t, x, 0), memoryAt(t, y, 0))
	})
}

// deepEqualData returns the function that compares the data of two interfaces.
func (c *compiler) deepEqualData(t *rtype.Type) *function {
	if !t.Direct() {
		return c.deepEqualAt(t)
	}
	return c.deepHelper(helperKey{name: "deep-equal-entry", typ: t}, func(d deepComparer, x, y operand) {
		d.compareParts(d.unbox(x, t), d.unbox(y, t))
	})
}

func (c *compiler) deepHelper(key helperKey, emit func(d deepComparer, x, y operand)) *function {
	params := []*rtype.Type{c.addressType, c.addressType, c.addressType}
	return c.helper(key, params, []*rtype.Type{c.boolType}, func(b *builder) {
		d := deepComparer{b, b.params[2], b.NewLabel()}
		emit(d, b.params[0].ops[0], b.params[1].ops[0])
		b.ret(b.boolean(true))
		b.mark(d.unequal)
		b.ret(b.boolean(false))
	})
}

func (d deepComparer) require(fn *function, x, y value) {
	d.Branch(ssa.Eq, d.callFunction(fn, x, y, d.walk)[0].ops[0], d.I32(0), d.unequal, ssa.UnknownOdds)
}

func (d deepComparer) compareParts(x, y place) {
	t := x.typ
	inLibrary := func(name string, args ...*rtype.Type) {
		d.require(d.supportFunc(d.program.Support("reflect", name), args...), d.load(x), d.load(y))
	}
	switch t.Kind {
	case rtype.Pointer:
		inLibrary("equalPointers", t.Elem)
	case rtype.Slice:
		inLibrary("equalSlices", t.Elem)
	case rtype.Map:
		inLibrary("equalMaps", t.Key, t.Elem)
	case rtype.Interface:
		inLibrary("equalInterfaces")
	case rtype.Func:
		d.Branch(ssa.Ne, d.Binary(ssa.Or, d.load(x).ops[0], d.load(y).ops[0]), d.I32(0), d.unequal, ssa.UnknownOdds)
	case rtype.Array:
		d.countUp(d.I64(t.Len), ssa.Lt, func(i operand) { d.comparePart(d.element(x, t.Elem, i), d.element(y, t.Elem, i)) })
	case rtype.Struct:
		for i := range t.Fields {
			d.comparePart(x.field(i), y.field(i))
		}
	default:
		d.branchUnequal(d.load(x), d.load(y), d.unequal)
	}
}

// comparePart leaves a large part to a function of its own, so that nested types cost no more than their source.
func (d deepComparer) comparePart(x, y place) {
	switch t := x.typ; {
	case t.Indirect:
		d.require(d.deepEqualAt(t), d.pointer(d.addressOf(x)), d.pointer(d.addressOf(y)))
	case t.Size > 0:
		d.compareParts(x, y)
	}
}
