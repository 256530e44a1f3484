package space

import (
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/run"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// InstallTry implements backend.Routines, as run.Try describes.
func (s *Space) InstallTry(fn ssa.FuncID) error {
	var a asm.Assembler
	var saved []asm.Reg
	for r := range asm.NoReg {
		if s.convention.CalleeSaved[abi.Int].Has(regalloc.Reg(r)) {
			saved = append(saved, r)
		}
	}
	for _, r := range slices.Backward(saved) {
		a.Push(r)
	}
	callee := s.convention.Indirect
	a.Op(asm.Lea, asm.Long, callee, asm.Indexed(asm.NoReg, s.convention.IntArgRegs[1], 3, 0))
	a.Op(asm.Add, asm.Quad, callee, asm.At(abi.StateBase, native.TableOffset))
	a.Unary(asm.CallAt, asm.Long, asm.At(callee, 0))
	after := a.Here()
	a.MovImm(asm.RAX, 0)
	landing := a.Here()
	for _, r := range saved {
		a.Pop(r)
	}
	a.Ret()

	code := backend.Code{Func: fn, Bytes: a.Finish(nil)}
	code.Stops = []backend.Stop{{Offset: a.Offset(after), Site: ssa.NoSite, FrameSize: uint32(8 * len(saved))}}
	code.Saves.Regs = s.convention.CalleeSaved[abi.Int]
	code.Liveness = &backend.Liveness{Calls: []backend.LiveCall{{Site: ssa.NoSite}}}
	entry, err := s.Install(&code)
	if err != nil {
		return err
	}
	s.machines.Try = run.Try{After: s.Address(entry) + uint64(a.Offset(after)), Landing: s.Address(entry) + uint64(a.Offset(landing))}
	return nil
}
