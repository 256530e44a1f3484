package run

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
)

// Link implements backend.Linker.
func (m *nativeMachine) Link(fn ssa.FuncID, other backend.Machine, entry backend.Entry) {
	to, ok := other.(*nativeMachine)
	if !native.CanLink || !ok || to.convention != m.convention || to.Used != 0 {
		return
	}
	r, p := to.target.Space.Routine(entry), to.processor.(*nativeProcessor)
	if r != nil && p.HasRoom(0) && m.convention.fitsRegisters(r.Sig.Params) && m.convention.fitsRegisters(r.Sig.Results) {
		m.runner.Link(uint32(fn), &p.Stack, uintptr(r.Address))
	}
}

// Trim may move the stack, which a link would then miss.
func (m *nativeMachine) Trim() {
	m.runner.Bar()
	m.Machine.Trim()
}

func (c *Convention) fitsRegisters(types []ssa.Type) bool {
	var floats uint
	for _, t := range types {
		if t.IsFloat() {
			floats++
		}
	}
	return floats <= c.FloatArgs && uint(len(types))-floats <= c.IntArgs
}
