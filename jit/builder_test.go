package jit_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

func TestMisuseNamesBlockAndValue(t *testing.T) {
	m := newModule(t, target(), unary("f"))
	other := m.NewBuilder(0)
	for want, misuse := range map[string]func(b *jit.Builder){
		"b0: the block does not end in Jump, Branch, Switch, Return or Trap": func(*jit.Builder) {},

		"b0: an operand is the zero Value":                                      func(b *jit.Builder) { b.Return(jit.Value{}) },
		"b0: v1 belongs to another builder":                                     func(b *jit.Builder) { b.Return(other.Param(0)) },
		"b0: a block is not from this builder's NewBlock":                       func(b *jit.Builder) { b.Jump(other.NewBlock()) },
		"b0: a variable is not from this builder's NewVar":                      func(b *jit.Builder) { b.Get(other.NewVar(jit.I32)) },
		"b0: there is no parameter 1 among 1":                                   func(b *jit.Builder) { b.Param(1) },
		"b0: there is no type number 0":                                         func(b *jit.Builder) { b.NewVar(0) },
		"b0: there is no function 1":                                            func(b *jit.Builder) { b.Return(b.Call(1)[0]) },
		"b0: there is no function -1":                                           func(b *jit.Builder) { b.TailCall(-1) },
		"b0: the guard on v1 has no exit":                                       func(b *jit.Builder) { b.Guard(b.Param(0), nil) },
		"b0: the probability of v1 is NaN, and not from 0 to 1":                 func(b *jit.Builder) { b.BranchWithOdds(b.Param(0), jit.Block{}, jit.Block{}, math.NaN()) },
		"b0: divs of i32 has no overflow: only add, sub and mul of integers do": func(b *jit.Builder) { b.BinaryOverflow(jit.DivS, b.Param(0), b.Param(0)) },
		"b0: a tail call needs the results [i32], but the callee has []":        func(b *jit.Builder) { b.TailCallIndirect(b.Param(0), jit.Signature{}) },
		"b0: f needs 1 argument values, not 0":                                  func(b *jit.Builder) { b.Return(b.Call(0)[0]) },
		"b0: v2 is i64, but result 0 of f must be i32":                          func(b *jit.Builder) { b.Return(b.Int64(0)) },
		"b0: v1 is i32, from which sqrt cannot make i32":                        func(b *jit.Builder) { b.Unary(jit.Sqrt, b.Param(0)) },
		"b0: v1 is i32, from which wrap cannot make i32":                        func(b *jit.Builder) { b.Convert(jit.Wrap, jit.I32, b.Param(0)) },
		"b0: operation number 200 on v1 does not exist":                         func(b *jit.Builder) { b.Binary(200, b.Param(0), b.Param(0)) },
		"b0: comparison number 10 of v1 does not exist":                         func(b *jit.Builder) { b.Compare(10, b.Param(0), b.Param(0)) },
		"b0: v1 is i32, but the variable's value must be f32":                   func(b *jit.Builder) { b.Set(b.NewVar(jit.F32), b.Param(0)) },
		"b0: v2 is i64, but an address must be i32":                             func(b *jit.Builder) { b.Load(jit.I32, jit.Whole, b.Int64(0), 0) },
		"b0: the access to i32 at v1 cannot have width number 5":                func(b *jit.Builder) { b.Load(jit.I32, jit.U32, b.Param(0), 0) },
		"b0: the block must end before b1 starts":                               func(b *jit.Builder) { b.Start(b.NewBlock()) },
		"b0: it jumps to b1, which was never started":                           func(b *jit.Builder) { b.Jump(b.NewBlock()) },
		"b0: the block has ended; Start another": func(b *jit.Builder) {
			b.Trap("")
			b.Trap("")
		},
		"b1: b1 has already been started": func(b *jit.Builder) {
			loop := b.NewBlock()
			for range 2 {
				b.Jump(loop)
				b.Start(loop)
			}
		},
		"b1: v4 is from b2, which not every path here passes; use a Var": func(b *jit.Builder) {
			join, arm := b.NewBlock(), b.NewBlock()
			b.Branch(b.Param(0), arm, join)
			b.Start(arm)
			x := b.Unary(jit.Neg, b.Param(0))
			b.Jump(join)
			b.Start(join)
			b.Return(x)
		},
		"b1: v4 is from b2, which not every path here passes; use a Var ": func(b *jit.Builder) {
			x, y, early, late := b.NewVar(jit.I32), b.NewVar(jit.I32), b.NewBlock(), b.NewBlock()
			b.Jump(early)
			b.Start(late)
			readX, readY := b.Get(x), b.Get(y)
			b.Return(readX)
			b.Start(early)
			b.Set(x, readY)
			b.Set(y, readX)
			b.Jump(late)
		},
		"b1: a slot is from b2, which not every path here passes": func(b *jit.Builder) {
			join, arm := b.NewBlock(), b.NewBlock()
			b.Branch(b.Param(0), arm, join)
			b.Start(arm)
			slot := b.NewSlot(jit.I32, 100)
			b.Jump(join)
			b.Start(join)
			b.Return(b.LoadSlot(slot, b.Param(0)))
		},
		"b0: the function has more than 1048576 instructions": func(b *jit.Builder) {
			for range 1<<20 + 1 {
				b.Int32(0)
			}
		},
	} {
		b := m.NewBuilder(0)
		misuse(b)
		var refusal *jit.BuildError
		require.ErrorAs(t, b.Compile(), &refusal, want)
		assert.Equal(t, "jit: func f: "+strings.TrimSpace(want), refusal.Error())
	}
}

func TestSpentAndInvalidBuilders(t *testing.T) {
	m := newModule(t, target(), unary("f"))
	identity := func(b *jit.Builder) error {
		b.Return(b.Param(0))
		return b.Compile()
	}
	b := m.NewBuilder(0)
	require.NoError(t, identity(b))
	assert.EqualError(t, identity(b), "jit: func f: b0: the builder has been compiled")
	assert.EqualError(t, identity(m.NewBuilder(0)), "jit: func f is already compiled")
	assert.EqualError(t, identity(m.NewBuilder(-1)), "jit: there is no function -1")
	assert.ErrorAs(t, identity(m.Redefine(1)), new(*jit.BuildError))
	assert.EqualError(t, identity(&jit.Builder{}), "jit: a Builder must come from Module.NewBuilder")
}

// monkey calls a builder at random. Most calls make sense, so that some functions compile.
type monkey struct {
	*jit.Builder
	rand   *rand.Rand
	values []jit.Value
	vars   []jit.Var
	blocks []jit.Block
	slots  []jit.Slot
}

func (m *monkey) value() jit.Value {
	return m.values[len(m.values)-1-m.rand.IntN(len(m.values))/(1+m.rand.IntN(8))]
}

func (m *monkey) block() jit.Block { return m.blocks[m.rand.IntN(len(m.blocks))] }

func (m *monkey) instruction() jit.Value {
	r := m.rand
	offset := []uint32{0, 1, memoryBytes - 4, memoryBytes, math.MaxInt32, math.MaxUint32}[r.IntN(6)*r.IntN(2)]
	switch r.IntN(16) {
	case 0:
		return m.Int32(r.Int32() >> r.IntN(32) * int32(1-2*r.IntN(2)))
	case 1:
		return m.Load(jit.I32, jit.Width(r.IntN(5)), m.value(), offset)
	case 2:
		m.Store(jit.Width(r.IntN(5)), m.value(), offset, m.value())
	case 3:
		return m.CallIndirect(m.value(), jit.Signature{Params: i32, Results: i32}, m.value())[0]
	case 4:
		return m.Call(0, m.value())[0]
	case 5:
		m.Set(m.vars[r.IntN(2)], m.value())
	case 6:
		return m.Unary(jit.Neg+jit.UnaryOp(r.IntN(9)), m.value())
	case 7:
		return m.Binary(jit.Add+jit.BinaryOp(r.IntN(13)), m.value(), m.value())
	case 8:
		return m.Binary(jit.DivS, m.value(), m.value())
	case 9:
		return m.LoadBytes(jit.I32, jit.Width(r.IntN(5)), 0, m.Convert(jit.ExtendS, jit.I64, m.value()))
	case 10:
		m.StoreBytes(jit.Width(r.IntN(5)), 0, m.Convert(jit.ExtendS, jit.I64, m.value()), m.value())
	case 11:
		m.slots = append(m.slots, m.NewSlot(jit.I32, 1+r.IntN(1<<r.IntN(16))))
	case 12:
		slot := m.slots[r.IntN(len(m.slots))]
		m.StoreSlot(slot, m.value(), m.LoadSlot(slot, m.value()))
	case 13:
		m.Guard(m.value(), func(context.Context, *jit.Instance, []uint64) error { return nil }, m.value(), m.value())
	case 14:
		_, overflow := m.BinaryOverflow(jit.Add+jit.BinaryOp(r.IntN(3)), m.value(), m.value())
		return overflow
	}
	return m.Get(m.vars[r.IntN(2)])
}

func (m *monkey) fillBlock() {
	if m.rand.IntN(4) > 0 {
		m.values = m.values[:1]
	}
	for range m.rand.IntN(5) {
		m.values = append(m.values, m.instruction())
	}
	switch m.rand.IntN(7) {
	case 0:
		m.Jump(m.block())
	case 1:
		m.Branch(m.value(), m.block(), m.block())
	case 2:
		m.Switch(m.value(), []jit.Block{m.block(), m.block()}, m.block())
	case 3:
		m.TailCall(0, m.value())
	case 4:
		m.TailCallIndirect(m.value(), jit.Signature{Params: i32, Results: i32}, m.value())
	default:
		m.Return(m.value())
	}
}

func TestRandomCallsAreRefusedOrSafe(t *testing.T) {
	refused, ran := 0, 0
	for seed := range uint64(400) {
		module := newModule(t, []jit.Target{target(), host.Portable()}[seed%2], unary("f"), jit.Func{Name: "other"})
		m := monkey{Builder: module.NewBuilder(0), rand: rand.New(rand.NewPCG(seed, 0))}
		m.values, m.vars = []jit.Value{m.Param(0)}, []jit.Var{m.NewVar(jit.I32), m.NewVar(jit.I32)}
		m.blocks = []jit.Block{m.NewBlock(), m.NewBlock(), m.NewBlock()}
		m.slots = []jit.Slot{m.NewSlot(jit.I32, 2)}
		bytes := declareSlice[byte](module, "bytes", true)
		m.fillBlock()
		for _, i := range m.rand.Perm(len(m.blocks)) {
			m.Start(m.blocks[i])
			m.fillBlock()
		}
		if err := m.Compile(); err != nil {
			require.ErrorAs(t, err, new(*jit.BuildError), "seed %d", seed)
			refused++
			continue
		}
		in := newInstance(t, module)
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		around := make([]byte, 24)
		_, err := in.CallWith(ctx, []jit.Binding{{Slice: bytes, Data: around[8:16]}}, 0, m.rand.Uint64()>>m.rand.IntN(64))
		require.Equal(t, make([]byte, 16), append(around[:8], around[16:]...), "seed %d", seed)
		require.True(t, err == nil || errors.As(err, new(*trap.Error)), "seed %d: %v", seed, err)
		cancel()
		require.NoError(t, errors.Join(in.Close(), module.Close()))
		ran++
	}
	assert.Greater(t, min(refused, ran), 25)
}
