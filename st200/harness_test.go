package st200_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/st200"
)

const (
	memorySize = 4096
	stackBytes = 1 << 16
)

var registerCounts = []int{0, 18, 8, 6}

func forEachRegisterCount(t *testing.T, test func(t *testing.T, regs int)) {
	for _, regs := range registerCounts {
		t.Run(fmt.Sprint("regs=", regs), func(t *testing.T) { test(t, regs) })
	}
}

// rig is a pipeline, a code space and a machine, whose handler it is.
type rig struct {
	testing.TB
	backend.Machine
	pipeline      backend.Pipeline
	space         backend.CodeSpace
	memory, state *memory.Memory
	module        *text.Module
	entries       map[string]backend.Entry

	callOut func(fn ssa.FuncID, slots []uint64) error
	poll    func() error
}

func newRig(t testing.TB, regs int, sigs []ssa.Signature) *rig {
	pipeline, err := jit.NewPipeline(backend.Options{
		Target: st200.Target(), Regs: regs, Check: true,
		NewAllocator: func() regalloc.Allocator { return treescan.New() },
	})
	require.NoError(t, err)
	space, err := st200.Target().NewCodeSpace(backend.SpaceConfig{Regs: regs, Funcs: sigs})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, space.Close()) })
	return (&rig{TB: t, pipeline: pipeline, space: space, entries: map[string]backend.Entry{}}).withOwnMachine()
}

func (r *rig) withOwnMachine() *rig {
	own := *r
	var err error
	own.memory, err = memory.NewGuest(testenv.RoomyLimit)
	require.NoError(r, err)
	require.NoError(r, own.memory.Grow(memorySize))
	own.state, err = memory.New(memorySize)
	require.NoError(r, err)
	require.NoError(r, own.state.Grow(memorySize))
	own.Machine, err = r.space.NewMachine(backend.MachineConfig{Memory: own.memory, State: own.state, StackBytes: stackBytes, Handler: &own})
	require.NoError(r, err)
	r.Cleanup(func() {
		require.NoError(r, own.Close())
		require.NoError(r, own.memory.Close())
		require.NoError(r, own.state.Close())
	})
	return &own
}

func (r *rig) CallOut(fn ssa.FuncID, slots []uint64) error { return r.callOut(fn, slots) }

func (r *rig) Poll() error {
	if r.poll == nil {
		return nil
	}
	return r.poll()
}

// parse returns a rig for a module, with nothing installed.
func parse(t testing.TB, regs int, source string) *rig {
	module, err := text.Parse("test.ssa", []byte("arbor ssa 1\n"+source))
	require.NoError(t, err)
	r := newRig(t, regs, module.Signatures())
	r.module = module
	return r
}

// load returns a rig with every function of a module installed.
func load(t testing.TB, regs int, source string) *rig {
	r := parse(t, regs, source)
	for _, f := range r.module.Funcs {
		if f.Body != nil {
			r.install(f.Name)
		}
	}
	return r
}

func (r *rig) id(name string) ssa.FuncID {
	id, ok := r.module.Lookup(name)
	require.True(r, ok, name)
	return id
}

func (r *rig) compile(name string) *backend.Compiled {
	compiled, err := r.pipeline.Compile(r.module.Funcs[r.id(name)].Body.Clone())
	require.NoError(r, err)
	return compiled
}

func (r *rig) install(name string) {
	entry, err := r.space.Install(&r.compile(name).Code)
	require.NoError(r, err)
	r.entries[name] = entry
}

func (r *rig) listing(code *backend.Code) string {
	var lines strings.Builder
	for _, line := range r.pipeline.Generator().Disassemble(code, func(id ssa.FuncID) string { return r.module.Funcs[id].Name }) {
		fmt.Fprintf(&lines, "%s\n", line.Text)
	}
	return lines.String()
}

func (r *rig) try(name string, args ...uint64) ([]uint64, error) {
	sig := r.module.Funcs[r.id(name)].Sig
	slots := make([]uint64, sig.Slots())
	copy(slots, args)
	err := r.Call(r.entries[name], slots)
	return slots[:len(sig.Results)], err
}

func (r *rig) run(name string, args ...uint64) []uint64 {
	r.Helper()
	results, err := r.try(name, args...)
	require.NoError(r, err)
	return results
}

// trap runs a function that must trap.
func (r *rig) trap(name string, args ...uint64) backend.Trap {
	r.Helper()
	_, err := r.try(name, args...)
	var trap *backend.Trap
	require.ErrorAs(r, err, &trap)
	return *trap
}

// cycles returns what one call takes.
func (r *rig) cycles(name string, args ...uint64) uint64 {
	before := r.Cycles()
	r.run(name, args...)
	return r.Cycles() - before
}
