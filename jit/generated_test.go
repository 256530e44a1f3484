package jit_test

// A generated program is a tree whose every node can both build itself and run itself in Go. The two
// must agree on results, traps and every byte, of the slices and around them. Programs rebind their
// slices from host functions, and are replaced and freed between calls.

import (
	"context"
	"encoding/binary"
	"errors"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

const (
	numFuncs, numVars, slotLength = 4, 4, 20
	// After the generated functions come these, in Go.
	rebind, otherSignature = numFuncs, numFuncs + 1

	rowSlice, byteSlice jit.SliceID = 0, 1
)

type row struct {
	Tag   int8
	Value int64
	Count uint16
}

// world is what a program can change. Only a window of each array is bound.
type world struct {
	rows   [12]row
	bytes  [40]byte
	window int
	fuel   byte
}

func (w *world) views() ([]row, []byte) {
	return w.rows[1+w.window%3:][:8-w.window], w.bytes[8+w.window:][:24-3*w.window]
}

// frame is one call in the model, and ending what it panics with to end it.
type (
	frame struct {
		*world
		funcs *[numFuncs]*node
		vars  [numVars]int64
		slot  [slotLength]int64
	}
	ending struct{ result int64 }
)

func (f *frame) call(fn, x, y int64) (result int64) {
	switch {
	case fn == rebind:
		f.window = int(x & 7)
		return x
	case fn == otherSignature:
		panic(trap.BadSignature)
	case fn > otherSignature:
		panic(trap.IndexBounds)
	case f.funcs[fn] == nil:
		panic(trap.NilPointer)
	}
	defer func() {
		cause := recover()
		end, ok := cause.(ending)
		if result = end.result; !ok {
			panic(cause)
		}
	}()
	panic(ending{f.funcs[fn].run(&frame{world: f.world, funcs: f.funcs, vars: [numVars]int64{x, y}})})
}

func within(index int64, size, length int) int {
	if index < 0 || index > int64(length-size) {
		panic(trap.IndexBounds)
	}
	return int(index)
}

type writer struct {
	*jit.Builder
	vars [numVars]jit.Var
	slot jit.Slot
}

func (w *writer) narrow(x jit.Value) jit.Value { return w.Convert(jit.Wrap, jit.I32, x) }

// node is an expression of type I64.
type node struct {
	build func(w *writer) jit.Value
	run   func(f *frame) int64
}

// apply makes a node of an operation on two others.
func apply(x, y *node, build func(w *writer, x, y jit.Value) jit.Value, run func(f *frame, x, y int64) int64) *node {
	return &node{
		func(w *writer) jit.Value { return build(w, x.build(w), y.build(w)) },
		func(f *frame) int64 { return run(f, x.run(f), y.run(f)) },
	}
}

func constant(n int64) *node {
	return &node{func(w *writer) jit.Value { return w.Int64(n) }, func(*frame) int64 { return n }}
}

func variable(v int) *node {
	return &node{func(w *writer) jit.Value { return w.Get(w.vars[v]) }, func(f *frame) int64 { return f.vars[v] }}
}

func assign(v int, x *node) *node {
	return apply(x, constant(0), func(w *writer, x, _ jit.Value) jit.Value { w.Set(w.vars[v], x); return x },
		func(f *frame, x, _ int64) int64 { f.vars[v] = x; return x })
}

func add(x, y *node) *node {
	return apply(x, y, func(w *writer, x, y jit.Value) jit.Value { return w.Binary(jit.Add, x, y) }, func(_ *frame, x, y int64) int64 { return x + y })
}

func and(x *node, mask int64) *node {
	return apply(x, constant(mask), func(w *writer, x, y jit.Value) jit.Value { return w.Binary(jit.And, x, y) }, func(_ *frame, x, y int64) int64 { return x & y })
}

var length = &node{
	func(w *writer) jit.Value { return w.Len(rowSlice) },
	func(f *frame) int64 { rows, _ := f.views(); return int64(len(rows)) },
}

// burn bounds the calls of a run, by a count in the instance's memory.
var burn = &node{
	func(w *writer) jit.Value {
		fuel := w.Load(jit.I32, jit.U8, w.Int32(0), 0)
		w.TrapIf(w.Compare(jit.Eq, fuel, w.Int32(0)), "out of fuel")
		w.Store(jit.U8, w.Int32(0), 0, w.Binary(jit.Sub, fuel, w.Int32(1)))
		return w.Int64(0)
	},
	func(f *frame) int64 {
		if f.fuel == 0 {
			panic(trap.Panic)
		}
		f.fuel--
		return 0
	},
}

// loop runs its body for i from 0 below a limit, which it evaluates in each turn. Only it sets i.
func loop(i int, limit, body *node) *node {
	return &node{
		func(w *writer) jit.Value {
			test, turn, done := w.NewBlock(), w.NewBlock(), w.NewBlock()
			w.Set(w.vars[i], w.Int64(0))
			w.Jump(test)
			w.Start(test)
			w.Branch(w.Compare(jit.Lt, w.Get(w.vars[i]), limit.build(w)), turn, done)
			w.Start(turn)
			w.Set(w.vars[0], body.build(w))
			w.Set(w.vars[i], w.Binary(jit.Add, w.Get(w.vars[i]), w.Int64(1)))
			w.Jump(test)
			w.Start(done)
			return w.Get(w.vars[0])
		},
		func(f *frame) int64 {
			for f.vars[i] = 0; f.vars[i] < limit.run(f); f.vars[i]++ {
				f.vars[0] = body.run(f)
			}
			return f.vars[0]
		},
	}
}

// choose gives then if x is less than y, and else zero. One of the two may end the function instead.
func choose(x, y, then *node, cold bool, leave func(w *writer, result jit.Value), left func(f *frame, result int64) int64) *node {
	return &node{
		func(w *writer) jit.Value {
			result, arm, join := w.NewVar(jit.I64), w.NewBlock(), w.NewBlock()
			if w.Set(result, w.Int64(0)); cold {
				arm = w.NewColdBlock()
			}
			w.Branch(w.Compare(jit.Lt, x.build(w), y.build(w)), arm, join)
			w.Start(arm)
			if w.Set(result, then.build(w)); leave != nil {
				leave(w, w.Get(result))
			} else {
				w.Jump(join)
			}
			w.Start(join)
			return w.Get(result)
		},
		func(f *frame) int64 {
			if x.run(f) >= y.run(f) {
				return 0
			}
			result := then.run(f)
			if leave != nil {
				panic(ending{left(f, result)})
			}
			return result
		},
	}
}

var pair = jit.Signature{Params: []jit.Type{jit.I64, jit.I64}, Results: i64}

type author struct {
	*rand.Rand
	alive    []jit.FuncID
	loops    int
	usesSlot bool
}

// index is mostly in range, and often just out of it.
func (a *author) index(depth int) *node {
	switch a.IntN(12) {
	case 0:
		return a.expression(depth)
	case 1:
		return add(length, constant(a.Int64N(3)-2))
	case 2, 3:
		return and(a.expression(depth), 3)
	case 4:
		return add(variable(numVars-1-a.IntN(2)), constant(a.Int64N(3)-1))
	case 5, 6:
		return constant(a.Int64N(3))
	}
	return variable(numVars - 1 - a.IntN(2))
}

func (a *author) expression(depth int) *node {
	if depth--; depth < 0 {
		return []*node{variable(a.IntN(numVars)), variable(a.IntN(2)), length, constant(a.Int64N(9) - 2), constant(a.Int64() >> a.IntN(40))}[a.IntN(5)]
	}
	switch a.IntN(10) {
	case 0:
		return assign(a.IntN(2), a.expression(depth))
	case 1:
		if a.loops < 2 {
			a.loops++
			defer func() { a.loops-- }()
			return loop(numVars-a.loops, []*node{length, length, constant(3), add(length, constant(1))}[a.IntN(4)], a.expression(depth))
		}
	case 2, 3, 4:
		return a.access(a.index(depth), a.expression(depth))
	case 5:
		return a.overflow(a.expression(depth), a.expression(depth))
	case 6, 7:
		return a.transfer(depth)
	}
	return add(a.expression(depth), a.expression(depth))
}

func (a *author) access(index, x *node) *node {
	rowAt := func(f *frame, i int64) *row { rows, _ := f.views(); return &rows[within(i, 1, len(rows))] }
	bytesAt := func(f *frame, i int64, size int) []byte {
		_, bytes := f.views()
		return bytes[within(i, size, len(bytes)):]
	}
	switch a.IntN(8) {
	case 0:
		return apply(index, x, func(w *writer, i, x jit.Value) jit.Value { w.StoreElem(rowSlice, i, "Value", x); return x },
			func(f *frame, i, x int64) int64 { rowAt(f, i).Value = x; return x })
	case 1:
		return apply(index, x, func(w *writer, i, x jit.Value) jit.Value {
			w.StoreElem(rowSlice, i, "Count", w.narrow(x))
			return w.Convert(jit.ExtendS, jit.I64, w.LoadElem(rowSlice, i, "Tag"))
		}, func(f *frame, i, x int64) int64 { rowAt(f, i).Count = uint16(x); return int64(rowAt(f, i).Tag) })
	case 2:
		return apply(index, x, func(w *writer, i, x jit.Value) jit.Value { w.StoreBytes(jit.Whole, byteSlice, i, x); return x },
			func(f *frame, i, x int64) int64 { binary.LittleEndian.PutUint64(bytesAt(f, i, 8), uint64(x)); return x })
	case 3:
		return apply(index, x, func(w *writer, i, _ jit.Value) jit.Value { return w.LoadBytes(jit.I64, jit.S16, byteSlice, i) },
			func(f *frame, i, _ int64) int64 { return int64(int16(binary.LittleEndian.Uint16(bytesAt(f, i, 2)))) })
	case 4:
		a.usesSlot = true
		return apply(index, x, func(w *writer, i, x jit.Value) jit.Value {
			old := w.LoadSlot(w.slot, w.narrow(i))
			w.StoreSlot(w.slot, w.narrow(i), x)
			return old
		}, func(f *frame, i, x int64) int64 {
			place := &f.slot[within(int64(uint32(i)), 1, slotLength)]
			*place, x = x, *place
			return x
		})
	}
	return apply(index, x, func(w *writer, i, x jit.Value) jit.Value {
		return w.Binary(jit.Xor, x, w.LoadElem(rowSlice, i, "Value"))
	},
		func(f *frame, i, x int64) int64 { return x ^ rowAt(f, i).Value })
}

// overflow leaves by a guard when its result wraps.
func (a *author) overflow(x, y *node) *node {
	op := []jit.BinaryOp{jit.Add, jit.Mul, jit.Mul}[a.IntN(3)]
	return apply(x, y, func(w *writer, x, y jit.Value) jit.Value {
		result, overflow := w.BinaryOverflow(op, x, y)
		w.Guard(w.Compare(jit.Eq, overflow, w.Int32(0)), func(_ context.Context, _ *jit.Instance, slots []uint64) error {
			slots[0] = slots[0] ^ slots[1] - slots[2]
			return nil
		}, x, y, w.Get(w.vars[1]))
		return result
	}, func(f *frame, x, y int64) int64 {
		high, low := bits.Mul64(uint64(x), uint64(y))
		result, sign := int64(low), int64(high)-x>>63&y-y>>63&x
		if op == jit.Add {
			sum, carry := bits.Add64(uint64(x), uint64(y), 0)
			result, sign = int64(sum), x>>63+y>>63+int64(carry)
		}
		if sign != result>>63 {
			panic(ending{x ^ y - f.vars[1]})
		}
		return result
	})
}

func (a *author) transfer(depth int) *node {
	x, y, fn, cold := a.expression(depth), a.expression(depth), a.alive[a.IntN(len(a.alive))], a.IntN(2) == 0
	direct := func(f *frame, x int64) int64 { return f.call(int64(fn), x, 1) }
	switch a.IntN(8) {
	case 0:
		return choose(x, y, a.expression(depth), cold, func(w *writer, x jit.Value) { w.TailCall(fn, x, w.Int64(1)) }, direct)
	case 1:
		return choose(x, y, and(a.expression(depth), 7), cold, func(w *writer, fn jit.Value) { w.TailCallIndirect(w.narrow(fn), pair, fn, fn) },
			func(f *frame, fn int64) int64 { return f.call(fn, fn, fn) })
	case 2:
		return apply(and(x, 4+a.Int64N(4)), y, func(w *writer, fn, x jit.Value) jit.Value { return w.CallIndirect(w.narrow(fn), pair, x, x)[0] },
			func(f *frame, fn, x int64) int64 { return f.call(fn, x, x) })
	case 3, 4:
		return choose(x, y, a.expression(depth), cold, nil, nil)
	}
	return apply(x, y, func(w *writer, x, y jit.Value) jit.Value { return w.Call(fn, x, y)[0] }, func(f *frame, x, y int64) int64 { return f.call(int64(fn), x, y) })
}

func (a *author) define(t *testing.T, m *jit.Module, fn jit.FuncID) *node {
	a.usesSlot = false
	body, w := add(burn, a.expression(1+a.IntN(4))), &writer{Builder: m.Redefine(fn)}
	for v := range w.vars {
		if w.vars[v] = w.NewVar(jit.I64); v < len(pair.Params) {
			w.Set(w.vars[v], w.Param(v))
		}
	}
	if a.usesSlot {
		w.slot = w.NewSlot(jit.I64, slotLength)
	}
	w.Return(body.build(w))
	require.NoError(t, w.Compile())
	return body
}

func (w *world) bind(in *jit.Instance) error {
	rows, bytes := w.views()
	return errors.Join(in.Bind(rowSlice, rows), in.Bind(byteSlice, bytes))
}

func (f *frame) outcome(fn, x, y int64) (result int64, kind error) {
	defer func() { kind, _ = recover().(error) }()
	return f.call(fn, x, y), nil
}

// checkGenerated counts how the calls of one program end.
func checkGenerated(t *testing.T, target jit.Target, seed uint64, endings map[error]int) {
	a := &author{Rand: rand.New(rand.NewPCG(seed, 0)), alive: []jit.FuncID{0, 1, 2, 3, rebind}}
	var got world
	funcs := make([]jit.Func, otherSignature+1)
	for fn := range otherSignature {
		funcs[fn] = jit.Func{Params: pair.Params, Results: pair.Results, Inline: a.IntN(2) == 0}
	}
	funcs[rebind].Host = func(_ context.Context, in *jit.Instance, slots []uint64) error {
		got.window = int(slots[0] & 7)
		return got.bind(in)
	}
	m := must(jit.NewModule(jit.Options{Target: target, MemoryBytes: 1, Check: true}, funcs...))
	defer m.Close()
	declareSlice[row](m, "rows", true)
	declareSlice[byte](m, "bytes", true)
	in := must(m.NewInstance())
	defer in.Close()
	for i := range got.rows {
		got.rows[i] = row{int8(a.Int()), a.Int64() >> a.IntN(64), 0}
	}
	want, bodies := got, new([numFuncs]*node)
	for round := range 12 {
		fn := a.alive[a.IntN(len(a.alive)-1)]
		if round < numFuncs {
			fn = jit.FuncID(round)
		}
		if bodies[fn] = a.define(t, m, fn); round == 9 {
			require.NoError(t, m.Free(fn))
			bodies[fn], a.alive = nil, slices.DeleteFunc(a.alive, func(other jit.FuncID) bool { return other == fn })
		}
		for fn := range jit.FuncID(numFuncs * min(round/3, 1)) {
			x, y := a.Int64N(4), a.Int64()>>a.IntN(64)
			in.Memory()[0], want.fuel, want.window, got.window = 40, 40, 0, 0
			require.NoError(t, got.bind(in))
			results, err := in.Call(t.Context(), fn, uint64(x), uint64(y))
			result, kind := (&frame{world: &want, funcs: bodies}).outcome(int64(fn), x, y)
			if require.ErrorIs(t, err, kind, "seed %d, round %d", seed, round); kind == nil {
				require.Equal(t, result, int64(results[0]), "seed %d, round %d", seed, round)
			}
			got.fuel = in.Memory()[0]
			require.Equal(t, want, got, "seed %d, round %d", seed, round)
			endings[kind]++
		}
	}
}

func TestGeneratedProgramsDoWhatTheirModelDoes(t *testing.T) {
	programs := uint64(25)
	if testenv.IsLong() {
		programs = 1500
	}
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		endings := map[error]int{}
		for seed := range programs {
			checkGenerated(t, target, seed, endings)
		}
		for _, kind := range []error{nil, trap.Panic, trap.IndexBounds, trap.NilPointer, trap.BadSignature} {
			require.Positive(t, endings[kind], "%v", kind)
		}
		t.Log(endings)
	})
}
