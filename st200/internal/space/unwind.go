package space

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/cpu"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// frameSize is the same at every stop, and every function has one.
func frameSize(f *codespace.Routine) uint32 { return f.Stops[0].FrameSize }

// siteAt returns the site of the call or trap that comes back to an address.
func siteAt(f *codespace.Routine, address uint32) ssa.Site {
	i, found := slices.BinarySearchFunc(f.Stops, address-uint32(f.Address), func(s backend.Stop, offset uint32) int {
		return cmp.Compare(s.Offset, offset)
	})
	if !found {
		return ssa.NoSite
	}
	return f.Stops[i].Site
}

// unwindFrom records the frames of the innermost Call, which has stopped in f.
func (m *machine) unwindFrom(f *codespace.Routine, site ssa.Site, pastPrologue bool) {
	m.unwound = append(m.unwound[:0], backend.Frame{Func: f.Func, Site: site})
	back, sp := m.cpu.Regs[isa.Link], m.cpu.Regs[abi.SP]
	if pastPrologue && frameSize(f) > 0 {
		sp += frameSize(f)
		back = binary.LittleEndian.Uint32(m.stackAt(sp))
	}
	m.unwindCallers(back, sp)
}

// unwindCallers adds the frames from a return address and the stack pointer that goes with it.
func (m *machine) unwindCallers(back, sp uint32) {
	for back != cpu.HaltAddress && len(m.unwound) < backend.MaxFrames {
		f := m.space.functionAt(back - 4)
		m.unwound = append(m.unwound, backend.Frame{Func: f.Func, Site: siteAt(f, back)})
		sp += frameSize(f)
		back = binary.LittleEndian.Uint32(m.stackAt(sp))
	}
}

func (m *machine) Unwound() []backend.Frame { return m.unwound }
