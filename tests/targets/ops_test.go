package targets

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// origin is where an operand comes from.
type origin uint8

const (
	fromParam origin = iota
	fromMemory
	fromConst
)

func (r *rig) operand(from origin, i int, t ssa.Type, bits uint64) ssa.Value {
	switch from {
	case fromMemory:
		return r.Load(t, ssa.Whole, ssa.AnyAlias, r.Const(ssa.I32, 0), uint32(8*i))
	case fromConst:
		return r.Const(t, bits)
	}
	return r.Param(i)
}

// overPairs builds a function of two operands from each origin, and checks it on all edge values.
func (r *rig) overPairs(t, result ssa.Type, build func(x, y ssa.Value), check func(entry backend.Entry, x, y uint64)) {
	values := edgeValues(t)
	run := func(left, right origin, xs, ys []uint64) {
		r.start(sig(types(t, t), result))
		build(r.operand(left, 0, t, xs[0]), r.operand(right, 1, t, ys[0]))
		entry := r.finish()
		for _, x := range xs {
			for _, y := range ys {
				binary.LittleEndian.PutUint64(r.memory.Bytes(), x)
				binary.LittleEndian.PutUint64(r.memory.Bytes()[8:], y)
				check(entry, x, y)
			}
		}
	}
	run(fromParam, fromParam, values, values)
	run(fromMemory, fromParam, values, values)
	run(fromParam, fromMemory, values, values)
	for i := range values {
		run(origin(i%2), fromConst, values, values[i:i+1])
		run(fromConst, origin(i%3), values[i:i+1], values[len(values)-1-i:][:1])
	}
}

func (r *rig) expectTrap(err error, site ssa.Site, values [2]uint64) {
	trap, ok := err.(*backend.Trap) //nolint:errorlint // It is not wrapped.
	if !ok || *trap != (backend.Trap{Values: values}) || r.machine.Unwound()[0].Site != site {
		r.t.Helper()
		r.t.Fatalf("got %#v at %v, want a trap with %#x at %d in\n%s", err, r.machine.Unwound(), values, site, r.listing())
	}
}

func TestBinaryOps(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		r := newRig(t, v)
		for op := range ssa.NumOps {
			if !op.IsBinary() {
				continue
			}
			for _, typ := range valueTypes {
				if !op.Accepts(typ, typ) {
					continue
				}
				r.overPairs(typ, typ, func(x, y ssa.Value) {
					if op.IsDivision() {
						r.ret(r.Divide(op, x, y, 7))
					} else {
						r.ret(r.Binary(op, x, y))
					}
				}, func(entry backend.Entry, x, y uint64) {
					if op.IsDivision() && y == 0 {
						_, err := r.try(entry, x, y)
						r.expectTrap(err, 7, [2]uint64{})
					} else {
						r.expect(typ, ssa.EvalBinary(op, typ, x, y), r.call(entry, x, y), op, typ, x, y)
					}
				})
			}
		}
	})
}

func TestUnaryOps(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		r := newRig(t, v)
		for op := ssa.Neg; op.IsUnary(); op++ {
			for i := range len(valueTypes) * len(valueTypes) {
				result, operand := valueTypes[i/len(valueTypes)], valueTypes[i%len(valueTypes)]
				if !op.Accepts(result, operand) {
					continue
				}
				for _, x := range edgeValues(operand) {
					for from := range fromConst + 1 {
						// Widening an I32 result shows any dirt in its upper half.
						r.start(sig(types(operand), map[bool]ssa.Type{true: ssa.I64, false: result}[result == ssa.I32]))
						value := r.Unary(op, result, r.operand(from, 0, operand, x))
						if result == ssa.I32 {
							value = r.Unary(ssa.ExtendU, ssa.I64, value)
						}
						r.ret(value)
						binary.LittleEndian.PutUint64(r.memory.Bytes(), x)
						r.expect(result, ssa.EvalUnary(op, result, operand, x), r.call(r.finish(), x), op, result, operand, x)
					}
				}
			}
		}
	})
}

func TestConditions(t *testing.T) {
	for _, v := range []variant{fullVariant, {fullVariant.target, minRegs}} {
		r := newRig(t, v)
		for c := range ssa.NumConds {
			for _, typ := range valueTypes {
				r.testCondition(c, typ)
			}
		}
	}
}

// testCondition has one function use a comparison in every way, each giving one bit.
func (r *rig) testCondition(c ssa.Cond, t ssa.Type) {
	number := func(x uint64) ssa.Value { return r.Const(ssa.I32, x) }
	r.overPairs(t, ssa.I32, func(x, y ssa.Value) {
		bits := r.Binary(ssa.Or, r.Compare(c, x, y), r.Select(r.Compare(c, x, y), number(2), number(0)))
		float := r.Select(r.Compare(c, x, y), r.Const(ssa.F32, 4), r.Const(ssa.F32, 0))
		bits = r.Binary(ssa.Or, bits, r.Unary(ssa.Bitcast, ssa.I32, float))
		then, otherwise := r.NewBlock(), r.NewBlock()
		r.Branch(c, x, y, then, otherwise, ssa.UnknownOdds)
		r.StartBlock(then)
		r.ret(r.Binary(ssa.Or, bits, number(8)))
		r.StartBlock(otherwise)
		r.ret(bits)
	}, func(entry backend.Entry, x, y uint64) {
		r.expect(ssa.I32, map[bool]uint64{true: 15}[ssa.EvalCond(c, t, x, y)], r.call(entry, x, y), c, t, x, y)
	})
	r.overPairs(t, ssa.I32, func(x, y ssa.Value) {
		r.Check(c, x, y, 9)
		r.ret(number(0))
	}, func(entry backend.Entry, x, y uint64) {
		if _, err := r.try(entry, x, y); ssa.EvalCond(c, t, x, y) {
			r.expectTrap(err, 9, [2]uint64{x, y})
		} else if err != nil {
			r.t.Fatalf("%v %v %#x %#x trapped in\n%s", c, t, x, y, r.listing())
		}
	})
}

func TestConditionsOnAByteInMemory(t *testing.T) {
	r := newRig(t, fullVariant)
	for c := range ssa.NumConds {
		for _, limit := range []uint64{0, 1, 127, 128, 255, 256, 1<<32 - 1} {
			r.start(sig(nil, ssa.I32))
			r.ret(r.Compare(c, r.Load(ssa.I32, ssa.U8, ssa.AnyAlias, r.Const(ssa.I32, 0), 0), r.Const(ssa.I32, limit)))
			entry := r.finish()
			for _, x := range []uint64{0, 1, 126, 127, 128, 129, 255} {
				r.memory.Bytes()[0] = byte(x)
				r.expect(ssa.I32, map[bool]uint64{true: 1}[ssa.EvalCond(c, ssa.I32, x, limit)], r.call(entry, 0), c, x, limit)
			}
		}
	}
}

func TestCheckedProductsWithSmallFactors(t *testing.T) {
	for _, v := range []variant{fullVariant, {fullVariant.target, minRegs}} {
		r := newRig(t, v)
		for _, typ := range types(ssa.I32, ssa.I64) {
			for factor := uint64(2); factor <= 9; factor++ {
				r.start(sig(types(typ), typ))
				product := r.Binary(ssa.Mul, r.Param(0), r.Const(typ, factor))
				r.Check(ssa.Ne, r.Binary(ssa.MulOverflows, r.Param(0), r.Const(typ, factor)), r.Const(typ, 0), 4)
				r.ret(product)
				entry, most := r.finish(), (typ.SignBit()-1)/factor
				for _, x := range append(edgeValues(typ), most, most+1, -most&typ.Mask(), ^(most+1)&typ.Mask()) {
					if ssa.EvalBinary(ssa.MulOverflows, typ, x, factor) == 0 {
						r.expect(typ, ssa.EvalBinary(ssa.Mul, typ, x, factor), r.call(entry, x), typ, x, factor)
						continue
					}
					_, err := r.try(entry, x)
					r.expectTrap(err, 4, [2]uint64{1, 0})
				}
			}
		}
	}
}

func TestBoundsAreExact(t *testing.T) {
	r := newRig(t, fullVariant)
	for _, size := range []uint64{testMemory, 1<<31 + testMemory} {
		require.NoError(t, r.memory.Grow(size))
		for _, extent := range []uint64{1, 8, 32, 33, 1023, 1024, testMemory, testMemory + 1, 1 << 31, 1<<32 - 1} {
			for _, address := range []uint64{0, size - extent - 1, size - extent, size - extent + 1, 1 << 31, 1<<32 - extent, 1<<32 - 1} {
				address &= ssa.I32.Mask()
				for _, from := range []origin{fromParam, fromConst} {
					r.start(sig(types(ssa.I32), ssa.I32))
					at := r.operand(from, 0, ssa.I32, address)
					r.CheckBounds(at, uint32(extent), 3)
					r.ret(r.Binary(ssa.Add, r.MemorySize(), r.Load(ssa.I32, ssa.U8, ssa.AnyAlias, at, uint32(extent-1))))
					if address+extent > size {
						_, err := r.try(r.finish(), address)
						r.expectTrap(err, 3, [2]uint64{})
						continue
					}
					r.memory.Bytes()[address+extent-1] = 5
					r.expect(ssa.I32, size+5, r.call(r.finish(), address), address, extent)
					r.memory.Bytes()[address+extent-1] = 0
				}
			}
		}
	}
}

func TestSwitches(t *testing.T) {
	r := newRig(t, fullVariant)
	for _, table := range [][]int{
		{0}, {0, 1}, {1, 1, 0, 0, 2}, {0, 1, 2, 3}, {0, 1, 2, 3, 4}, {4, 0, 4, 1, 4, 2, 2, 3, 0},
		{1, 0, 0, 2, 0, 0, 3, 0}, {2, 1, 2, 2, 0, 0, 2}, {3, 3, 1, 1, 3, 2, 3}, {1, 2, 2, 0, 0, 1, 0}, {2, 2, 2},
	} {
		r.start(sig(types(ssa.I32), ssa.I32))
		// Case 0 goes straight to the join, over a critical edge with a constant on it.
		result, blocks := r.NewVar(ssa.I32), []ssa.BlockID{r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock()}
		var targets []ssa.BlockID
		for _, i := range table {
			targets = append(targets, blocks[i])
		}
		r.Switch(r.Param(0), targets)
		for i := 1; i < len(blocks); i++ {
			r.StartBlock(blocks[i])
			r.Set(result, r.Const(ssa.I32, uint64(i)))
			r.Jump(blocks[0])
		}
		r.StartBlock(blocks[0])
		r.ret(r.Get(result))
		entry := r.finish()
		for _, index := range []uint64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 1 << 31, 1<<32 - 1} {
			r.expect(ssa.I32, uint64(table[min(index, uint64(len(table)-1))]), r.call(entry, index), table, index)
		}
	}
}
