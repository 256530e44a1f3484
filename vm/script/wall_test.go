package script_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
)

// marker starts the struct whose words the tests overwrite.
const marker = 0x5eed1e55_0ddba115

const damageable = `package main

import (
	"fmt"
	"sort"
)

type far struct {
	pad  [1 << 20]byte
	last int
}

type node struct {
	next *node
	size int
}

func (n *node) String() string { return fmt.Sprint(n.size) }

type world struct {
	marker uint64
	far    *far
	call   func(int) int
	other  func(float64, string) string
	list   *node
	ints   []int
	text   string
	table  map[string]*node
	boxed  fmt.Stringer
	any    any
}

var w *world

func init() {
	n, step := &node{&node{nil, 1}, 2}, 3
	w = &world{0x5eed1e55_0ddba115, new(far), func(x int) int { step++; return x + step }, func(_ float64, s string) string { return s + w.text },
		n, []int{3, 1, 2}, "text", map[string]*node{"a": n, "b": nil}, n, []string{"x"}}
}

func Far() int    { w.far.last++; return w.far.last }
func Call() int   { return w.call(1) + len(w.other(1, "")) }
func Walk() int   { w.list.next.size++; return w.list.next.size }
func Slice() int  { w.ints = append(w.ints, 0); copy(w.ints, w.ints[1:]); sort.Ints(w.ints[:3]); return w.ints[len(w.ints)-1] }
func Map() int    { w.table[w.text] = w.list; delete(w.table, "a"); return len(w.table) }
func Print() int  { return len(fmt.Sprintf("%.9v %.9v", w.boxed, w.any)) }
func Method() int { return len(w.boxed.String()) }
func Defer() int  { defer w.call(2); panic(w.any) }
func Churn() int  { for range 40 { w.any = make([]*node, 1<<13) }; return 0 }
`

type victim struct {
	guest.Instance
	world []byte
}

// damage starts the script, and finds its world in the heap.
func damage(t *testing.T, program guest.Program) victim {
	instance, err := program.NewInstance(guest.Env{MaxMemory: 8 << 20, MaxStack: 64 << 10})
	require.NoError(t, err)
	require.NoError(t, instance.Init(t.Context()))
	bytes := instance.Memory()
	for at := len(bytes) - 8; ; at -= 4 {
		if binary.LittleEndian.Uint64(bytes[at:]) == marker {
			return victim{instance, bytes[at+8:][:80]}
		}
	}
}

func (v victim) call(ctx context.Context, t *testing.T, name string) (result int, err error) {
	call, err := v.Bind(name, reflect.ValueOf(&struct{}{}), reflect.ValueOf(&result))
	require.NoError(t, err)
	err = call(ctx)
	return result, err
}

func TestAWildAddressStaysInItsInstance(t *testing.T) {
	onEachEngine(t, func(t *testing.T, config guest.Config) {
		program := compile(t, inline(damageable), config)
		for _, wild := range []uint32{1 << 31, 1<<32 - 1<<20 - 16, 1<<32 - 8} {
			v := damage(t, program)
			binary.LittleEndian.PutUint32(v.world, wild)
			count, err := v.call(t.Context(), t, "Far")
			if err == nil && memory.HasWalls() {
				// The span of the last round is used again, and must have been wiped.
				require.Equal(t, 1, count)
			} else {
				require.Error(t, err)
			}
			require.NoError(t, v.Close())
		}
	})
}

func TestAWildFunctionIsNotCalled(t *testing.T) {
	// More than 256 signatures need a second row in the table.
	var many strings.Builder
	for i := range 300 {
		fmt.Fprintf(&many, "func F%d(%s) {}\n", i, strings.Repeat("int, ", i%20)+strings.Repeat("float64, ", i/20))
	}
	onEachEngine(t, func(t *testing.T, config guest.Config) {
		for _, source := range []string{damageable, damageable + many.String()} {
			program := compile(t, inline(source), config)
			v := damage(t, program)
			closure, other := binary.LittleEndian.Uint32(v.world[4:]), binary.LittleEndian.Uint32(v.world[8:])
			funcs := uint32(len(program.Engine().Funcs()))
			for _, id := range []uint32{binary.LittleEndian.Uint32(v.Memory()[other:]), funcs, 2 * funcs, 1 << 31, 1<<32 - 1} {
				binary.LittleEndian.PutUint32(v.Memory()[closure:], id)
				_, err := v.call(t.Context(), t, "Call")
				var failure *trap.Error
				require.ErrorAs(t, err, &failure)
				require.Contains(t, []trap.Kind{trap.BadSignature, trap.MemoryBounds}, failure.Kind, "id %d", id)
			}
			require.NoError(t, v.Close())
		}
	})
}

func TestDamagedMemoryEndsOnlyTheCall(t *testing.T) {
	rounds := 12
	if testenv.IsLong() {
		rounds = 300
	}
	names := []string{"Far", "Call", "Walk", "Slice", "Map", "Print", "Method", "Defer", "Churn"}
	onEachEngine(t, func(t *testing.T, config guest.Config) {
		program, random := compile(t, inline(damageable), config), rand.New(rand.NewPCG(1, 2))
		bystander, failures := damage(t, program), 0
		before := slices.Clone(bystander.Memory())
		for range rounds {
			v := damage(t, program)
			for range 1 + random.IntN(6) {
				word := func() []byte { return v.world[4*random.IntN(len(v.world)/4):] }
				wild := []uint32{random.Uint32(), random.Uint32N(4096), -random.Uint32N(64), binary.LittleEndian.Uint32(word())}
				binary.LittleEndian.PutUint32(word(), wild[random.IntN(len(wild))])
			}
			for _, i := range random.Perm(len(names)) {
				// Damage can make a loop endless. Nothing depends on when it is stopped.
				ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
				if _, err := v.call(ctx, t, names[i]); err != nil && names[i] != "Defer" {
					failures++
				}
				cancel()
			}
			require.NoError(t, v.Close())
		}
		require.Positive(t, failures)
		require.True(t, slices.Equal(before, bystander.Memory()))
		size, err := bystander.call(t.Context(), t, "Walk")
		require.NoError(t, err)
		require.Equal(t, 2, size)
		require.NoError(t, bystander.Close())
	})
}
