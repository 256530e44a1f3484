package jit_test

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

func TestOverflowIsThatOfExactArithmetic(t *testing.T) {
	exact := map[jit.BinaryOp]func(z, x, y *big.Int) *big.Int{jit.Add: (*big.Int).Add, jit.Sub: (*big.Int).Sub, jit.Mul: (*big.Int).Mul}
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target)
		in := newInstance(t, m)
		for typ, bits := range map[jit.Type]uint{jit.I32: 32, jit.I64: 64} {
			top := uint64(1) << (bits - 1)
			edges := []uint64{0, 1, 2, 1 << (bits / 2), 1 << (bits/2 - 1), top - 1, top, top + 1, 2*top - 2, 2*top - 1}
			for op := range exact {
				f := must(m.Declare(jit.Func{Params: []jit.Type{typ, typ}, Results: []jit.Type{typ, jit.I32, jit.I32}}))
				b := m.NewBuilder(f)
				wrapped, fits := b.NewColdBlock(), b.NewBlock()
				_, carry := b.BinaryCarry(op, b.Param(0), b.Param(1))
				result, overflow := b.BinaryOverflow(op, b.Param(0), b.Param(1))
				b.Branch(overflow, wrapped, fits)
				for flag, block := range []jit.Block{fits, wrapped} {
					b.Start(block)
					b.Return(result, b.Int32(int32(flag)), carry)
				}
				require.NoError(t, b.Compile())
				signed := func(x uint64) *big.Int { return big.NewInt(int64(x<<(64-bits)) >> (64 - bits)) }
				unsigned := func(x uint64) *big.Int { return new(big.Int).SetUint64(x) }
				for _, x := range edges {
					for _, y := range edges {
						got := must(in.Call(t.Context(), f, x, y))
						for i, read := range []func(uint64) *big.Int{signed, unsigned} {
							isExact := exact[op](new(big.Int), read(x), read(y)).Cmp(read(got[0])) == 0
							require.Equal(t, isExact, got[1+i] == 0, "%s %s %#x, %#x: flag %d", op, typ, x, y, i)
						}
					}
				}
			}
		}
	})
}

func TestTailCallsNeedOneFrameAndCanBeStopped(t *testing.T) {
	// The two have arguments that no target keeps in registers, and not the same number.
	wide := jit.Signature{Params: slices.Repeat(i32, 40), Results: i32}
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("narrow"), jit.Func{Name: "wide", Params: wide.Params, Results: i32},
			inGo("end", func(_ context.Context, _ *jit.Instance, slots []uint64) error { slots[0] = 42; return nil }))
		b := m.NewBuilder(0)
		more, done := b.NewBlock(), b.NewBlock()
		b.BranchWithOdds(b.Param(0), more, done, 0.9)
		b.Start(more)
		b.TailCallIndirect(b.Int32(1), wide, slices.Repeat([]jit.Value{b.Param(0)}, 40)...)
		b.Start(done)
		b.TailCall(2, b.Param(0))
		require.NoError(t, b.Compile())
		b = m.NewBuilder(1)
		b.TailCall(0, plus(-2)(b, b.Param(39)))
		require.NoError(t, b.Compile())

		in := newInstance(t, m)
		assert.EqualValues(t, 42, call(t, in, 0, 80_000))
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		_, err := in.Call(ctx, 0, 1)
		assert.ErrorIs(t, err, trap.Canceled)
	})
}

func TestEachCallHasSlotsOfItsOwn(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		for _, count := range []int32{9, 501} {
			m := newModule(t, target, unary("f"))
			b := m.NewBuilder(0)
			n, first, second := b.Param(0), b.NewSlot(jit.I32, int(count)), b.NewSlot(jit.F64, 1)
			deeper, done := b.NewBlock(), b.NewBlock()
			b.TrapIf(b.LoadSlot(first, n), "not zero")
			b.StoreSlot(first, n, n)
			b.StoreSlot(second, b.Int32(0), b.Float64(math.Pi))
			b.Branch(n, deeper, done)
			b.Start(deeper)
			rest := b.Call(0, plus(-1)(b, n))[0]
			b.Return(b.Binary(jit.Add, rest, b.LoadSlot(first, n)))
			b.Start(done)
			b.Return(b.LoadSlot(first, b.Int32(count-1)))
			require.NoError(t, b.Compile())
			in := newInstance(t, m)
			for range 2 {
				assert.EqualValues(t, 36, call(t, in, 0, 8))
			}
			assert.EqualError(t, failure(t, in, 0, uint64(count)), fmt.Sprintf("slot: index %d is out of range for length %[1]d", count))
		}
	})
}

func TestAGuardLeavesWithItsValues(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("outer"), jit.Func{Name: "inner", Params: i32, Results: []jit.Type{jit.F64, jit.I32}})
		define(t, m, 0, func(b *jit.Builder, x jit.Value) jit.Value { return plus(100)(b, b.Call(1, x)[1]) })
		b := m.NewBuilder(1)
		b.At("a.toy", 5)
		b.Guard(b.Compare(jit.Lt, b.Param(0), b.Int32(10)), func(_ context.Context, _ *jit.Instance, slots []uint64) error {
			if slots[2] > 20 {
				return io.EOF
			}
			assert.Equal(t, []uint64{math.Float64bits(0.5), math.MaxUint64, 20}, slots)
			slots[1] = 7
			return nil
		}, b.Float64(0.5), b.Int64(-1), plus(10)(b, b.Param(0)))
		b.Return(b.Float64(0), b.Param(0))
		require.NoError(t, b.Compile())
		in := newInstance(t, m)
		assert.Equal(t, []uint64{109, 107}, []uint64{call(t, in, 0, 9), call(t, in, 0, 10)})
		stop := failure(t, in, 0, 11)
		assert.Equal(t, "host function inner.guard: EOF [{inner a.toy 5} {outer a.toy 10}]", fmt.Sprint(stop, stop.Frames))

		_, err := in.Call(t.Context(), 2, 0, 0, 0)
		assert.EqualError(t, err, "jit: there is no function 2", "the exit has an id, but not for the user")
	})
}

func TestColdBlocksGoLast(t *testing.T) {
	for name, leave := range map[string]func(b *jit.Builder, hot, cold jit.Block){
		"branch": func(b *jit.Builder, hot, cold jit.Block) { b.Branch(b.Param(0), cold, hot) },
		"switch": func(b *jit.Builder, hot, cold jit.Block) { b.Switch(b.Param(0), []jit.Block{cold, hot, cold}, hot) },
		"detour": func(b *jit.Builder, hot, cold jit.Block) {
			detour := b.NewBlock()
			b.Branch(b.Param(0), detour, hot)
			b.Start(detour)
			b.Call(0, b.Param(0))
			b.Jump(cold)
		},
	} {
		m := newModule(t, target(), unary("f"))
		b := m.NewBuilder(0)
		cold, hot := b.NewColdBlock(), b.NewBlock()
		leave(b, hot, cold)
		for i, block := range []jit.Block{cold, hot} {
			b.Start(block)
			b.Return(b.Int32(int32(777 + i)))
		}
		require.NoError(t, b.Compile())
		text := must(m.Listing(0)).SSA
		assert.Less(t, strings.Index(text, "778"), strings.Index(text, "777"), name)
	}
}

func TestNamesOfOperations(t *testing.T) {
	assert.Equal(t, "[divs sqrt wrap ltu s16 whole BinaryOp(1) UnaryOp(1) Conversion(1) Cond(99) Width(9)]", fmt.Sprint([]any{
		jit.DivS, jit.Sqrt, jit.Wrap, jit.LtU, jit.S16, jit.Whole, jit.BinaryOp(1), jit.UnaryOp(1), jit.Conversion(1), jit.Cond(99), jit.Width(9),
	}))
}

func TestSeeingWhatWasCompiled(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		var perf, page strings.Builder
		m := must(jit.NewModule(jit.Options{Target: target, Listings: true, PerfMap: &perf}, unary("caller"), unary("</script>")))
		defer m.Close()
		define(t, m, 0, func(b *jit.Builder, x jit.Value) jit.Value { return b.Call(1, b.Binary(jit.Mul, x, b.Int32(1)))[0] })

		listing := must(m.Listing(0))
		assert.Contains(t, listing.Built, "mul")
		assert.NotContains(t, listing.SSA, "mul")
		assert.Contains(t, listing.Allocation, "call")
		assert.Contains(t, listing.Code, "</script>")
		require.NoError(t, m.WriteHTML(&page))
		assert.Contains(t, page.String(), `"Name":"caller"`)
		assert.Equal(t, 2, strings.Count(page.String(), "</script>"))
		_, err := m.Listing(1)
		assert.EqualError(t, err, "jit: func </script> is not compiled")

		stats := m.Stats()
		assert.Equal(t, []int{1, 1}, []int{stats.Functions, stats.Compiles})
		assert.Equal(t, stats, m.Stats())
		if target.Name() == "portable" {
			assert.Empty(t, perf.String())
		} else {
			assert.Regexp(t, fmt.Sprintf("^[0-9a-f]+ %x caller\n$", stats.CodeBytes), perf.String())
		}
	})
	m := must(jit.NewModule(jit.Options{Target: target()}, unary("f")))
	defer m.Close()
	define(t, m, 0, plus(1))
	assert.EqualError(t, m.WriteHTML(io.Discard, 0), "jit: a listing needs a module with Options.Listings")
}

// Short loops are rotated, unrolled and copied, and every way round must still pass a poll.
func TestEveryShapeOfEndlessLoopCanBeStopped(t *testing.T) {
	shapes := uint64(100)
	if testenv.IsLong() {
		shapes = 3000
	}
	m := newModule(t, target(), unary("f"))
	in := newInstance(t, m)
	for seed := range shapes {
		r, b := rand.New(rand.NewPCG(seed, 0)), m.Redefine(0)
		n, blocks, exit := b.NewVar(jit.I32), make([]jit.Block, 2+r.IntN(4)), b.NewBlock()
		for i := range blocks {
			blocks[i] = b.NewBlock()
		}
		b.Jump(blocks[0])
		for i, block := range blocks {
			if b.Start(block); r.IntN(2) == 0 {
				b.Set(n, plus(2)(b, b.Get(n)))
			}
			next, other := blocks[(i+1)%len(blocks)], []jit.Block{blocks[0], blocks[len(blocks)-1], blocks[r.IntN(len(blocks))]}[r.IntN(3)]
			switch r.IntN(4) {
			case 0:
				b.Jump(other)
			case 1:
				b.Branch(b.Compare(jit.Eq, b.Get(n), b.Param(0)), exit, next) // n is even, and the argument odd
			default:
				b.Branch(b.Compare(jit.LtU, b.Param(0), b.Int32(r.Int32N(200))), next, other)
			}
		}
		b.Start(exit)
		b.Return(b.Get(n))
		require.NoError(t, b.Compile())
		_, err := in.Call(&endsAtPoll{Context: t.Context()}, 0, 101)
		require.ErrorIs(t, err, trap.Canceled, "seed %d", seed)
	}
}

// endsAtPoll is a context that a call finds alive at its start, and at its first poll, which comes at once.
type endsAtPoll struct {
	context.Context
	looks int
}

func (c *endsAtPoll) Err() error {
	if c.looks++; c.looks > 3 {
		return context.Canceled
	}
	return nil
}

// Both arms run in the converted loop, and the one that is not taken overflows in most turns.
func TestOnlyTheArmThatIsTakenCanOverflow(t *testing.T) {
	collatz := func(n int32) (steps uint64) {
		for ; n != 1; steps++ {
			if n%2 == 0 {
				n /= 2
			} else if n > (math.MaxInt32-1)/3 {
				return 1000 + steps
			} else {
				n = 3*n + 1
			}
		}
		return steps
	}
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("collatz"), unary("trapping"))
		in := newInstance(t, m)
		for fn := range jit.FuncID(2) {
			b := m.NewBuilder(fn)
			n, steps := b.NewVar(jit.I32), b.NewVar(jit.I32)
			test, turn, odd, even, next, done := b.NewBlock(), b.NewBlock(), b.NewBlock(), b.NewBlock(), b.NewBlock(), b.NewBlock()
			checked := func(op jit.BinaryOp, x jit.Value, y int32) jit.Value {
				result, overflow := b.BinaryOverflow(op, x, b.Int32(y))
				if fn == 1 {
					b.TrapIf(overflow, "overflow")
					return result
				}
				b.Guard(b.Compare(jit.Eq, overflow, b.Int32(0)), func(_ context.Context, _ *jit.Instance, slots []uint64) error {
					slots[0] += 1000
					return nil
				}, b.Get(steps))
				return result
			}
			b.Set(n, b.Param(0))
			b.Jump(test)
			b.Start(test)
			b.Branch(b.Compare(jit.Ne, b.Get(n), b.Int32(1)), turn, done)
			b.Start(turn)
			b.Branch(b.Binary(jit.And, b.Get(n), b.Int32(1)), odd, even)
			b.Start(odd)
			b.Set(n, checked(jit.Add, checked(jit.Mul, b.Get(n), 3), 1))
			b.Jump(next)
			b.Start(even)
			b.Set(n, b.Binary(jit.ShrS, b.Get(n), b.Int32(1)))
			b.Jump(next)
			b.Start(next)
			b.Set(steps, plus(1)(b, b.Get(steps)))
			b.Jump(test)
			b.Start(done)
			b.Return(b.Get(steps))
			require.NoError(t, b.Compile())
			assert.Contains(t, must(m.Listing(fn)).SSA, "select")
			for _, start := range []int32{27, 1 << 30, 3 << 29, 113383, math.MaxInt32/3 - 1, math.MaxInt32 / 3, math.MaxInt32} {
				if want := collatz(start); want < 1000 || fn == 0 {
					assert.Equal(t, want, call(t, in, fn, uint64(start)))
				} else {
					assert.EqualError(t, failure(t, in, fn, uint64(start)), "overflow")
				}
			}
		}
	})
}
