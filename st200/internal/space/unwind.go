package space

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/cpu"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// frameSize is the same at every stop, and every function has one.
func (f *function) frameSize() uint32 { return f.stops[0].FrameSize }

// siteAt returns the site of the call or trap that comes back to an address.
func (f *function) siteAt(address uint32) ssa.Site {
	i, found := slices.BinarySearchFunc(f.stops, address-f.start, func(s backend.Stop, offset uint32) int {
		return cmp.Compare(s.Offset, offset)
	})
	if !found {
		return ssa.NoSite
	}
	return f.stops[i].Site
}

// unwindFrom records the frames of the innermost Call, which has stopped in f.
func (m *machine) unwindFrom(f *function, site ssa.Site, pastPrologue bool) {
	m.unwound = append(m.unwound[:0], backend.Frame{Func: f.id, Site: site})
	back, sp := m.cpu.Regs[isa.Link], m.cpu.Regs[abi.SP]
	if pastPrologue && f.frameSize() > 0 {
		sp += f.frameSize()
		back = binary.LittleEndian.Uint32(m.stackAt(sp))
	}
	m.unwindCallers(back, sp)
}

// unwindCallers adds the frames from a return address and the stack pointer that goes with it.
func (m *machine) unwindCallers(back, sp uint32) {
	for back != cpu.HaltAddress && len(m.unwound) < backend.MaxFrames {
		f := m.space.functionAt(back - 4)
		m.unwound = append(m.unwound, backend.Frame{Func: f.id, Site: f.siteAt(back)})
		sp += f.frameSize()
		back = binary.LittleEndian.Uint32(m.stackAt(sp))
	}
}

func (m *machine) Unwound() []backend.Frame { return m.unwound }
