// Package targets tests the native targets on functions that no optimiser has seen. Code runs on the
// target of the host; the listings of both are checked anywhere.
package targets

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/runtime/memory"
)

const testMemory = 1 << 16

// minRegs is the fewest registers that the native targets can do with.
const minRegs = 4

// variant is a target and a register count to generate code for.
type variant struct {
	target backend.Target
	regs   int
}

var fullVariant = variant{target: host.Native()}

// eachVariant runs a test with all registers and with few. If the processor has optional features,
// it also runs it with each one off, and with none.
func eachVariant(t *testing.T, test func(t *testing.T, v variant)) {
	variants := map[string]variant{"full": fullVariant, "fewest": {fullVariant.target, minRegs}}
	if target, ok := fullVariant.target.(backend.Optional); ok {
		all := target.Features()
		for i, feature := range all {
			variants["no "+feature] = variant{target.With(slices.Delete(slices.Clone(all), i, i+1)...), []int{6, 9, 5, 0}[i%4]}
		}
		variants["plain"] = variant{target.With(), minRegs}
	} else {
		variants["some"] = variant{fullVariant.target, 9}
	}
	for _, name := range slices.Sorted(maps.Keys(variants)) {
		t.Run(name, func(t *testing.T) { test(t, variants[name]) })
	}
}

// rig compiles functions as they are built, with no optimiser to hide a form from the selector.
type rig struct {
	ssa.Builder
	t             testing.TB
	generator     backend.Generator
	allocator     regalloc.Allocator
	edges         regalloc.EdgePolicy
	allocation    regalloc.Result
	code          backend.Code
	signatures    []ssa.Signature
	sig           ssa.Signature
	space         backend.CodeSpace
	machine       backend.Machine
	memory, state *memory.Memory
	callOut       func(fn ssa.FuncID, slots []uint64) error
	poll          func() error
}

func newCompiler(t testing.TB, v variant) *rig {
	generator, err := v.target.NewGenerator(v.regs)
	require.NoError(t, err)
	return &rig{t: t, generator: generator, allocator: treescan.New()}
}

// newRig also makes a machine, for functions with the given signatures.
func newRig(t testing.TB, v variant, signatures ...ssa.Signature) *rig {
	r := newCompiler(t, v)
	var err error
	if r.space, err = v.target.NewCodeSpace(backend.SpaceConfig{Regs: v.regs, Funcs: signatures}); err != nil {
		t.Skip(err)
	}
	r.signatures = signatures
	t.Cleanup(func() { require.NoError(t, r.space.Close()) })
	r.addMachine()
	return r
}

func (r *rig) addMachine() {
	var err error
	r.memory, err = memory.NewGuest(testenv.RoomyLimit)
	require.NoError(r.t, err)
	r.state, err = memory.New(testMemory)
	require.NoError(r.t, err)
	require.NoError(r.t, r.memory.Grow(testMemory))
	require.NoError(r.t, r.state.Grow(testMemory))
	r.machine, err = r.space.NewMachine(backend.MachineConfig{Memory: r.memory, State: r.state, StackBytes: 256 << 10, Handler: r})
	require.NoError(r.t, err)
	r.t.Cleanup(func() {
		require.NoError(r.t, r.machine.Close())
		require.NoError(r.t, r.memory.Close())
		require.NoError(r.t, r.state.Close())
	})
}

func (r *rig) CallOut(fn ssa.FuncID, slots []uint64) error { return r.callOut(fn, slots) }

func (r *rig) Poll() error {
	if r.poll == nil {
		return nil
	}
	return r.poll()
}

func types(list ...ssa.Type) []ssa.Type { return list }

func sig(params []ssa.Type, results ...ssa.Type) ssa.Signature {
	return ssa.Signature{Params: params, Results: results}
}

// start begins a function that nothing else calls.
func (r *rig) start(s ssa.Signature) {
	r.sig = s
	r.Reset(0, "f", s)
}

func (r *rig) define(fn ssa.FuncID) { r.Reset(fn, fmt.Sprint("f", fn), r.signatures[fn]) }

func (r *rig) ret(values ...ssa.Value) { r.Return(values) }

// prepare fills in what the optimiser would.
func prepare(f *ssa.Func) *ssa.Func {
	f.Uses = make([]int32, len(f.Instrs))
	count := func(values []ssa.Value) {
		for _, v := range values {
			f.Uses[v]++
		}
	}
	for b := range ssa.BlockID(len(f.Blocks)) {
		block := &f.Blocks[b]
		block.Next, block.Freq = b+1, float32(math.Pow(8, float64(block.LoopDepth)))
		for _, v := range f.Body(b) {
			in := &f.Instrs[v]
			if count(in.Operands()); in.HasList() {
				count(f.CallArgs(in))
			}
		}
		for _, edge := range f.Succs(b) {
			count(f.EdgeArgs(&edge))
			f.Blocks[edge.To].Polls = f.Blocks[edge.To].Polls || edge.To <= b
		}
	}
	f.Blocks[len(f.Blocks)-1].Next = ssa.NoBlock
	return f
}

func (r *rig) compile() *backend.Code { return r.generate(prepare(r.Finish())) }

func (r *rig) generate(f *ssa.Func) *backend.Code {
	machine, selected := r.generator.Registers(), r.generator.Select(f)
	require.NoError(r.t, selected.Validate(machine))
	require.NoError(r.t, r.allocator.Allocate(selected, machine, r.edges, &r.allocation))
	require.NoError(r.t, regalloc.Check(selected, machine, &r.allocation))
	require.NoError(r.t, r.generator.Emit(&r.allocation, &r.code))
	return &r.code
}

// finish ends a function from start.
func (r *rig) finish() backend.Entry {
	entry, err := r.space.InstallVariant(r.compile(), r.sig)
	require.NoError(r.t, err)
	return entry
}

// install ends a function from define.
func (r *rig) install() backend.Entry {
	entry, err := r.space.Install(r.compile())
	require.NoError(r.t, err)
	return entry
}

func (r *rig) listing() string {
	var text strings.Builder
	for _, line := range r.generator.Disassemble(&r.code, nil) {
		fmt.Fprintln(&text, line.Text)
	}
	return text.String()
}

// try returns the first result.
func (r *rig) try(entry backend.Entry, args ...uint64) (uint64, error) {
	slots := append(args[:len(args):len(args)], 0)
	err := r.machine.Call(entry, slots)
	return slots[0], err
}

func (r *rig) call(entry backend.Entry, args ...uint64) uint64 {
	result, err := r.try(entry, args...)
	if err != nil {
		r.t.Fatalf("%v on %#x in\n%s", err, args, r.listing())
	}
	return result
}

// expect compares a result, where any quiet NaN is as good as another.
func (r *rig) expect(t ssa.Type, want, got uint64, what ...any) {
	quiet := map[ssa.Type]uint64{ssa.F32: 0x7FC00000, ssa.F64: 0x7FF8 << 48}
	if want != got && (!t.IsFloat() || want&quiet[t] != quiet[t] || got&quiet[t] != quiet[t]) {
		r.t.Helper()
		r.t.Fatalf("%v: got %#x, want %#x in\n%s", what, got, want, r.listing())
	}
}

var valueTypes = types(ssa.I32, ssa.I64, ssa.F32, ssa.F64)

// edgeValues returns the values of a type around which operations and encodings change.
func edgeValues(t ssa.Type) []uint64 {
	var values []uint64
	if !t.IsFloat() {
		for _, x := range []int64{
			0, 1, -1, 2, 3, 5, 8, 9, 31, 32, 63, 64, 127, 128, -128, -129, 255, 0xFFFF, math.MaxInt32, math.MinInt32,
			1 << 31, math.MinInt32 - 1, math.MaxUint32, 1 << 32, math.MaxInt64, math.MinInt64, 0x123456789ABCDEF1, -1<<63 + 1<<39 + 1,
		} {
			values = append(values, uint64(x)&t.Mask())
		}
		return values
	}
	for _, x := range []float64{
		0, math.Copysign(0, -1), 1, -1, 0.5, -0.5, 1.5, 2.5, -2.5, -0.3, 0.49999999999999994, 1e-310, 1 << 31, -1 << 31, -1<<31 - 1,
		1<<52 - 0.5, 1 << 63, -1 << 63, 1e300, math.Inf(1), math.Inf(-1), math.NaN(),
	} {
		if t == ssa.F32 {
			values = append(values, uint64(math.Float32bits(float32(x))))
		} else {
			values = append(values, math.Float64bits(x))
		}
	}
	return values
}
