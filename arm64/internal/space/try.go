package space

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/run"
	"github.com/arborjit/arbor/internal/ssa"
)

// InstallTry implements backend.Routines, as run.Try describes.
func (s *Space) InstallTry(fn ssa.FuncID) error {
	var a asm.Assembler
	saved := s.convention.CalleeSaved
	frame := abi.Frame{Saved: saved, Size: abi.FrameSize(8 * uint32(saved.Len()))}
	frame.Open(&a)
	a.Emit(asm.Mov(asm.W).Rd(abi.Callee).Rm(1))
	abi.ThroughTable(&a, asm.Blr)
	after := a.Here()
	a.MovImm(0, 0)
	landing := a.Here()
	frame.Close(&a)
	a.Emit(asm.Return)

	entry, err := s.Install(&backend.Code{
		Func: fn, Bytes: a.Finish(nil),
		Stops:    []backend.Stop{{Offset: a.Offset(after), Site: ssa.NoSite, FrameSize: frame.Size}},
		Saves:    backend.Saves{Regs: saved},
		Liveness: &backend.Liveness{Calls: []backend.LiveCall{{Site: ssa.NoSite}}},
	})
	if err != nil {
		return err
	}
	s.machines.Try = run.Try{After: s.Address(entry) + uint64(a.Offset(after)), Landing: s.Address(entry) + uint64(a.Offset(landing))}
	return nil
}
