package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/st200"
)

// testProgram collects functions.
type testProgram struct {
	bytecode.Program
	bodies []*bytecode.Body
}

func (p *testProgram) add(params []ssa.Type, results ...ssa.Type) (ssa.FuncID, *bytecode.Body) {
	fn, body := ssa.FuncID(len(p.Funcs)), &bytecode.Body{Regs: slices.Clone(params)}
	p.Funcs = append(p.Funcs, bytecode.Func{Name: fmt.Sprint("f", fn), Sig: bytecode.SigID(fn), Size: math.MaxInt32})
	p.Sigs, p.bodies = append(p.Sigs, ssa.Signature{Params: params, Results: results}), append(p.bodies, body)
	return fn, body
}

func (p *testProgram) start(t *testing.T, config guest.Config, memoryBytes uint32) *Instance {
	p.CheckMemory = true
	p.Translate = func(fn ssa.FuncID, _ *bytecode.Body) (*bytecode.Body, error) { return p.bodies[fn], nil }
	p.Describe = func(bytecode.Fault, uint64, uint64) *trap.Error { return trap.New(trap.DivideByZero) }
	e, err := New(&p.Program, config)
	require.NoError(t, err)
	guestMemory, memoryErr := memory.NewGuest(memoryBytes)
	state, stateErr := memory.New(0)
	require.NoError(t, errors.Join(memoryErr, stateErr, guestMemory.Grow(uint64(memoryBytes))))
	in, err := e.NewInstance(InstanceConfig{Memory: guestMemory, State: state})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, errors.Join(in.Close(), e.Close(), guestMemory.Close(), state.Close())) })
	return in
}

func call(t *testing.T, in *Instance, fn ssa.FuncID, args ...uint64) uint64 {
	slots := append(args, 0)
	require.NoError(t, in.Call(t.Context(), fn, slots))
	return slots[0]
}

func forEachEngine(t *testing.T, run func(*testing.T, guest.Config)) {
	t.Run("interp", func(t *testing.T) { run(t, guest.Config{Mode: guest.Interpret, Backend: backend.Options{Check: true}}) })
	for _, target := range []backend.Target{host.Native(), st200.Target()} {
		t.Run(target.Name(), func(t *testing.T) {
			testenv.NeedTarget(t, target)
			run(t, guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: target, Check: true}})
		})
	}
}

func edgeValues(t ssa.Type) []uint64 {
	var values []uint64
	if !t.IsFloat() {
		for _, n := range []int64{0, 1, -1, 33, -7, math.MaxInt32 - 1, math.MaxInt32, math.MinInt32, 1 << 32, math.MinInt64} {
			values = append(values, uint64(n)&t.Mask())
		}
		return values
	}
	for _, x := range []float64{0, math.Copysign(0, -1), 1, -2.5, math.Inf(1), math.NaN()} {
		bits := math.Float64bits(x)
		if t == ssa.F32 {
			bits = uint64(math.Float32bits(float32(x)))
		}
		values = append(values, bits)
	}
	return values
}

// checkShapes interprets an instruction on edge values, with each operand a register or a constant.
func checkShapes(t *testing.T, operand, result ssa.Type, want func(x, y uint64) (uint64, bool), emit func(b *bytecode.Body, dst, x, y bytecode.Operand)) {
	var p testProgram
	var checks []func(*testing.T, *Instance)
	for _, x := range edgeValues(operand) {
		for _, y := range edgeValues(operand) {
			expected, defined := want(x, y)
			for shape := 0; shape < 4 && defined; shape++ {
				fn, b := p.add([]ssa.Type{operand, operand}, result)
				dst := b.NewReg(result)
				emit(b, dst, []bytecode.Operand{0, b.Const(operand, x)}[shape&1], []bytecode.Operand{1, b.Const(operand, y)}[shape>>1])
				b.Return(dst)
				checks = append(checks, func(t *testing.T, in *Instance) {
					got := call(t, in, fn, x, y)
					if isNaN := !ssa.EvalCond(ssa.Eq, result, expected, expected); got != expected && (!isNaN || ssa.EvalCond(ssa.Eq, result, got, got)) {
						t.Fatalf("%s on %#x, %#x gives %#x, not %#x", p.Format(b, 0), x, y, got, expected)
					}
				})
			}
		}
	}
	t.Run(fmt.Sprint(operand, " to ", result), func(t *testing.T) {
		in := p.start(t, guest.Config{Mode: guest.Interpret, Backend: backend.Options{Check: true}}, 0)
		for _, check := range checks {
			check(t, in)
		}
	})
}

func TestInterpreterMatchesTheDefinitions(t *testing.T) {
	types := []ssa.Type{ssa.I32, ssa.I64, ssa.F32, ssa.F64}
	for _, from := range types {
		for op := range ssa.NumOps {
			for _, to := range types {
				if op.IsBinary() && op.Accepts(to, from) {
					checkShapes(t, from, to, func(x, y uint64) (uint64, bool) {
						if op.IsDivision() && y == 0 {
							return 0, false
						}
						return ssa.EvalBinary(op, to, x, y), true
					}, func(b *bytecode.Body, dst, x, y bytecode.Operand) { b.Binary(op, dst, x, y) })
				} else if op.IsUnary() && op.Accepts(to, from) {
					checkShapes(t, from, to, func(x, y uint64) (uint64, bool) { return ssa.EvalUnary(op, to, from, x), y == 0 },
						func(b *bytecode.Body, dst, x, _ bytecode.Operand) { b.Unary(op, dst, x) })
				}
			}
		}
		for cond := range ssa.NumConds {
			holds := func(x, y uint64) (uint64, bool) {
				return map[bool]uint64{true: 1}[ssa.EvalCond(cond, from, x, y)], true
			}
			checkShapes(t, from, ssa.I32, holds, func(b *bytecode.Body, dst, x, y bytecode.Operand) { b.Compare(cond, dst, x, y) })
			checkShapes(t, from, ssa.I32, holds, func(b *bytecode.Body, dst, x, y bytecode.Operand) {
				b.Branch(cond, x, y, 2, ssa.UnknownOdds)
				b.Return(dst)
				b.Move(dst, b.Const(ssa.I32, 1))
			})
		}
	}
}

func TestLongCopiesAndFills(t *testing.T) {
	const memoryBytes, middle = 20_000, 10_000
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		if config.Mode == guest.Compile && config.Backend.Target.Name() != "st200" {
			config.Backend.Regs = 4 // too few for the three operands
		}
		var p testProgram
		var funcs []ssa.FuncID
		for _, op := range []bytecode.Op{bytecode.Copy, bytecode.Fill} {
			fn, b := p.add([]ssa.Type{ssa.I32, ssa.I32, ssa.I32})
			b.Emit(bytecode.Instr{Op: op, A: 0, B: 1, C: 2})
			b.Return()
			funcs = append(funcs, fn)
		}
		in := p.start(t, config, memoryBytes)
		got, want := in.config.Memory.Bytes(), make([]byte, memoryBytes)
		for _, size := range []int{129, 1000, 8192, 8193} {
			for _, distance := range []int{-size, -65, -16, -3, 3, 16, 65, 1001} {
				for i := range want {
					want[i], got[i] = byte(i%251), byte(i%251)
				}
				to := middle + distance
				copy(want[to:to+size], want[middle:])
				call(t, in, funcs[0], uint64(to), middle, uint64(size))
				require.Equal(t, want, got, "copy of %d to %d", size, to)
				clear(want[to : to+size])
				call(t, in, funcs[1], uint64(to), 0, uint64(size))
				require.Equal(t, want, got, "fill of %d at %d", size, to)
			}
		}
	})
}

func TestCopyAndFillAtEverySize(t *testing.T) {
	const memoryBytes, middle = 1000, 300
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		var p testProgram
		sized := func(op bytecode.Op, size int) ssa.FuncID {
			fn, b := p.add([]ssa.Type{ssa.I32, ssa.I32, ssa.I32})
			b.Emit(bytecode.Instr{Op: op, A: 0, B: 1, C: int32([]bytecode.Operand{2, b.Const(ssa.I32, uint64(size))}[min(size+1, 1)])})
			b.Return()
			return fn
		}
		funcs := map[int][2]ssa.FuncID{}
		for size := -1; size < 70; size++ {
			funcs[size] = [2]ssa.FuncID{sized(bytecode.Copy, size), sized(bytecode.Fill, size)}
		}
		in := p.start(t, config, memoryBytes)
		got, want := in.config.Memory.Bytes(), make([]byte, memoryBytes)
		for size := range 280 {
			variants := [][2]ssa.FuncID{funcs[-1]}
			if constant, ok := funcs[size]; ok {
				variants = append(variants, constant)
			}
			for _, fn := range variants {
				for _, to := range []int{middle - 17, middle - 1, middle, middle + 1, middle + 17, memoryBytes - size} {
					for i := range want {
						want[i], got[i] = byte(i*7), byte(i*7)
					}
					copy(want[to:to+size], want[middle:])
					call(t, in, fn[0], uint64(to), middle, uint64(size))
					require.Equal(t, want, got, "copy of %d to %d", size, to)
					copy(want[to:], slices.Repeat([]byte{0xa5}, size))
					call(t, in, fn[1], uint64(to), 0x1a5, uint64(size))
					require.Equal(t, want, got, "fill of %d at %d", size, to)
				}
				past := uint64(memoryBytes - size + 1)
				require.ErrorIs(t, in.Call(t.Context(), fn[0], []uint64{past, 0, uint64(size)}), trap.MemoryBounds)
				require.ErrorIs(t, in.Call(t.Context(), fn[0], []uint64{0, past, uint64(size)}), trap.MemoryBounds)
				require.ErrorIs(t, in.Call(t.Context(), fn[1], []uint64{past, 0, uint64(size)}), trap.MemoryBounds)
				require.Equal(t, want, got)
			}
		}
	})
}

func TestLongOverlappingCopies(t *testing.T) {
	const size = 3<<20 + 5
	var p testProgram
	fn, b := p.add([]ssa.Type{ssa.I32, ssa.I32, ssa.I32})
	b.Copy(0, 1, 2)
	b.Return()
	in := p.start(t, guest.Config{Mode: guest.Interpret}, size+3)
	got := in.config.Memory.Bytes()
	for i := range got {
		got[i] = byte(i % 251)
	}
	want := slices.Clone(got)
	for _, ends := range [][2]uint64{{3, 0}, {1, 2}} {
		copy(want[ends[0]:][:size], want[ends[1]:])
		call(t, in, fn, ends[0], ends[1], size)
		require.True(t, slices.Equal(want, got))
	}
}

// nest adds a function that hashes the counters of depth nested loops, and returns its value.
func (p *testProgram) nest(depth int) (ssa.FuncID, uint64) {
	const trips = 3
	fn, b := p.add(nil, ssa.I64)
	hash, want := b.NewReg(ssa.I64), uint64(0)
	var emit func(level int)
	emit = func(level int) {
		counter := b.NewReg(ssa.I64)
		b.Move(counter, b.Const(ssa.I64, 0))
		header := b.NextPC()
		b.Binary(ssa.Mul, hash, hash, b.Const(ssa.I64, 31))
		if level > 1 {
			emit(level - 1)
		}
		b.Binary(ssa.Add, counter, counter, b.Const(ssa.I64, 1))
		b.Binary(ssa.Add, hash, hash, counter)
		b.Branch(ssa.Lt, counter, b.Const(ssa.I64, trips), header, ssa.UnknownOdds)
	}
	var run func(level int)
	run = func(level int) {
		for counter := range uint64(trips) {
			if want *= 31; level > 1 {
				run(level - 1)
			}
			want += counter + 1
		}
	}
	emit(depth)
	b.Return(hash)
	run(depth)
	return fn, want
}

func TestLoopsAreEnteredAtEveryDepth(t *testing.T) {
	var p testProgram
	fn, want := p.nest(7)
	for hot := 1; hot < 45; hot++ {
		in := p.start(t, guest.Config{Hot: hot + 1, Backend: backend.Options{Target: st200.Target(), Check: true}}, 0)
		require.Equal(t, want, call(t, in, fn))
		require.EqualValues(t, 1, in.Stats().OSREntries)
		require.Equal(t, want, call(t, in, fn))
		require.EqualValues(t, 1, in.Stats().OSREntries, "the second call must start in compiled code")
	}
}

func TestInlinedRegistersStartAtZeroOnEachCall(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		var p testProgram
		callee, b := p.add(nil, ssa.I32)
		local := b.NewReg(ssa.I32)
		b.Binary(ssa.Add, local, local, b.Const(ssa.I32, 1))
		b.Return(local)
		p.Funcs[callee].Size = 2
		caller, b := p.add([]ssa.Type{ssa.I32}, ssa.I32)
		sum, one := b.NewReg(ssa.I32), b.NewReg(ssa.I32)
		b.Call(callee, nil, []bytecode.Operand{one})
		b.Binary(ssa.Add, sum, sum, one)
		b.Binary(ssa.Sub, 0, 0, b.Const(ssa.I32, 1))
		b.Branch(ssa.Ne, 0, b.Const(ssa.I32, 0), 0, ssa.UnknownOdds)
		b.Return(sum)
		require.EqualValues(t, 5, call(t, p.start(t, config, 0), caller, 5))
	})
}

func TestFunctionTooLargeToCompileIsInterpreted(t *testing.T) {
	for size, compiled := range map[int]int{maxCompiledSize - 1: 1, maxCompiledSize: 1, maxCompiledSize + 1: 0} {
		var p testProgram
		fn, b := p.add([]ssa.Type{ssa.I32}, ssa.I32)
		for one := b.Const(ssa.I32, 1); len(b.Code) < size-1; {
			b.Binary(ssa.Add, 0, 0, one)
		}
		b.Return(0)
		in := p.start(t, guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: st200.Target()}}, 0)
		require.EqualValues(t, size, call(t, in, fn, 1))
		stats := in.engine.Stats()
		require.Equal(t, compiled, stats.Functions)
		require.Equal(t, []string{"f0: too large to compile", ""}[compiled], stats.Interpreted)
	}
}

// denied is a target on a host that gives no executable memory.
type denied struct{ backend.Target }

func (denied) NewCodeSpace(backend.SpaceConfig) (backend.CodeSpace, error) {
	return nil, errors.New("executable memory is denied")
}

func TestWithoutNativeCodeAutoInterpretsAndSaysWhy(t *testing.T) {
	var p testProgram
	fn, want := p.nest(3)
	config := guest.Config{Hot: 1, Backend: backend.Options{Target: denied{host.Native()}, Check: true}}
	in := p.start(t, config, 0)
	require.Equal(t, want, call(t, in, fn))
	require.Equal(t, want, call(t, in, fn))
	require.Equal(t, "executable memory is denied", in.engine.Stats().Interpreted)

	config.Mode = guest.Compile
	e, err := New(&p.Program, config)
	require.NoError(t, err)
	_, err = e.NewInstance(InstanceConfig{})
	require.EqualError(t, err, "executable memory is denied")
}
