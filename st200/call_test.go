package st200_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200"
)

// relay passes its arguments to a callee of the same signature, and returns what that gives.
func relay(id, callee ssa.FuncID, sig ssa.Signature, indirect bool) *ssa.Func {
	var b ssa.Builder
	b.Reset(id, "relay", sig)
	values := make([]ssa.Value, len(sig.Params))
	for i := range values {
		values[i] = b.Param(i)
	}
	var first ssa.Value
	if indirect {
		first = b.CallIndirect(b.Load(ssa.I32, ssa.State, ssa.AnyAlias, b.Const(ssa.I32, 0), 0), values, sig.Results, 0)
	} else {
		first = b.Call(callee, values, sig.Results, 0)
	}
	for i := range values {
		values[i] = first + ssa.Value(i)
	}
	b.Return(values)
	return b.Finish()
}

func TestArgumentsAndResultsOfAnyNumber(t *testing.T) {
	forEachRegisterCount(t, func(t *testing.T, regs int) {
		for _, arity := range []int{0, 1, 2, 3, 5, 9, 40, ssa.MaxArity} {
			var types []ssa.Type
			var slots, want []uint64
			for i := range arity {
				typ := allTypes[(i+i/5)%4]
				bits := uint64(i+1) * 0x9E3779B97F4A7C15
				types, slots, want = append(types, typ), append(slots, bits&typ.Mask()), append(want, ^bits&typ.Mask())
			}
			sig := ssa.Signature{Params: types, Results: types}
			r := newRig(t, regs, []ssa.Signature{sig, sig, sig})
			r.state.Bytes()[0] = 2
			r.callOut = func(fn ssa.FuncID, slots []uint64) error {
				require.Equal(t, ssa.FuncID(2), fn)
				for i, typ := range types {
					slots[i] ^= typ.Mask()
				}
				return nil
			}
			var entry backend.Entry
			for _, f := range []*ssa.Func{relay(1, 2, sig, true), relay(0, 1, sig, false)} {
				compiled, err := r.pipeline.Compile(f)
				require.NoError(t, err)
				entry, err = r.space.Install(&compiled.Code)
				require.NoError(t, err)
			}
			require.NoError(t, r.Call(entry, slots))
			require.Equal(t, want, slots)
		}
	})
}

const fibSource = `
func fib(i32) -> (i32) {
b0(v1:i32):
	branch lt v1, 2, b1, b2
b1:
	return v1
b2:
	v2:i32 = sub v1, 1
	v3:i32 = call again(v2) site 1
	v4:i32 = sub v1, 2
	v5:i32 = call fib(v4) site 2
	v6:i32 = add v3, v5
	return v6
}
func again(i32) -> (i32) {
b0(v1:i32):
	v2:i32 = call fib(v1) site 3
	return v2
}
`

func TestCyclesDoNotDependOnTheOrderOfInstalling(t *testing.T) {
	forward, backward := parse(t, 0, fibSource), parse(t, 0, fibSource)
	forward.install("fib")
	forward.callOut = func(_ ssa.FuncID, slots []uint64) error { return forward.Call(forward.entries["fib"], slots) }
	require.Equal(t, []uint64{55}, forward.run("fib", 10))
	forward.callOut = nil
	forward.install("again")
	backward.install("again")
	backward.install("fib")
	want := forward.cycles("fib", 22)
	require.Equal(t, want, backward.cycles("fib", 22))
	require.Equal(t, want, backward.cycles("fib", 22))
}

func TestCallsReachAcrossMoreThanABranchSpans(t *testing.T) {
	r := parse(t, 0, fibSource+"func far(i32, i32) -> (i32) {\nb0(v1:i32, v2:i32):\nv3:i32 = divu v1, v2\nreturn v3\n}")
	r.install("fib")
	_, err := r.space.InstallVariant(&backend.Code{Bytes: make([]byte, 17<<20)}, ssa.Signature{})
	require.NoError(t, err)
	r.install("again")
	r.install("far")
	require.Equal(t, []uint64{55}, r.run("again", 10))
	require.Equal(t, []uint64{14}, r.run("far", 100, 7))
}

func TestMachinesShareASpaceWhileCodeIsInstalled(t *testing.T) {
	r := load(t, 0, fibSource)
	entry := r.entries["fib"]
	var group sync.WaitGroup
	for range 3 {
		own := r.withOwnMachine()
		group.Go(func() {
			for range 100 {
				slots := []uint64{12}
				assert.NoError(t, own.Call(entry, slots))
				assert.Equal(t, uint64(144), slots[0])
			}
		})
	}
	for range 50 {
		r.install("again")
	}
	group.Wait()
}

const nestingSource = `
func host(i32) -> (i32)
func outer(i32, i64) -> (i64) {
b0(v1:i32, v2:i64):
	v3:i32 = call middle(v1) site 10
	v4:i64 = extu v3
	v5:i64 = add v4, v2
	return v5
}
func middle(i32) -> (i32) {
b0(v1:i32):
	v2:i32 = call host(v1) site 20
	v3:i32 = call leaf(v2) site 21
	return v3
}
func leaf(i32) -> (i32) {
b0(v1:i32):
	check gtu v1, 1000 site 30
	return v1
}
func wide(i64, i64) {
b0(v1:i64, v2:i64):
	check lt v1, v2 site 40
	trap site 41
}
`

func TestTrapsReportOperandsAndFrames(t *testing.T) {
	forEachRegisterCount(t, func(t *testing.T, regs int) {
		r := load(t, regs, nestingSource)
		r.callOut = func(ssa.FuncID, []uint64) error { return nil }
		require.Equal(t, [2]uint64{0xFFFFFFF0, 1000}, r.trap("outer", 0xFFFFFFF0, 0).Values)
		require.Equal(t, []backend.Frame{{Func: 3, Site: 30}, {Func: 2, Site: 21}, {Func: 1, Site: 10}}, r.Unwound())
		require.Equal(t, [2]uint64{1<<63 + 5, 7 << 32}, r.trap("wide", 1<<63+5, 7<<32).Values)
		require.Equal(t, backend.Trap{}, r.trap("wide", 2, 1))
		require.Equal(t, []backend.Frame{{Func: 4, Site: 41}}, r.Unwound())

		failure := errors.New("host failed")
		r.callOut = func(ssa.FuncID, []uint64) error { return failure }
		_, err := r.try("outer", 1, 0)
		require.Equal(t, failure, err)
		require.Equal(t, []backend.Frame{{Func: 2, Site: 20}, {Func: 1, Site: 10}}, r.Unwound())
	})
}

func (r *rig) holdsRoot(root uint32) (found bool) {
	r.Roots(func(words []byte) {
		for word := range slices.Chunk(words, 4) {
			found = found || binary.NativeEndian.Uint32(word) == root
		}
	})
	return found
}

// With two callee-saved registers, the values that wait across the first call also take slots.
func TestRootsLeaveOutWhatIsDead(t *testing.T) {
	const source = `
func host(i32)
func f(i32, i32, i32, i32) -> (i32) {
b0(a:i32, b:i32, c:i32, kept:i32):
	call host(0) site 1
	store 0, a
	store 4, b
	store 8, c
	call host(1) site 2
	return kept
}`
	values := []uint64{0x1111AAAA, 0x2222BBBB, 0x3333CCCC, 0x4444DDDD}
	rootsAtCalls := func(exact bool) (held [2][]bool) {
		r := parse(t, 6, source)
		code := &r.compile("f").Code
		if exact {
			code.Liveness = r.pipeline.Generator().(backend.Surveyor).Liveness()
		}
		var err error
		r.entries["f"], err = r.space.Install(code)
		require.NoError(t, err)
		r.callOut = func(_ ssa.FuncID, slots []uint64) error {
			for _, v := range values {
				held[slots[0]] = append(held[slots[0]], r.holdsRoot(uint32(v)))
			}
			return nil
		}
		require.Equal(t, values[3:], r.run("f", values...))
		return held
	}
	all := []bool{true, true, true, true}
	require.Equal(t, [2][]bool{all, all}, rootsAtCalls(false))
	require.Equal(t, [2][]bool{all, {false, false, false, true}}, rootsAtCalls(true))
}

func TestNestedCallsKeepTheOuterOnesWhole(t *testing.T) {
	const kept = 0x12345678_0ABCDEF0
	forEachRegisterCount(t, func(t *testing.T, regs int) {
		r := load(t, regs, nestingSource)
		r.callOut = func(_ ssa.FuncID, slots []uint64) error {
			require.True(t, r.holdsRoot(kept>>32))
			require.ErrorContains(t, r.Close(), "during a call")
			if slots[0] == 5 {
				r.trap("outer", 2000, 99)
				require.Len(t, r.Unwound(), 3)
				slots[0] += r.run("outer", 6, 100)[0]
			}
			return nil
		}
		require.Equal(t, []uint64{kept + 111}, r.run("outer", 5, kept))
		require.False(t, r.holdsRoot(kept>>32))
	})
}

func TestStackOverflow(t *testing.T) {
	// The many arguments make a frame that is larger than the red zone.
	many := strings.Repeat("i64, ", 499) + "i64"
	r := load(t, 8, fibSource+`
func host(i32) -> (i32)
func sink(`+many+`)
func huge() {
b0:
	call sink(`+strings.Repeat("1, ", 499)+`1)
	call huge() site 4
	return
}
func bounce(i32) -> (i32) {
b0(v1:i32):
	v2:i32 = call host(v1)
	return v2
}`)
	r.callOut = func(fn ssa.FuncID, slots []uint64) error {
		if fn == r.id("sink") {
			return nil
		}
		return r.Call(r.entries["bounce"], slots)
	}
	require.True(t, r.trap("fib", 1<<30).StackOverflow)
	require.Len(t, r.Unwound(), backend.MaxFrames)
	require.Equal(t, ssa.NoSite, r.Unwound()[0].Site)
	require.True(t, r.trap("huge").StackOverflow)
	require.Equal(t, backend.Frame{Func: r.id("huge"), Site: 4}, r.Unwound()[1])
	require.True(t, r.trap("bounce", 0).StackOverflow)
	require.Equal(t, []uint64{55}, r.run("fib", 10))
}

func TestPollStopsAnyLoopWithItsFrames(t *testing.T) {
	r := load(t, 8, fibSource+`
func empty() {
b0:
	jump b1
b1:
	jump b1
}
func busy(i32) {
b0(v1:i32):
	jump b1(v1)
b1(v2:i32):
	v3:i32 = load v1
	v4:i32 = remu v3, v1
	v5:i32 = add v4, v2
	store v1, v5
	jump b1(v5)
}
func start(i32) {
b0(v1:i32):
	branch eq v1, 0, b1, b2
b1:
	call empty() site 7
	return
b2:
	call busy(v1) site 7
	return
}`)
	stop := errors.New("stop")
	r.poll = func() error { return stop }
	for arg := range uint64(12) {
		_, err := r.try("start", arg)
		require.Equal(t, stop, err)
		require.Equal(t, []backend.Frame{{Func: r.id("start"), Site: 7}}, r.Unwound()[1:])

		_, err = r.try("fib", 40+arg)
		require.Equal(t, stop, err)
		require.Greater(t, len(r.Unwound()), 20)
		for i, frame := range r.Unwound()[1:] {
			require.Equal(t, r.Unwound()[i].Func == r.id("again"), frame.Site == 1, "only site 1 calls again")
		}
	}
}

func TestCallsAllocateNothing(t *testing.T) {
	r := load(t, 0, nestingSource)
	r.callOut = func(ssa.FuncID, []uint64) error { return nil }
	entry, slots := r.entries["outer"], make([]uint64, 2)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		if err := r.Call(entry, slots); err != nil {
			t.Fatal(err)
		}
	}))
}

func TestLimitsAreRefusedClearly(t *testing.T) {
	for _, regs := range []int{-1, 5, 56} {
		_, err := st200.Target().NewGenerator(regs)
		require.EqualError(t, err, fmt.Sprint("st200 allocates from 6 to 55 registers, not ", regs))
	}
	space, err := st200.Target().NewCodeSpace(backend.SpaceConfig{Funcs: make([]ssa.Signature, 1), MaxCodeBytes: 64})
	require.NoError(t, err)
	_, err = space.Install(&backend.Code{Bytes: make([]byte, 68)})
	require.ErrorContains(t, err, "the code space is full")
	_, err = space.Install(&backend.Code{Bytes: make([]byte, 64)})
	require.NoError(t, err)
	require.NoError(t, space.Close())
	_, err = space.Install(&backend.Code{})
	require.ErrorContains(t, err, "closed")
}
