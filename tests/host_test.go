package tests

import (
	"bytes"
	"encoding/binary"
	"errors"
	"runtime"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/st200"
)

type noCallsOut struct{}

func (noCallsOut) CallOut(ssa.FuncID, []uint64) error { return errors.ErrUnsupported }
func (noCallsOut) Poll() error                        { return nil }

// runSSA compiles a function that calls no other, and calls it on slots.
func runSSA(t *testing.T, target backend.Target, f *ssa.Func, slots []uint64) {
	space, err := target.NewCodeSpace(backend.SpaceConfig{Funcs: []ssa.Signature{f.Signature()}})
	require.NoError(t, err)
	defer space.Close()
	pipeline, err := jit.NewPipeline(backend.Options{Target: target, Check: true})
	require.NoError(t, err)
	compiled, err := pipeline.Compile(f)
	require.NoError(t, err)
	entry, err := space.Install(&compiled.Code)
	require.NoError(t, err)
	guest, err := memory.NewGuest(0)
	require.NoError(t, err)
	defer guest.Close()
	state, err := memory.New(0)
	require.NoError(t, err)
	defer state.Close()
	machine, err := space.NewMachine(backend.MachineConfig{Memory: guest, State: state, Handler: noCallsOut{}})
	require.NoError(t, err)
	defer machine.Close()
	require.NoError(t, machine.Call(entry, slots))
}

// No front end with a text form may reach the host's memory, so generated programs leave it out.
func TestAccessesToTheHost(t *testing.T) {
	const pattern = 0x8887868584838281
	loaded := map[ssa.Access]uint64{
		ssa.Whole: pattern, ssa.U8: 0x81, ssa.S8: 1<<64 - 0x7F, ssa.U16: 0x8281, ssa.S16: 1<<64 - 0x7D7F,
		ssa.U32: 0x84838281, ssa.S32: 1<<64 - 0x7B7C7D7F,
	}
	for _, target := range []backend.Target{st200.Target(), host.Native()} {
		t.Run(target.Name(), func(t *testing.T) {
			testenv.NeedTarget(t, target)
			for width, want := range loaded {
				for _, offset := range []uint32{3, 1<<32 - 1} {
					var b ssa.Builder
					b.Reset(0, "copy", ssa.Signature{Params: []ssa.Type{ssa.I64, ssa.I64}, Results: []ssa.Type{ssa.I64}})
					address := b.Binary(ssa.Add, b.Param(0), b.Binary(ssa.Mul, b.Param(1), b.Const(ssa.I64, 4)))
					v, stored := b.Load(ssa.I64, ssa.Host|width, ssa.AnyAlias, address, offset), width
					if width.Signed() {
						stored--
					}
					b.Store(ssa.Host|stored, ssa.AnyAlias, b.Param(0), offset, v)
					b.Return([]ssa.Value{v})

					data := binary.LittleEndian.AppendUint64(make([]byte, 9, 17), pattern)
					var pinner runtime.Pinner
					pinner.Pin(&data[0])
					slots := []uint64{uint64(uintptr(unsafe.Pointer(&data[1]))) - uint64(offset), 2}
					runSSA(t, target, b.Finish(), slots)
					pinner.Unpin()
					size := width.Size(ssa.I64)
					require.Equal(t, want, slots[0])
					require.Equal(t, append(bytes.Clone(data[9:][:size]), make([]byte, 8-size)...), data[1:9])
				}
			}
		})
	}
}
