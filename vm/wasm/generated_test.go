package wasm

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// All engines run the same translation, so comparing them says nothing about it. These tests compare
// it with a direct evaluation of random expressions, which change locals while their old values wait
// on the stack, and branch or throw out from under them.

const variables = 3

type evaluation struct {
	locals [variables]int32
	// leaving counts the blocks that a branch has yet to leave, with value.
	leaving int
	value   int32
	// thrown is one more than the tag of the exception under way, which carries value.
	thrown int
}

type expression struct {
	code asm.Code
	eval func(e *evaluation) int32
}

// apply evaluates its operands in order and then f, unless a branch is under way.
func apply(code asm.Code, f func(e *evaluation, v []int32) int32, operands ...expression) expression {
	var before asm.Code
	for _, o := range operands {
		before = append(before, o.code...)
	}
	return expression{append(before, code...), func(e *evaluation) int32 {
		values := make([]int32, len(operands))
		for i, o := range operands {
			if values[i] = o.eval(e); e.leaving > 0 || e.thrown > 0 {
				return 0
			}
		}
		return f(e, values)
	}}
}

func (e *evaluation) inBlock(body expression) int32 {
	v := body.eval(e)
	if e.leaving > 0 {
		e.leaving--
		return e.value
	}
	return v
}

func (e *evaluation) branch(depth int, value int32) int32 {
	e.leaving, e.value = depth+1, value
	return value
}

func choose[T any](cond bool, yes, no T) T {
	if cond {
		return yes
	}
	return no
}

func randomExpression(r *rand.Rand, size, blocks int) expression {
	sub := func() expression { return randomExpression(r, size*3/5, blocks) }
	nested := func() expression { return randomExpression(r, size*4/5, blocks+1) }
	local, depth, other, n := r.IntN(variables), r.IntN(blocks), r.IntN(blocks), r.Int32N(5)
	type values = []int32
	switch r.IntN(choose(size == 0, 3, 23)) {
	case 18, 19:
		return randomThrow(r, sub())
	case 20, 21, 22:
		return randomTry(r, nested, blocks)
	case 0:
		return apply(asm.I32(n), func(*evaluation, values) int32 { return n })
	case 1, 2:
		return apply(asm.Get(local), func(e *evaluation, _ values) int32 { return e.locals[local] })
	case 3, 4:
		return apply(asm.Op(module.OpLocalTee, local), func(e *evaluation, v values) int32 { e.locals[local] = v[0]; return v[0] }, sub())
	case 5:
		return apply(asm.Set(local), func(e *evaluation, v values) int32 { e.locals[local] = v[1]; return v[0] }, sub(), sub())
	case 6, 7, 8:
		return apply(asm.Sub, func(_ *evaluation, v values) int32 { return v[0] - v[1] }, sub(), sub())
	case 9:
		return apply(asm.Less, func(_ *evaluation, v values) int32 { return choose[int32](v[0] < v[1], 1, 0) }, sub(), sub())
	case 10:
		return apply(asm.Op(module.OpI32Eqz), func(_ *evaluation, v values) int32 { return choose[int32](v[0] == 0, 1, 0) }, sub())
	case 11:
		return apply(asm.Op(module.OpSelect), func(_ *evaluation, v values) int32 { return choose(v[2] != 0, v[0], v[1]) }, sub(), sub(), sub())
	case 12, 13:
		body := nested()
		return apply(asm.Join(asm.Op(module.OpBlock, int(module.I32)), body.code, asm.End), func(e *evaluation, _ values) int32 { return e.inBlock(body) })
	case 14:
		yes, no := nested(), nested()
		code := asm.Join(asm.Op(module.OpIf, int(module.I32)), yes.code, asm.Op(module.OpElse), no.code, asm.End)
		return apply(code, func(e *evaluation, v values) int32 { return e.inBlock(choose(v[0] != 0, yes, no)) }, sub())
	case 15:
		return apply(asm.Op(module.OpBrIf, depth), func(e *evaluation, v values) int32 {
			if v[1] == 0 {
				return v[0]
			}
			return e.branch(depth, v[0])
		}, sub(), sub())
	case 16:
		return apply(asm.Op(module.OpBr, depth), func(e *evaluation, v values) int32 { return e.branch(depth, v[0]) }, sub())
	}
	return apply(asm.Op(module.OpBrTable, 2, depth, other, depth), func(e *evaluation, v values) int32 {
		return e.branch(choose(v[1] == 1, other, depth), v[0])
	}, sub(), sub())
}

// randomThrow throws a value, or calls function 0 or 1, which throws it with that tag if it is odd.
func randomThrow(r *rand.Rand, value expression) expression {
	tag, always := r.IntN(2), r.IntN(4) == 0
	return apply(choose(always, throw(tag), asm.Call(tag)), func(e *evaluation, v []int32) int32 {
		if always || v[0]&1 != 0 {
			e.thrown, e.value = tag+1, v[0]
		}
		return v[0] + 1
	}, value)
}

// randomTry catches one tag, in either encoding, and in the older perhaps all others too.
func randomTry(r *rand.Rand, nested func() expression, blocks int) expression {
	body, tag := nested(), r.IntN(2)
	if depth := r.IntN(blocks); r.IntN(2) == 0 {
		code := asm.Join(asm.Op(module.OpTryTable, int(module.I32), 1, 0, tag, depth), body.code, asm.End)
		return expression{code, func(e *evaluation) int32 {
			v := e.inBlock(body)
			if e.thrown == tag+1 {
				e.thrown = 0
				return e.branch(depth, e.value)
			}
			return v
		}}
	}
	arm, rest, hasRest, rethrows := nested(), nested(), r.IntN(2) == 0, r.IntN(2) == 0
	lastArm := asm.Join(catchAll, rest.code, choose(rethrows, asm.Op(module.OpRethrow, 0), nil))
	return expression{try(module.I32, body.code, catch(tag), arm.code, asm.Sub, choose(hasRest, lastArm, nil)), func(e *evaluation) int32 {
		v := e.inBlock(body)
		switch thrown, carried := e.thrown, e.value; {
		case thrown == tag+1:
			e.thrown = 0
			return e.inBlock(apply(nil, func(_ *evaluation, v []int32) int32 { return carried - v[0] }, arm))
		case thrown > 0 && hasRest:
			e.thrown = 0
			return e.inBlock(apply(nil, func(e *evaluation, v []int32) int32 {
				if rethrows {
					e.thrown, e.value = thrown, carried
				}
				return v[0]
			}, rest))
		}
		return v
	}}
}

func TestRandomExpressions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var m asm.Module
	for range 2 {
		m.Func("", asm.Type("i", "i"), "", asm.Get(0), asm.I32(1), asm.And, asm.Block(module.OpIf, asm.Get(0), throw(m.Tag("i"))), asm.Get(0), asm.I32(1), asm.Add)
	}
	expressions := make([]expression, 800)
	for i := range expressions {
		// The block keeps branches from skipping the locals, which are results too.
		expressions[i] = randomExpression(r, 20, 1)
		m.Func(strconv.Itoa(i), asm.Type("iii", "iiii"), "",
			asm.Op(module.OpBlock, int(module.I32)), expressions[i].code, asm.End, asm.Get(0), asm.Get(1), asm.Get(2))
	}
	type (
		args    = struct{ A, B, C int32 }
		results = struct{ V, A, B, C int32 }
	)
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		in := start(t, m.Bytes(), config, guest.Env{})
		for i, x := range expressions {
			call := bind[args, results](t, in, strconv.Itoa(i))
			for _, a := range []args{{0, 1, 2}, {7, 0, -3}, {1, 11, 0}} {
				e := evaluation{locals: [...]int32{a.A, a.B, a.C}}
				v := e.inBlock(x)
				got, err := call(t.Context(), a)
				if e.thrown > 0 {
					require.ErrorContains(t, err, "uncaught exception of tag "+strconv.Itoa(e.thrown-1))
					continue
				}
				require.NoError(t, err)
				require.Equal(t, results{v, e.locals[0], e.locals[1], e.locals[2]}, got, "% x", x.code)
			}
		}
	})
}

// state is a block of a machine in a dispatch loop. It adds its number to a hash, spends fuel, and
// goes to next if the hash is odd or it always jumps.
type state struct {
	next     int32
	always   bool
	computed bool // next is not written as a constant
	peeks    bool // a block adds the dispatch local too
}

const machineFuel = 20

func runMachine(states []state, pc int32) (hash int32) {
	enter := func() int { return int(min(uint32(pc), uint32(len(states)-1))) }
	for at, fuel := enter(), machineFuel; at < len(states); {
		s := states[at]
		hash = hash*7 + int32(at) + choose(s.peeks, pc, 0)
		if fuel--; fuel == 0 {
			break
		}
		if at++; s.always || hash&1 != 0 {
			pc = s.next
			at = enter()
		}
	}
	return hash
}

func assembleMachine(states []state, resumable bool) asm.Code {
	const pc, hash, spent = 0, 1, 2
	n := len(states)
	body := asm.Join(asm.Get(pc), asm.Op(module.OpBrTable, n-1))
	for i := range n {
		body = append(body, asm.U(i)...)
	}
	for i, s := range states {
		loop := n - 1 - i
		jump := asm.Join(asm.I32(s.next), choose(s.computed, asm.Join(asm.I32(0), asm.Add), nil), asm.Set(pc))
		body = asm.Join(asm.Block(module.OpBlock, body),
			asm.Get(hash), asm.I32(7), asm.Mul, asm.I32(int32(i)), asm.Add, choose(s.peeks, asm.Join(asm.Get(pc), asm.Add), nil), asm.Set(hash),
			asm.I32(machineFuel-1), asm.Get(spent), asm.I32(1), asm.Add, asm.Op(module.OpLocalTee, spent), asm.Less, asm.Op(module.OpBrIf, loop+1),
			choose(s.always, asm.Join(jump, asm.Op(module.OpBr, loop)),
				asm.Join(asm.Get(hash), asm.I32(1), asm.And, asm.Block(module.OpIf, jump, asm.Op(module.OpBr, loop+1)))))
	}
	prologue := choose(resumable, asm.Join(asm.Op(module.OpGlobalGet, 0), asm.Set(hash)), nil)
	return asm.Join(prologue, asm.Block(module.OpBlock, asm.Block(module.OpLoop, body)), asm.Get(hash))
}

func TestRandomDispatchLoops(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	var m asm.Module
	m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(0), asm.End)
	machines := make([][]state, 200)
	for i := range machines {
		for range 1 + r.IntN(7) {
			machines[i] = append(machines[i], state{r.Int32N(9) - 1, r.IntN(3) == 0, r.IntN(20) == 0, r.IntN(20) == 0})
		}
		m.Func(strconv.Itoa(i), asm.Type("i", "i"), "ii", assembleMachine(machines[i], i%2 == 0))
	}
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		in := start(t, m.Bytes(), config, guest.Env{})
		for i, states := range machines {
			call := bind[int32, int32](t, in, strconv.Itoa(i))
			for pc := int32(-1); pc <= int32(len(states)); pc++ {
				got, err := call(t.Context(), pc)
				require.NoError(t, err)
				require.Equal(t, runMachine(states, pc), got, "%+v from %d", states, pc)
			}
		}
	})
}
