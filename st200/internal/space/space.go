// Package space is the code space of the ST200, and runs its code on the emulator.
//
// The code region starts with the call table and the division routines. Stubs and functions follow.
package space

import (
	"errors"
	"fmt"
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/cpu"
)

const codeAlignment = 8

// Space is the backend.CodeSpace of the ST200.
type Space struct {
	*codespace.Space
	convention abi.Convention
	store      *store
}

// store implements codespace.Store in the emulator's memory.
type store struct {
	region *memory.Memory
	code   *cpu.Code
}

// New returns a space without compiled code.
func New(config backend.SpaceConfig) (*Space, error) {
	convention, err := abi.NewConvention(config.Regs)
	if err != nil {
		return nil, err
	}
	library, err := routines()
	if err != nil {
		return nil, fmt.Errorf("assembling the division routines: %w", err)
	}
	libraryAt := align(4 * (abi.NumRoutines + config.FuncLimit()))
	start := (libraryAt + len(library.Image) + stubSize - 1) &^ (stubSize - 1)
	size, afterStubs := abi.RegionSize, start+stubSize*len(config.Funcs)
	if afterStubs > size {
		return nil, fmt.Errorf("%d functions do not fit in the %d MiB of st200 code", len(config.Funcs), abi.RegionSize>>20)
	}
	if config.MaxCodeBytes > 0 {
		size = min(size, afterStubs+align(min(config.MaxCodeBytes, size)))
	}
	if bits.UintSize == 32 {
		size = min(size, afterStubs+maxCodeOn32Bits)
	}
	region, err := newRegion(size)
	if err != nil {
		return nil, err
	}
	st := &store{region, cpu.NewCode(abi.CodeBase, region.Bytes(), false)}
	copy(region.Bytes()[libraryAt:], library.Image)
	divide32, divide64 := uint32(libraryAt)+library.Labels["divide32"], uint32(libraryAt)+library.Labels["divide64"]
	st.SetTable(abi.Divide32, divide32)
	st.SetTable(abi.Divide64, divide64)
	common, err := codespace.New(config, codespace.Layout{
		Base: abi.CodeBase, Start: uint32(start), End: uint32(size), Alignment: codeAlignment,
		ShortCalls: true, Builtins: []uint32{divide32, divide64},
	}, encoder{}, st)
	if err != nil {
		return nil, err
	}
	return &Space{common, convention, st}, nil
}

// maxCodeOn32Bits spares the address space of such a host.
const maxCodeOn32Bits = 20 << 20

// newRegion returns zeroed memory that takes pages only as they are touched.
func newRegion(size int) (*memory.Memory, error) {
	region, err := memory.New(uint32(size))
	if err != nil {
		return nil, err
	}
	if err := region.Grow(uint64(size)); err != nil {
		return nil, errors.Join(err, region.Close())
	}
	return region, nil
}

func align(size int) int { return (size + codeAlignment - 1) &^ (codeAlignment - 1) }

func (st *store) at(address uint32) []byte { return st.region.Bytes()[address-abi.CodeBase:] }

func (st *store) Write(offset uint32, code []byte) error {
	st.code.Write(abi.CodeBase+offset, code)
	return nil
}

func (*store) CanPatch(uint32) bool { return true }

func (*store) Publish() {}

func (st *store) Patch(offset, word uint32) { st.code.Retarget(abi.CodeBase+offset, word) }

func (*store) GrowTable(int) error { return nil }

func (st *store) SetTable(fn ssa.FuncID, offset uint32) {
	atomic.StoreUint32((*uint32)(unsafe.Pointer(&st.at(tableEntry(fn))[0])), cpu.LittleEndian(abi.CodeBase+offset))
}

func (st *store) Close() error { return st.region.Close() }

func tableEntry(fn ssa.FuncID) uint32 { return abi.CallTable + 4*uint32(fn) }

// functionAt returns the routine whose own code holds an address that is running, or nil.
func (s *Space) functionAt(address uint32) *codespace.Routine {
	if r := s.Find(uint64(address)); r != nil && address-uint32(r.Address) < r.Size {
		return r
	}
	return nil
}
