package targets

import (
	"errors"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

var (
	intToInt = sig(types(ssa.I64), ssa.I64)
	errStop  = errors.New("stop")
)

func (r *rig) int(x int64) ssa.Value { return r.Const(ssa.I64, uint64(x)) }

func (r *rig) callInt(fn ssa.FuncID, x ssa.Value, site ssa.Site) ssa.Value {
	return r.Call(fn, []ssa.Value{x}, intToInt.Results, site)
}

// forward installs fn(x) = callee(x) + x.
func (r *rig) forward(fn, callee ssa.FuncID) backend.Entry {
	r.define(fn)
	r.ret(r.Binary(ssa.Add, r.callInt(callee, r.Param(0), ssa.Site(100+fn)), r.Param(0)))
	return r.install()
}

func TestEveryArityCrossesEveryWay(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		for _, arity := range []int{0, 1, 4, 15, 17, 40, ssa.MaxArity} {
			var list []ssa.Type
			var slots []uint64
			for i := range arity {
				list = append(list, valueTypes[i*i/3%4])
				slots = append(slots, uint64(i+1)*0x9E3779B97F4A7C15&list[i].Mask())
			}
			backward := slices.Clone(list)
			slices.Reverse(backward)
			there := sig(list, backward...)
			r := newRig(t, v, there, there, there)
			r.callOut = func(_ ssa.FuncID, slots []uint64) error {
				slices.Reverse(slots)
				return nil
			}
			// Function 0 calls 1 with some constants, and that calls the handler through the table.
			var entry backend.Entry
			for _, fn := range []ssa.FuncID{1, 0} {
				r.define(fn)
				var values []ssa.Value
				for i, typ := range list {
					values = append(values, r.operand([]origin{fromParam, fromConst}[i%3/2*int(1-fn)], i, typ, slots[i]))
				}
				var first ssa.Value
				if fn == 0 {
					first = r.Call(1, values, backward, 0)
				} else {
					first = r.CallIndirect(r.Const(ssa.I32, 2), values, backward, 0)
				}
				for i := range values {
					values[i] = first + ssa.Value(i)
				}
				r.Return(values)
				entry = r.install()
			}
			want := slices.Clone(slots)
			slices.Reverse(want)
			require.NoError(t, r.machine.Call(entry, slots))
			require.Equal(t, want, slots)
		}
	})
}

func TestInstallRedirectsEveryCall(t *testing.T) {
	r := newRig(t, fullVariant, intToInt, intToInt)
	r.callOut = func(_ ssa.FuncID, slots []uint64) error {
		slots[0]++
		return nil
	}
	// Calls of five bytes each fall on every place in a cache line.
	const calls = 64
	chain := func() backend.Entry {
		r.start(intToInt)
		x := r.CallIndirect(r.Const(ssa.I32, 1), []ssa.Value{r.Param(0)}, intToInt.Results, 0)
		for range calls {
			x = r.callInt(1, x, 0)
		}
		r.ret(x)
		return r.finish()
	}
	entries := []backend.Entry{chain()}
	require.EqualValues(t, calls+1, r.call(entries[0], 0))
	for _, step := range []int64{10, 100} {
		r.define(1)
		r.ret(r.Binary(ssa.Add, r.Param(0), r.int(step)))
		r.install()
		entries = append(entries, chain())
		for _, entry := range entries {
			require.EqualValues(t, (calls+1)*step, r.call(entry, 0))
		}
	}
}

func TestInstallWhileOthersRun(t *testing.T) {
	const functions = 200
	r := newRig(t, fullVariant, slices.Repeat([]ssa.Signature{intToInt}, functions)...)
	r.start(intToInt)
	x := r.Param(0)
	for fn := range ssa.FuncID(functions) {
		x = r.callInt(fn, x, 0)
	}
	r.ret(x)
	entry := r.finish()
	var group sync.WaitGroup
	installed := make(chan struct{})
	for range 3 {
		other := &rig{t: t, space: r.space, callOut: func(_ ssa.FuncID, slots []uint64) error { slots[0]++; return nil }}
		other.addMachine()
		group.Go(func() {
			for {
				result, err := other.try(entry, 0)
				if !assert.NoError(t, err) || !assert.EqualValues(t, functions, result) {
					return
				}
				select {
				case <-installed:
					return
				default:
				}
			}
		})
	}
	for fn := range ssa.FuncID(functions) {
		r.define(fn)
		r.ret(r.Binary(ssa.Add, r.Param(0), r.int(1)))
		r.install()
	}
	close(installed)
	group.Wait()
}

func TestFailuresUnwindOnlyTheInnermostCall(t *testing.T) {
	r := newRig(t, fullVariant, intToInt, intToInt, intToInt, intToInt, intToInt)
	outer := r.forward(0, 1)
	r.forward(1, 2)
	inner := r.forward(3, 4)
	r.define(4)
	r.Check(ssa.Gt, r.Param(0), r.int(5), 44)
	r.ret(r.Param(0))
	r.install()

	r.callOut = func(_ ssa.FuncID, slots []uint64) error {
		_, err := r.try(inner, 6)
		assert.Equal(t, &backend.Trap{Values: [2]uint64{6, 5}}, err)
		assert.Equal(t, []backend.Frame{{Func: 4, Site: 44}, {Func: 3, Site: 103}}, r.machine.Unwound())
		assert.Error(t, r.machine.Close())
		if slots[0] == 0 {
			return errStop
		}
		slots[0] += r.call(inner, 5)
		return nil
	}
	require.EqualValues(t, 3*7+10, r.call(outer, 7))
	_, err := r.try(outer, 0)
	require.Same(t, errStop, err)
	require.Equal(t, []backend.Frame{{Func: 1, Site: 101}, {Func: 0, Site: 100}}, r.machine.Unwound())
	require.EqualValues(t, 3*8+10, r.call(outer, 8))
}

// defineHog builds a function with many values live across a call of itself, unless its argument is 0.
func (r *rig) defineHog(values uint32) {
	r.define(0)
	recur, done := r.NewBlock(), r.NewBlock()
	r.Branch(ssa.Ne, r.Param(0), r.int(0), recur, done, ssa.UnknownOdds)
	r.StartBlock(recur)
	var live []ssa.Value
	for i := range values {
		live = append(live, r.Load(ssa.I64, ssa.Whole, ssa.AnyAlias, r.Const(ssa.I32, 0), i))
	}
	sum := r.callInt(0, r.Binary(ssa.Sub, r.Param(0), r.int(1)), 1)
	for _, v := range live {
		sum = r.Binary(ssa.Add, sum, v)
	}
	r.ret(sum)
	r.StartBlock(done)
	r.ret(r.int(42))
}

func TestStackOverflowLeavesTheMachineUsable(t *testing.T) {
	for _, values := range []uint32{0, 10, 250, 260, 5000} {
		r := newRig(t, fullVariant, intToInt)
		r.defineHog(values)
		entry := r.install()
		for range 2 {
			_, err := r.try(entry, 1<<40)
			require.Equal(t, &backend.Trap{StackOverflow: true}, err)
			frames := r.machine.Unwound()
			require.Equal(t, backend.Frame{Site: ssa.NoSite}, frames[0])
			require.Equal(t, slices.Repeat([]backend.Frame{{Site: 1}}, len(frames)-1), frames[1:])
			require.True(t, len(frames) == backend.MaxFrames || values > 10 && len(frames) > 1, len(frames))
			require.EqualValues(t, 42, r.call(entry, 3))
		}
	}
}

func TestHostAndGuestRecursionOverflows(t *testing.T) {
	r := newRig(t, fullVariant, intToInt, intToInt)
	entry, depth := r.forward(0, 1), 0
	// The goroutine's stack grows, and so moves, several times on the way down.
	r.callOut = func(_ ssa.FuncID, slots []uint64) error {
		if depth++; slots[0] == 0 {
			return nil
		}
		slots[0]--
		return r.machine.Call(entry, slots)
	}
	require.EqualValues(t, 300*301/2, r.call(entry, 300))
	_, err := r.try(entry, 1<<40)
	require.Equal(t, &backend.Trap{StackOverflow: true}, err)
	require.Greater(t, depth, 700)
	require.EqualValues(t, 6, r.call(entry, 3))
}

func TestPanicPassesThrough(t *testing.T) {
	r := newRig(t, fullVariant, intToInt, intToInt)
	entry := r.forward(0, 1)
	r.callOut = func(_ ssa.FuncID, slots []uint64) error {
		if slots[0] == 0 {
			panic(errStop)
		}
		assert.PanicsWithValue(t, errStop, func() { r.call(entry, 0) })
		return nil
	}
	for range 2000 {
		require.PanicsWithValue(t, errStop, func() { r.call(entry, 0) })
	}
	require.EqualValues(t, 10, r.call(entry, 5))
}

func TestRootsShowWhatLivesAcrossACall(t *testing.T) {
	const live, marker = 20, 0x5EED0000
	r := newRig(t, fullVariant, intToInt, intToInt)
	r.define(0)
	var values []ssa.Value
	for i := range int64(live) {
		values = append(values, r.Binary(ssa.Xor, r.Param(0), r.int(i)))
	}
	sum := r.callInt(1, r.Binary(ssa.Xor, r.Param(0), r.int(live)), 0)
	for _, v := range values {
		sum = r.Binary(ssa.Add, sum, v)
	}
	r.ret(sum)
	found := map[byte]bool{}
	r.callOut = func(ssa.FuncID, []uint64) error {
		r.machine.Roots(func(words []byte) {
			for ; len(words) > 0; words = words[4:] {
				if string(words[1:4]) == "\x00\xED\x5E" {
					found[words[0]] = true
				}
			}
		})
		return nil
	}
	r.call(r.install(), marker)
	require.Len(t, found, live+1)
	r.machine.Roots(func([]byte) { t.Error("roots outside a call") })
}

func TestMisuseIsAnError(t *testing.T) {
	_, err := fullVariant.target.NewGenerator(3)
	require.ErrorContains(t, err, "at least 4 registers")
	r := newRig(t, fullVariant, intToInt)
	r.define(0)
	r.ret(r.Param(0))
	entry := r.install()
	require.ErrorContains(t, r.machine.Call(entry, nil), "takes 0 slots")
	for _, missing := range []backend.Entry{0, entry + 1, 1 << 20} {
		require.ErrorContains(t, r.machine.Call(missing, []uint64{0}), "no code at entry")
	}
	r.define(0)
	r.ret(r.callInt(1, r.Param(0), 0))
	_, err = r.space.Install(r.compile())
	require.ErrorContains(t, err, "call to function 1: there are 1")
	require.ErrorContains(t, r.space.Close(), "1 machines still use")
	require.NoError(t, r.machine.Close())
	require.ErrorContains(t, r.machine.Call(entry, []uint64{0}), "closed")
	require.NoError(t, r.space.Close())
	_, err = r.space.Install(&r.code)
	require.ErrorContains(t, err, "closed")
}

func TestCodeLimitIsExact(t *testing.T) {
	for size, fits := range map[int]bool{999: true, 1000: true, 1001: false} {
		space, err := fullVariant.target.NewCodeSpace(backend.SpaceConfig{MaxCodeBytes: 1000})
		if err != nil {
			t.Skip(err)
		}
		_, err = space.InstallVariant(&backend.Code{Bytes: make([]byte, size)}, ssa.Signature{})
		require.Equal(t, fits, err == nil, err)
		require.NoError(t, space.Close())
	}
}

func TestCallsAllocateNothing(t *testing.T) {
	r := newRig(t, fullVariant, intToInt, intToInt)
	r.callOut = func(ssa.FuncID, []uint64) error { return nil }
	entry, slots := r.forward(0, 1), []uint64{1}
	require.Zero(t, testing.AllocsPerRun(100, func() { _ = r.machine.Call(entry, slots) }))
}

func BenchmarkCallIn(b *testing.B) {
	r := newRig(b, fullVariant)
	r.start(sig(types(ssa.I64, ssa.I64), ssa.I64))
	r.ret(r.Binary(ssa.Add, r.Param(0), r.Param(1)))
	entry, slots := r.finish(), []uint64{1, 2}
	for b.Loop() {
		_ = r.machine.Call(entry, slots)
	}
}

func BenchmarkCallOut(b *testing.B) {
	r := newRig(b, fullVariant, intToInt)
	r.callOut = func(ssa.FuncID, []uint64) error { return nil }
	entry := r.countDown(func(n ssa.Value) ssa.Value { return r.callInt(0, n, 0) })
	b.ResetTimer()
	r.call(entry, uint64(b.N))
}
