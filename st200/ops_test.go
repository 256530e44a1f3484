package st200_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

var allTypes = []ssa.Type{ssa.I32, ssa.I64, ssa.F32, ssa.F64}

func edgeValues(t ssa.Type) []uint64 {
	var values []uint64
	if t.IsFloat() {
		for _, f := range []float64{0, math.Copysign(0, -1), 1, -1.5, 2.5, 1e-40, 3e9, -1e19, math.Inf(1), math.NaN()} {
			bits := math.Float64bits(f)
			if t == ssa.F32 {
				bits = uint64(math.Float32bits(float32(f)))
			}
			values = append(values, bits)
		}
		return values
	}
	for _, n := range []int64{
		0, 1, 2, 3, 4, 10, 31, 32, 33, 63, 64, 255, 256, 0xFFFF, -1, -2, -256, -257,
		math.MaxInt32, math.MinInt32, 1 << 31, math.MaxUint32, 1 << 32, -1 << 32, 0x7FFFFFFF_00000005,
		math.MaxInt64, math.MinInt64, 0x12345678_9ABCDEF1,
	} {
		values = append(values, uint64(n)&t.Mask())
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// subject is one operation on up to two operands of a type.
type subject struct {
	name            string
	operand, result ssa.Type
	// build adds the operation, and returns what the function gives.
	build func(b *ssa.Builder, x, y ssa.Value)
	want  func(x, y uint64) (result uint64, traps bool)
}

// shape is what the code generator is told of an operand.
type shape struct {
	isConstant bool
	bits       uint64
	// narrow extends the operand from 32 bits, so that its high word is known to be zero.
	narrow bool
}

func (s shape) inputs(t ssa.Type) []uint64 {
	if s.isConstant {
		return []uint64{s.bits}
	}
	if s.narrow {
		return edgeValues(ssa.I32)
	}
	return edgeValues(t)
}

// compile puts the constants in after optimisation, so that they reach selection unfolded.
func (s *subject) compile(r *rig, shapes [2]shape) backend.Entry {
	var b ssa.Builder
	sig := ssa.Signature{Params: []ssa.Type{s.operand, s.operand}, Results: []ssa.Type{s.result}}
	for i, shape := range shapes {
		if shape.narrow {
			sig.Params[i] = ssa.I32
		}
	}
	b.Reset(0, s.name, sig)
	operands := [2]ssa.Value{b.Param(0), b.Param(1)}
	for i, shape := range shapes {
		if shape.narrow {
			operands[i] = b.Unary(ssa.ExtendU, ssa.I64, operands[i])
		}
	}
	s.build(&b, operands[0], operands[1])
	compiled, err := r.pipeline.Compile(b.Finish())
	require.NoError(r, err)
	if f := compiled.SSA; shapes[0].isConstant || shapes[1].isConstant {
		for i, shape := range shapes {
			if shape.isConstant {
				substitute(f, f.Params(0)[i], f.Const(s.operand, shape.bits))
			}
		}
		generator := r.pipeline.Generator()
		selected := generator.Select(f)
		require.NoError(r, selected.Validate(generator.Registers()))
		require.NoError(r, r.pipeline.Allocator().Allocate(selected, generator.Registers(), regalloc.MoveCopies, &compiled.Allocation))
		require.NoError(r, generator.Emit(&compiled.Allocation, &compiled.Code))
	}
	entry, err := r.space.InstallVariant(&compiled.Code, sig)
	require.NoError(r, err)
	return entry
}

func substitute(f *ssa.Func, old, replacement ssa.Value) {
	for _, v := range f.Code {
		for i, operand := range f.Instrs[v].Operands() {
			if operand == old {
				f.Instrs[v].Args[i] = replacement
			}
		}
	}
}

func (s *subject) check(r *rig, entry backend.Entry, shapes [2]shape, x, y uint64) {
	slots := []uint64{x, y}
	err := r.Call(entry, slots)
	want, traps := s.want(x, y)
	var trap *backend.Trap
	if traps != errors.As(err, &trap) || !traps && (err != nil || slots[0] != want) {
		r.Fatalf("%s(%#x, %#x) as %+v = %#x, %v; want %#x, trap %v", s.name, x, y, shapes, slots[0], err, want, traps)
	}
}

func (s *subject) test(r *rig, random *rand.Rand) {
	values := edgeValues(s.operand)
	all := [][2]shape{{}}
	if s.operand == ssa.I64 {
		all = append(all, [2]shape{{narrow: true}}, [2]shape{1: {narrow: true}}, [2]shape{{narrow: true}, {narrow: true}})
	}
	for _, bits := range values {
		known, other := shape{isConstant: true, bits: bits}, shape{isConstant: true, bits: values[random.IntN(len(values))]}
		all = append(all, [2]shape{known}, [2]shape{1: known}, [2]shape{known, other})
	}
	for i, shapes := range all {
		entry := s.compile(r, shapes)
		for _, x := range shapes[0].inputs(s.operand) {
			for _, y := range shapes[1].inputs(s.operand) {
				s.check(r, entry, shapes, x, y)
			}
		}
		for n := 0; i == 0 && n < 500 && !s.operand.IsFloat(); n++ {
			s.check(r, entry, shapes, random.Uint64()>>random.IntN(64)&s.operand.Mask(), random.Uint64()>>random.IntN(64)&s.operand.Mask())
		}
	}
}

func arithmeticSubject(op ssa.Op, result, operand ssa.Type) subject {
	return subject{
		fmt.Sprintf("%s.%s.%s", op, result, operand), operand, result,
		func(b *ssa.Builder, x, y ssa.Value) {
			switch {
			case op.IsDivision():
				b.Return([]ssa.Value{b.Divide(op, x, y, 1)})
			case op.IsBinary():
				b.Return([]ssa.Value{b.Binary(op, x, y)})
			default:
				b.Return([]ssa.Value{b.Unary(op, result, x)})
			}
		},
		func(x, y uint64) (uint64, bool) {
			switch {
			case op.IsDivision() && y == 0:
				return 0, true
			case op.IsBinary():
				return ssa.EvalBinary(op, result, x, y), false
			}
			return ssa.EvalUnary(op, result, operand, x), false
		},
	}
}

func comparisonSubjects(c ssa.Cond, t ssa.Type) []subject {
	holds := func(x, y uint64) bool { return ssa.EvalCond(c, t, x, y) }
	return []subject{{
		fmt.Sprintf("cmp.%s.%s", c, t), t, ssa.I32,
		func(b *ssa.Builder, x, y ssa.Value) { b.Return([]ssa.Value{b.Compare(c, x, y)}) },
		func(x, y uint64) (uint64, bool) {
			if holds(x, y) {
				return 1, false
			}
			return 0, false
		},
	}, {
		fmt.Sprintf("select.%s.%s", c, t), t, t,
		func(b *ssa.Builder, x, y ssa.Value) { b.Return([]ssa.Value{b.Select(b.Compare(c, x, y), y, x)}) },
		func(x, y uint64) (uint64, bool) {
			if holds(x, y) {
				return y, false
			}
			return x, false
		},
	}, {
		fmt.Sprintf("check.%s.%s", c, t), t, ssa.I32,
		func(b *ssa.Builder, x, y ssa.Value) {
			b.Check(c, x, y, 1)
			b.Return([]ssa.Value{b.Const(ssa.I32, 7)})
		},
		func(x, y uint64) (uint64, bool) { return 7, holds(x, y) },
	}}
}

func TestEveryOperationMatchesEval(t *testing.T) {
	var subjects []subject
	for _, operand := range allTypes {
		for op := range ssa.NumOps {
			for _, result := range allTypes {
				if op.Accepts(result, operand) {
					subjects = append(subjects, arithmeticSubject(op, result, operand))
				}
			}
		}
		for c := range ssa.NumConds {
			subjects = append(subjects, comparisonSubjects(c, operand)...)
		}
	}
	for _, regs := range []int{0, 6} {
		r, random := newRig(t, regs, nil), rand.New(rand.NewPCG(1, uint64(regs)))
		for _, s := range subjects {
			s.test(r, random)
		}
	}
}
