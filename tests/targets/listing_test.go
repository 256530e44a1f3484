package targets

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// spelling returns how the listings of the host's target say something.
func spelling(x86, arm64 string) string {
	return map[string]string{"x86": x86, "arm64": arm64}[fullVariant.target.Name()]
}

func TestEarlyReturnsComeBeforeThePrologue(t *testing.T) {
	r := newRig(t, fullVariant, intToInt, intToInt)
	outer := r.forward(1, 0)
	r.define(0)
	recur, done := r.NewBlock(), r.NewBlock()
	r.CheckBounds(r.Unary(ssa.Wrap, ssa.I32, r.Param(0)), 1, 5)
	r.Branch(ssa.Eq, r.Param(0), r.int(0), done, recur, ssa.UnknownOdds)
	r.StartBlock(done)
	r.ret(r.int(1))
	r.StartBlock(recur)
	less := r.Binary(ssa.Sub, r.Param(0), r.int(1))
	r.CheckBounds(r.Unary(ssa.Wrap, ssa.I32, less), 100, 5)
	r.ret(r.Binary(ssa.Add, r.callInt(0, less, 0), r.callInt(0, less, 0)))
	r.install()
	require.Less(t, strings.Index(r.listing(), spelling("test", "cbz")), strings.Index(r.listing(), "stack limit"), r.listing())
	require.EqualValues(t, 1<<10+10, r.call(outer, 10))
	// One site traps without the frame and with it.
	for _, n := range []uint64{testMemory, testMemory - 1} {
		_, err := r.try(outer, n)
		require.Error(t, err)
		require.Equal(t, []backend.Frame{{Func: 0, Site: 5}, {Func: 1, Site: 101}}, r.machine.Unwound())
	}
}

func TestAShortLatchIsCopiedIntoTheArmsOfItsLoop(t *testing.T) {
	r := newRig(t, fullVariant, intToInt)
	r.start(intToInt)
	n, total := r.NewVar(ssa.I64), r.NewVar(ssa.I64)
	head, odd, even, latch, done := r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock()
	r.Set(n, r.Param(0))
	r.Jump(head)
	r.StartBlock(head)
	r.Branch(ssa.Ne, r.Binary(ssa.And, r.Get(n), r.int(1)), r.int(0), odd, even, ssa.UnknownOdds)
	// Division keeps the arms from becoming a select.
	for i, arm := range []ssa.BlockID{odd, even} {
		r.StartBlock(arm)
		r.Set(total, r.Binary(ssa.Add, r.Get(total), r.Divide(ssa.DivU, r.int(int64(120*(i+1))), r.Get(n), 0)))
		r.Jump(latch)
	}
	r.StartBlock(latch)
	r.Set(n, r.Binary(ssa.Sub, r.Get(n), r.int(1)))
	r.Branch(ssa.Gt, r.Get(n), r.int(0), head, done, ssa.UnknownOdds)
	r.StartBlock(done)
	r.ret(r.Get(total))
	entry := r.finish()
	require.Equal(t, 2, strings.Count(r.listing(), spelling("jnle", "b.gt")), r.listing())
	require.EqualValues(t, 120/1+240/2+120/3+240/4+120/5, r.call(entry, 5))
}

// Where paths meet, code must not rely on an address or on flags that only one of them has made.
func TestEveryCopyOfALoopForgetsWhatOneArmKnew(t *testing.T) {
	r := newRig(t, fullVariant)
	r.start(sig(types(ssa.I32), ssa.I32))
	i32 := func(x uint64) ssa.Value { return r.Const(ssa.I32, x) }
	at, total := r.NewVar(ssa.I32), r.NewVar(ssa.I32)
	head, arm, latch, done := r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock()
	r.Set(at, r.Param(0))
	r.Jump(head)
	r.StartBlock(head)
	here := r.Get(at)
	r.Branch(ssa.Ne, r.Binary(ssa.And, here, i32(2)), i32(0), arm, latch, ssa.UnknownOdds)
	r.StartBlock(arm)
	r.Store(ssa.U8, ssa.AnyAlias, here, 100, here)
	r.Jump(latch)
	r.StartBlock(latch)
	r.Set(total, r.Binary(ssa.Add, r.Get(total), r.Load(ssa.I32, ssa.U8, ssa.AnyAlias, here, 1)))
	r.Set(at, r.Binary(ssa.Sub, here, i32(1)))
	r.Branch(ssa.Ne, r.Get(at), i32(0), head, done, ssa.UnknownOdds)
	r.StartBlock(done)
	r.ret(r.Get(total))
	entry := r.finish()
	require.Equal(t, 2, strings.Count(r.listing(), spelling("movzx", "ldrb")), r.listing())
	for i := range 20 {
		r.memory.Bytes()[i+1] = byte(i)
	}
	require.EqualValues(t, 10*11/2, r.call(entry, 10))
}

func TestWarmGeneratorAllocatesNothingAndRepeatsItself(t *testing.T) {
	r := newRig(t, fullVariant, intToInt)
	r.defineHog(100)
	f := prepare(r.Finish()).Clone()
	first := slices.Clone(r.generate(f).Bytes)
	r.countDown(unchanged)
	require.Equal(t, first, r.generate(f).Bytes)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		r.generator.Select(f)
		_ = r.generator.Emit(&r.allocation, &r.code)
	}))
}

func TestUnrolledLoopsLeaveFromEveryCopy(t *testing.T) {
	r := newRig(t, fullVariant)
	// This finds the first zero byte from an address. Its exit is a critical edge with a copy on it.
	r.start(sig(types(ssa.I32), ssa.I32))
	at, found, loop, done := r.NewVar(ssa.I32), r.NewVar(ssa.I32), r.NewBlock(), r.NewBlock()
	zero := r.Const(ssa.I32, 0)
	r.Set(at, r.Param(0))
	r.Branch(ssa.Ne, r.Param(0), zero, loop, done, ssa.UnknownOdds)
	r.StartBlock(loop)
	r.Set(at, r.Binary(ssa.Add, r.Get(at), r.Const(ssa.I32, 1)))
	r.Set(found, r.Get(at))
	r.CheckBounds(r.Get(at), 4, 6)
	r.Branch(ssa.Ne, r.Load(ssa.I32, ssa.Whole, ssa.AnyAlias, r.Get(at), 0), zero, loop, done, ssa.UnknownOdds)
	r.StartBlock(done)
	r.ret(r.Binary(ssa.Add, r.Get(found), r.Param(0)))
	entry := r.finish()
	require.Equal(t, 1, strings.Count(r.listing(), "stack limit"))
	require.Equal(t, 4, strings.Count(r.listing(), spelling("[r12-0x10]", "[x25,#-16]")), r.listing())

	copy(r.memory.Bytes(), slices.Repeat([]byte{1}, testMemory))
	clear(r.memory.Bytes()[20:24])
	for start := uint64(1); start < 20; start++ {
		require.Equal(t, 20+start, r.call(entry, start))
		_, err := r.try(entry, testMemory-start)
		r.expectTrap(err, 6, [2]uint64{})
	}
}

// The outer loop is rotated, so the branch into the inner one is written before its unrolled copy.
func TestACopyLeavesByAnEdgeThatWasWrittenBeforeIt(t *testing.T) {
	// This counts the characters of UTF-8 text that ends in a zero.
	r := newRig(t, fullVariant)
	r.start(sig(types(ssa.I32), ssa.I32))
	i32 := func(x uint64) ssa.Value { return r.Const(ssa.I32, x) }
	at, rest, count := r.NewVar(ssa.I32), r.NewVar(ssa.I32), r.NewVar(ssa.I32)
	outer, first, inner, latch, done := r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock()
	r.Set(at, r.Param(0))
	r.Jump(outer)
	r.StartBlock(outer)
	lead := r.Load(ssa.I32, ssa.U8, ssa.AnyAlias, r.Get(at), 0)
	r.Branch(ssa.Eq, lead, i32(0), done, first, ssa.UnknownOdds)
	r.StartBlock(first)
	r.Set(at, r.Binary(ssa.Add, r.Get(at), i32(1)))
	r.Set(rest, i32(0x20)) // a constant, so the edge has an edit
	r.Branch(ssa.LtU, lead, i32(0xc0), latch, inner, ssa.UnknownOdds)
	r.StartBlock(inner)
	bit := r.Get(rest)
	r.Set(at, r.Binary(ssa.Add, r.Get(at), i32(1)))
	r.Set(rest, r.Binary(ssa.ShrU, bit, i32(1)))
	r.Branch(ssa.Ne, r.Binary(ssa.And, lead, bit), i32(0), inner, latch, ssa.UnknownOdds)
	r.StartBlock(latch)
	r.Set(count, r.Binary(ssa.Add, r.Get(count), i32(1)))
	r.Jump(outer)
	r.StartBlock(done)
	r.ret(r.Get(count))
	f := prepare(r.Finish())
	f.Blocks[0].Next, f.Blocks[r.Number(latch)].Next, f.Blocks[r.Number(outer)].Next = r.Number(first), r.Number(outer), r.Number(done)
	entry, err := r.space.InstallVariant(r.generate(f), r.sig)
	require.NoError(t, err)

	for text, want := range map[string]uint64{"": 0, "é": 1, "aé": 2, "ab€c": 4, "abc€€de😀": 8} {
		copy(r.memory.Bytes()[16:], text+"\x00")
		require.Equal(t, want, r.call(entry, 16), text)
	}
}

func TestThePathPastAnInnerLoopIsUnrolledUnlessItIsRare(t *testing.T) {
	for odds, copies := range map[ssa.Odds]int{ssa.UnknownOdds: 4, 32: 4, 200: 1} {
		// This counts to 3n, for each multiple n of 8 below its argument.
		r := newRig(t, fullVariant)
		r.start(sig(types(ssa.I32), ssa.I32))
		i32 := func(x uint64) ssa.Value { return r.Const(ssa.I32, x) }
		n, k, sum := r.NewVar(ssa.I32), r.NewVar(ssa.I32), r.NewVar(ssa.I32)
		outer, before, inner, latch, done := r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock(), r.NewBlock()
		r.Set(n, i32(1))
		r.Jump(outer)
		r.StartBlock(outer)
		r.Branch(ssa.Eq, r.Binary(ssa.And, r.Get(n), i32(7)), i32(0), before, latch, odds)
		r.StartBlock(before)
		r.Set(k, r.Binary(ssa.ShrU, r.Binary(ssa.Mul, r.Get(n), i32(6)), i32(1)))
		r.Jump(inner)
		r.StartBlock(inner)
		r.Set(sum, r.Binary(ssa.Add, r.Get(sum), i32(1)))
		r.Set(k, r.Binary(ssa.Sub, r.Get(k), i32(1)))
		r.Branch(ssa.Ne, r.Get(k), i32(0), inner, latch, ssa.UnknownOdds)
		r.StartBlock(latch)
		r.Set(n, r.Binary(ssa.Add, r.Get(n), i32(1)))
		r.Branch(ssa.LtU, r.Get(n), r.Param(0), outer, done, ssa.UnknownOdds)
		r.StartBlock(done)
		r.ret(r.Get(sum))
		entry := r.finish()
		require.Len(t, regexp.MustCompile(`te?st .*0x7`).FindAllString(r.listing(), -1), copies, r.listing())
		want := uint64(0)
		for limit := uint64(2); limit < 40; limit++ {
			if limit%8 == 1 {
				want += 3 * (limit - 1)
			}
			require.Equal(t, want, r.call(entry, limit))
		}
	}
}

func TestSwitchOnAWideValueChecksItOnce(t *testing.T) {
	r := newRig(t, fullVariant)
	const cases = 6
	for bound, checks := range map[int64]int{cases - 1: 1, cases: 1, cases + 1: 2, 1 << 40: 2} {
		r.start(intToInt)
		targets := make([]ssa.BlockID, cases+1)
		for i := range targets {
			targets[i] = r.NewBlock()
		}
		dispatch := r.NewBlock()
		r.Branch(ssa.GeU, r.Param(0), r.int(bound), targets[cases], dispatch, ssa.UnknownOdds)
		r.StartBlock(dispatch)
		r.Switch(r.Unary(ssa.Wrap, ssa.I32, r.Param(0)), targets)
		for i, target := range targets {
			r.StartBlock(target)
			r.ret(r.int(int64(i)))
		}
		entry := r.finish()
		require.Equal(t, checks, strings.Count(r.listing(), "cmp"))
		for _, x := range []int64{0, cases - 2, cases - 1, cases, cases + 1, 1<<32 + 2} {
			want := min(uint64(uint32(x)), cases)
			if x >= bound {
				want = cases
			}
			require.Equal(t, want, r.call(entry, uint64(x)))
		}
	}
}
