package compile

import (
	"go/ast"
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// maxAllocation is the size past which Go calls a length out of range, where a smaller one that
// does not fit is out of memory.
const maxAllocation = 1 << 48

func (b *builder) heapKind(elem *rtype.Type) value {
	if elem.HasPointers {
		return valueOf(b.uint32Type, b.I32(uint32(heap.Scanned)))
	}
	return valueOf(b.uint32Type, b.I32(uint32(heap.Plain)))
}

func (b *builder) makeCall(e *ast.CallExpr, t *rtype.Type) value {
	length := b.I64(0)
	if len(e.Args) > 1 {
		length = b.wide(b.indexValue(e.Args[1]))
	}
	if t.Kind == rtype.Map {
		return b.makeMap(t, length)
	}
	if t.Kind == rtype.Chan {
		b.at(e.Lparen)
		return b.makeChan(t, length)
	}
	capacity, limit := length, b.maxLength(t)
	if len(e.Args) > 2 {
		capacity = b.wide(b.indexValue(e.Args[2]))
	}
	b.at(e.Lparen)
	b.Check(ssa.GtU, length, limit, b.runtimeFault(trap.BadArgument, "makeslice: len out of range"))
	if capacity != length {
		fault := b.runtimeFault(trap.BadArgument, "makeslice: cap out of range")
		b.Check(ssa.GtU, capacity, limit, fault)
		b.Check(ssa.GtU, length, capacity, fault)
	}
	if n, known := b.ConstOf(capacity); known && n <= ir.MaxStackObject && n*uint64(t.Elem.Size) <= ir.MaxStackObject {
		data := b.allocate(ir.Object{Size: uint32(n) * t.Elem.Size, HasPointers: t.Elem.HasPointers})
		return valueOf(t, data, length, capacity)
	}
	return valueOf(t, b.allocateArray(t.Elem, capacity), length, capacity)
}

func (b *builder) maxLength(slice *rtype.Type) operand {
	if size := b.types.NativeSize(slice.Elem); size > 0 {
		return b.I64(int64(maxAllocation / size))
	}
	return b.I64(math.MaxUint32)
}

// appendedMake returns the inner call of append(s, make(T, n)...), which needs no slice of its own.
func (b *builder) appendedMake(e *ast.CallExpr) *ast.CallExpr {
	if !e.Ellipsis.IsValid() {
		return nil
	}
	if made, ok := e.Args[1].(*ast.CallExpr); ok && b.builtinName(made.Fun) == "make" && len(made.Args) == 2 {
		return made
	}
	return nil
}

func (b *builder) appendCall(e *ast.CallExpr, t *rtype.Type) value {
	if made := b.appendedMake(e); made != nil {
		s, n := b.exprAs(e.Args[0], t), b.wide(b.indexValue(made.Args[1]))
		b.Check(ssa.GtU, n, b.maxLength(t), b.runtimeFault(trap.BadArgument, "makeslice: len out of range"))
		result := b.extend(s, n, e)
		end := b.Binary(ssa.Add, result.ops[dataOp], b.byteSize(s.ops[lenOp], t.Elem))
		b.clearValues(end, b.byteSize(n, t.Elem), t.Elem)
		return result
	}
	if e.Ellipsis.IsValid() {
		s := b.exprAs(e.Args[0], t)
		if b.isNil(e.Args[1]) {
			return s
		}
		more := b.transient(e.Args[1])
		result := b.extend(s, more.ops[lenOp], e)
		end := b.Binary(ssa.Add, result.ops[dataOp], b.byteSize(s.ops[lenOp], t.Elem))
		b.copyValues(end, more.ops[dataOp], b.byteSize(more.ops[lenOp], t.Elem), t.Elem)
		return result
	}
	args := b.exprsAs(e.Args, func(i int) *rtype.Type {
		if i == 0 {
			return t
		}
		return t.Elem
	})
	s, more := args[0], args[1:]
	if len(more) == 0 {
		return s
	}
	for i := 1; i < len(more) && t.Elem.Indirect; i++ {
		more[i] = b.own(more[i]) // it may be where an earlier one goes
	}
	result := b.extend(s, b.I64(int64(len(more))), e)
	end := b.element(b.sequenceOf(result).start, t.Elem, s.ops[lenOp])
	for i, v := range more {
		b.store(b.element(end, t.Elem, b.I64(int64(i))), v)
	}
	return result
}

// extend returns a slice that is longer by n, in a new array if it must be.
func (b *builder) extend(s value, n operand, e *ast.CallExpr) value {
	elem := s.typ.Elem
	length := b.Binary(ssa.Add, s.ops[lenOp], n)
	data, capacity := b.Clone(s.ops[dataOp]), b.Clone(s.ops[capOp])
	b.at(e.Lparen)
	b.unless(ssa.LeU, length, capacity, ssa.Likely, func() {
		grow := b.runtimeFunc("grow", elem)
		grown := b.callFunction(grow, valueOf(s.typ, data, s.ops[lenOp], capacity), valueOf(b.intType, length))
		b.Move(data, grown[0].ops[0])
		b.Move(capacity, grown[1].ops[0])
	})
	return valueOf(s.typ, data, length, capacity)
}

func (b *builder) copyElements(to, from value) value {
	elem := to.typ.Elem
	count := b.Select(b.Compare(ssa.Lt, to.ops[lenOp], from.ops[lenOp]), to.ops[lenOp], from.ops[lenOp])
	b.copyValues(to.ops[dataOp], from.ops[dataOp], b.byteSize(count, elem), elem)
	return valueOf(b.intType, count)
}
