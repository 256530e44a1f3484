package targets

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/tests/internal/gen"
)

// Operands and the result lie in memory, none of them aligned.
const xAt, yAt, resultAt = 1, 19, 37

// provenance is where an instruction finds an operand.
type provenance uint8

const (
	fromLoad     provenance = iota // that it alone uses
	fromRegister                   // since something else uses it too
	fromConstant
	numProvenances
)

func newVectorRig(t *testing.T, v variant) *rig {
	r := newRig(t, v)
	if vectors, ok := r.generator.(backend.Vectors); !ok || !vectors.HasVectors() {
		t.Skip("this generator gets scalars in place of vectors")
	}
	return r
}

func (r *rig) vectorOperand(t ssa.Type, at uint32, from provenance, bits ssa.Vector) ssa.Value {
	switch {
	case t == ssa.Void:
		return ssa.NoValue
	case from == fromConstant && t == ssa.V128:
		return r.Vector(ssa.VecJoin.On(ssa.I64x2), r.Const(ssa.I64, bits[0]), r.Const(ssa.I64, bits[1]))
	case from == fromConstant:
		return r.Const(t, bits[0])
	}
	v := r.Load(t, ssa.Whole, ssa.AnyAlias, r.Param(0), at)
	if from == fromRegister {
		r.Store(ssa.Whole, ssa.AnyAlias, r.Param(0), at, v)
	}
	return v
}

// onVectors compiles a function of two operands, of which the constants are those given.
func (r *rig) onVectors(xType, yType ssa.Type, xFrom, yFrom provenance, x, y ssa.Vector, f func(x, y ssa.Value) ssa.Value) backend.Entry {
	r.start(sig(types(ssa.I32)))
	r.Store(ssa.Whole, ssa.AnyAlias, r.Param(0), resultAt, f(r.vectorOperand(xType, xAt, xFrom, x), r.vectorOperand(yType, yAt, yFrom, y)))
	r.ret()
	return r.finish()
}

func (r *rig) callOnVectors(entry backend.Entry, x, y ssa.Vector) ssa.Vector {
	bytes := r.memory.Bytes()
	for at, v := range map[int]ssa.Vector{xAt: x, yAt: y, resultAt: {}} {
		binary.LittleEndian.PutUint64(bytes[at:], v[0])
		binary.LittleEndian.PutUint64(bytes[at+8:], v[1])
	}
	r.call(entry, 0)
	return ssa.Vector{binary.LittleEndian.Uint64(bytes[resultAt:]), binary.LittleEndian.Uint64(bytes[resultAt+8:])}
}

var edgeLanes = func() (lanes [ssa.NumShapes][]uint64) {
	for s := range ssa.NumShapes {
		lanes[s] = append(edgeValues(s.Scalar()), s.LaneMask()>>1, s.LaneMask()>>1+1)
	}
	lanes[ssa.F32x4] = append(lanes[ssa.F32x4], uint64(math.Float32bits(3e9)), uint64(math.Float32bits(1<<32)))
	lanes[ssa.F64x2] = append(lanes[ssa.F64x2], math.Float64bits(1<<32-0.5), math.Float64bits(1<<32))
	return lanes
}()

// edgeVector mostly has lanes of the given shape.
func edgeVector(random *rand.Rand, s ssa.Shape) (v ssa.Vector) {
	if random.IntN(3) == 0 {
		s = ssa.Shape(random.IntN(int(ssa.NumShapes)))
	}
	for i := range s.Lanes() {
		v.SetLane(s, i, edgeLanes[s][random.IntN(len(edgeLanes[s]))])
	}
	return v
}

func TestEveryVectorOperation(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		r, random := newVectorRig(t, v), rand.New(rand.NewPCG(1, uint64(v.regs)))
		for _, op := range ssa.AllVecs() {
			result, xType, yType := op.Types()
			for from := range numProvenances {
				xFrom, yFrom := from, provenance(random.IntN(int(numProvenances)))
				x, y := edgeVector(random, op.Shape), edgeVector(random, op.Shape)
				entry := r.onVectors(xType, yType, xFrom, yFrom, x, y, func(x, y ssa.Value) ssa.Value { return r.Vector(op, x, y) })
				for range 12 {
					if xFrom != fromConstant {
						x = edgeVector(random, op.Shape)
					}
					if yFrom != fromConstant {
						y = edgeVector(random, op.Shape)
					}
					got, want, shape := r.callOnVectors(entry, x, y), op.Eval(x, y), op.ResultShape()
					if result != ssa.V128 || !shape.IsFloat() {
						shape = ssa.I64x2
					}
					for i := range shape.Lanes() {
						r.expect(shape.Scalar(), want.Lane(shape, i), got.Lane(shape, i), op, x, y)
					}
				}
			}
		}
	})
}

func TestShuffles(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		r, random := newVectorRig(t, v), rand.New(rand.NewPCG(2, uint64(v.regs)))
		for range 400 {
			picks, same := gen.Picks(random), random.IntN(4) == 0
			x, y := ssa.Vector{random.Uint64(), random.Uint64()}, ssa.Vector{random.Uint64(), random.Uint64()}
			if random.IntN(4) == 0 {
				y = ssa.Vector{}
			}
			entry := r.onVectors(ssa.V128, ssa.V128, provenance(random.IntN(3)), provenance(random.IntN(3)), x, y, func(x, y ssa.Value) ssa.Value {
				if same {
					y = x
				}
				return r.Shuffle(x, y, picks)
			})
			if same {
				y = x
			}
			require.Equal(t, picks.Eval(x, y), r.callOnVectors(entry, x, y), "%v", picks)
		}
	})
}

// Selection looks at what made the factors of a wide product, and at the load under a widening.
func TestWideProducts(t *testing.T) {
	wide := func(op ssa.VecOp) ssa.Vec { return op.On(ssa.I64x2) }
	type factor struct {
		op ssa.Vec
		y  ssa.Vector
	}
	factors := []factor{
		{op: wide(ssa.VecWidenLowS)}, {op: wide(ssa.VecWidenHighS)}, {op: wide(ssa.VecWidenLowU)}, {op: wide(ssa.VecWidenHighU)},
		{wide(ssa.VecShrU), ssa.Vector{32}}, {wide(ssa.VecShrU), ssa.Vector{31}}, {wide(ssa.VecShrU), ssa.Vector{64}},
		{wide(ssa.VecAnd), ssa.I64x2.Splat(math.MaxUint32)}, {wide(ssa.VecAnd), ssa.Vector{math.MaxUint32, 1<<33 - 1}},
	}
	eachVariant(t, func(t *testing.T, v variant) {
		r := newVectorRig(t, v)
		apply := func(f factor, x ssa.Value) ssa.Value {
			_, _, y := f.op.Types()
			return r.Vector(f.op, x, r.vectorOperand(y, 0, fromConstant, f.y))
		}
		x, y := ssa.Vector{0xfedcba9887654321, 0x89abcdef01234567}, ssa.Vector{0x9999999977777777, 0x33333333dddddddd}
		for i, a := range factors {
			for j, b := range factors {
				entry := r.onVectors(ssa.V128, ssa.I64, provenance((i+j)%2), fromLoad, x, y, func(x, y ssa.Value) ssa.Value {
					y = r.Vector(wide(ssa.VecJoin), y, r.Const(ssa.I64, 0x33333333dddddddd))
					return r.Vector(wide(ssa.VecMul), apply(a, x), apply(b, y))
				})
				require.Equal(t, wide(ssa.VecMul).Eval(a.op.Eval(x, a.y), b.op.Eval(y, b.y)), r.callOnVectors(entry, x, y), "%v %v", a, b)
			}
		}
	})
}
