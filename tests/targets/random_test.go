package targets

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
)

// known is a value and what it will be when the function runs.
type known struct {
	value ssa.Value
	bits  uint64
}

// weaver builds a random function of the shapes that the selector folds, and runs it as it goes.
type weaver struct {
	*rig
	random *rand.Rand
	values [ssa.F64 + 1][]known
	spaces [2][]byte
}

const wovenBytes = 64

func pick[T any](w *weaver, choices ...T) T { return choices[w.random.IntN(len(choices))] }

func (w *weaver) constant(t ssa.Type, bits uint64) known {
	return known{w.Const(t, bits&t.Mask()), bits & t.Mask()}
}

func (w *weaver) binary(op ssa.Op, t ssa.Type, x, y known) known {
	bits := ssa.EvalBinary(op, t, x.bits, y.bits)
	if t.IsFloat() && ssa.EvalCond(ssa.Ne, t, bits, bits) {
		return x
	}
	return known{w.Binary(op, x.value, y.value), bits}
}

func (w *weaver) unary(op ssa.Op, t, from ssa.Type, x known) known {
	bits := ssa.EvalUnary(op, t, from, x.bits)
	if t.IsFloat() && op != ssa.Bitcast && ssa.EvalCond(ssa.Ne, t, bits, bits) {
		return w.constant(t, 0)
	}
	return known{w.Unary(op, t, x.value), bits}
}

func (w *weaver) condition(depth int) (ssa.Cond, known, known, bool) {
	t, c := pick(w, valueTypes...), ssa.Cond(w.random.IntN(int(ssa.NumConds)))
	x, y := w.expression(t, depth), w.constant(t, 0)
	if pick(w, true, false) {
		y = w.expression(t, depth)
	} else {
		c = pick(w, c, ssa.Eq, ssa.Ne)
	}
	return c, x, y, ssa.EvalCond(c, t, x.bits, y.bits)
}

func (w *weaver) expression(t ssa.Type, depth int) known {
	if depth == 0 || w.random.IntN(6) == 0 {
		if w.random.IntN(3) == 0 {
			return w.constant(t, pick(w, edgeValues(t)...))
		}
		return pick(w, w.values[t]...)
	}
	v := w.operation(t, depth-1)
	if w.random.IntN(5) == 0 {
		w.values[t] = append(w.values[t], v)
	}
	return v
}

func (w *weaver) operation(t ssa.Type, depth int) known {
	for {
		op, from := ssa.Op(w.random.IntN(int(ssa.Store))), pick(w, valueTypes...)
		switch op = pick(w, op, op, op, ssa.Add, ssa.And, ssa.Load, ssa.Wrap); {
		case op == ssa.Load:
			return w.load(t, w.access(t), w.address(depth))
		case op == ssa.Compare && t == ssa.I32:
			c, x, y, holds := w.condition(depth)
			return known{w.Compare(c, x.value, y.value), map[bool]uint64{true: 1}[holds]}
		case op == ssa.Select:
			c, x, y, holds := w.condition(depth)
			then, otherwise := w.expression(t, depth), w.expression(t, depth)
			outcome := w.Compare(c, x.value, y.value)
			if pick(w, true, false) {
				twin := w.Select(outcome, otherwise.value, then.value)
				otherwise = known{twin, map[bool]uint64{true: otherwise.bits, false: then.bits}[holds]}
				w.values[t] = append(w.values[t], otherwise)
			}
			return known{w.Select(outcome, then.value, otherwise.value), map[bool]uint64{true: then.bits, false: otherwise.bits}[holds]}
		case op.IsUnary() && op.Accepts(t, from):
			return w.unary(op, t, from, w.expression(from, depth))
		case op.IsBinary() && op.Accepts(t, t):
			x, y := w.expression(t, depth), w.expression(t, depth)
			if op == ssa.And {
				y = pick(w, y, y, w.unary(ssa.Neg, t, t, x), w.binary(ssa.Add, t, x, w.constant(t, 1<<64-1)))
			}
			if op == ssa.Xor && pick(w, true, false) {
				y = w.binary(ssa.ShrS, t, x, w.constant(t, t.Bits()-pick[uint64](w, 1, 1, 1, 2)))
				x = w.binary(ssa.Add, t, x, y) // x ^ y is now abs(x), or nearly so
			}
			if !op.IsDivision() {
				return w.binary(op, t, x, y)
			} else if y.bits != 0 {
				return known{w.Divide(op, x.value, y.value, 0), ssa.EvalBinary(op, t, x.bits, y.bits)}
			}
		}
	}
}

type place struct {
	address known
	offset  uint32
}

// address returns an aligned place, which arithmetic on wild values reaches by wrapping.
func (w *weaver) address(depth int) place {
	if w.random.IntN(8) == 0 {
		mask := pick[uint64](w, 3, 3, 1<<29|3, 1<<31|3)
		index := w.binary(ssa.And, ssa.I32, w.expression(ssa.I32, depth/2), w.constant(ssa.I32, mask))
		return place{w.binary(ssa.Shl, ssa.I32, index, w.constant(ssa.I32, 3)), uint32(w.random.IntN(wovenBytes/16) * 8)}
	}
	t := pick(w, ssa.I32, ssa.I32, ssa.I64)
	sum := w.expression(t, depth/2)
	for range w.random.IntN(3) {
		sum = w.binary(pick(w, ssa.Shl, ssa.Mul, ssa.Add, ssa.Sub), t, sum, w.constant(t, uint64(w.random.IntN(10))))
		if pick(w, true, false) {
			sum = w.binary(ssa.Add, t, w.expression(t, 0), sum)
		}
	}
	sum = w.binary(ssa.Add, t, sum, w.constant(t, uint64(w.random.IntN(wovenBytes/16)*8)-sum.bits))
	if t == ssa.I64 {
		sum = w.unary(ssa.Wrap, ssa.I32, t, sum)
	}
	return place{sum, uint32(w.random.IntN(wovenBytes/16) * 8)}
}

func (w *weaver) access(t ssa.Type) ssa.Access {
	widths := map[ssa.Type]int{ssa.I32: int(ssa.S16), ssa.I64: int(ssa.S32)}[t]
	return pick(w, ssa.Whole, ssa.Access(w.random.IntN(widths+1))) | pick(w, 0, 0, ssa.State)
}

func (w *weaver) bytesAt(a ssa.Access, at place) []byte {
	return w.spaces[a/ssa.State][uint32(at.address.bits)+at.offset:]
}

func (w *weaver) load(t ssa.Type, a ssa.Access, at place) known {
	unused := 64 - 8*a.Size(t)
	bits := binary.LittleEndian.Uint64(w.bytesAt(a, at)) << unused
	if a.Signed() {
		bits = uint64(int64(bits) >> unused)
	} else {
		bits >>= unused
	}
	return known{w.Load(t, a, ssa.AnyAlias, at.address.value, at.offset), bits & t.Mask()}
}

func (w *weaver) statement() {
	t := pick(w, valueTypes...)
	a, at := w.access(t), w.address(2)
	v := w.expression(t, 3)
	switch w.random.IntN(6) {
	case 0:
		// A load that is used after the store must not move down to its use.
		w.values[t] = append(w.values[t], w.load(t, a, at))
	case 1:
		if !t.IsFloat() {
			v = w.binary(pick(w, ssa.Add, ssa.Sub, ssa.And, ssa.Or, ssa.Xor), t, w.load(t, a, at), v)
		}
	case 2:
		c, x, y, holds := w.condition(2)
		sides := []ssa.BlockID{w.NewBlock(), w.NewBlock()}
		w.Branch(c, x.value, y.value, sides[0], sides[1], ssa.UnknownOdds)
		if !holds {
			slices.Reverse(sides)
		}
		w.StartBlock(sides[1])
		w.Trap(1)
		w.StartBlock(sides[0])
	}
	if a.Signed() {
		a--
	}
	w.Store(a, ssa.AnyAlias, at.address.value, at.offset, v.value)
	copy(w.bytesAt(a, at), binary.LittleEndian.AppendUint64(nil, v.bits)[:a.Size(t)])
}

func TestRandomExpressions(t *testing.T) {
	count := uint64(300)
	if testenv.IsLong() {
		count = 10_000
	}
	eachVariant(t, func(t *testing.T, v variant) {
		r := newRig(t, v)
		for seed := range count {
			w := weaver{rig: r, random: rand.New(rand.NewPCG(seed, uint64(v.regs)))}
			for i, actual := range [][]byte{r.memory.Bytes(), r.state.Bytes()} {
				w.spaces[i] = slices.Clone(actual[:wovenBytes])
			}
			params := slices.Concat(valueTypes, valueTypes)
			r.start(sig(params, valueTypes...))
			var slots []uint64
			for i, typ := range params {
				slots = append(slots, pick(&w, pick(&w, edgeValues(typ)...), w.random.Uint64()&typ.Mask()))
				w.values[typ] = append(w.values[typ], known{r.Param(i), slots[i]})
			}
			for range 6 {
				w.statement()
			}
			var results []ssa.Value
			var want []uint64
			for _, typ := range valueTypes {
				result := w.expression(typ, 3)
				results, want = append(results, result.value), append(want, result.bits)
			}
			r.Return(results)
			err := r.machine.Call(r.finish(), slots)
			if err != nil || !slices.Equal(want, slots[:len(want)]) ||
				!slices.Equal(w.spaces[0], r.memory.Bytes()[:wovenBytes]) || !slices.Equal(w.spaces[1], r.state.Bytes()[:wovenBytes]) {
				require.Failf(t, "wrong result or memory", "seed %d: %v, got %#x, want %#x in\n%s", seed, err, slots, want, r.listing())
			}
			if seed < 50 {
				require.NotRegexp(t, `\.(byte|word) `, r.listing())
			}
		}
	})
}
