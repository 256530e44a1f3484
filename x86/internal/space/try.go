package space

// The routine of InstallTry saves every callee-saved register and makes its call. When something
// under it fails, the exit resumes at the routine's landing instead of where it came from. That
// drops the frames between, and the routine returns as if nothing had happened to the registers.

import (
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// tryRoutine holds two addresses in the routine, or zeros if there is none.
type tryRoutine struct {
	after   uint64 // its call
	landing uint64 // takes the bytes of stack to drop in RAX
}

// InstallTry implements backend.Routines.
func (s *Space) InstallTry(fn ssa.FuncID) error {
	var a asm.Assembler
	var saved []asm.Reg
	for r := range asm.NoReg {
		if s.convention.CalleeSaved[abi.Int]>>r&1 != 0 {
			saved = append(saved, r)
			a.Push(r)
		}
	}
	callee := s.convention.Indirect
	a.Op(asm.Lea, asm.Long, callee, asm.Indexed(asm.NoReg, s.convention.IntArgRegs[1], 3, 0))
	a.Op(asm.Add, asm.Quad, callee, asm.At(abi.StateBase, native.TableOffset))
	a.Unary(asm.CallAt, asm.Long, asm.At(callee, 0))
	after := a.Here()
	a.MovImm(asm.RAX, 0)
	leave := a.Here()
	for _, r := range slices.Backward(saved) {
		a.Pop(r)
	}
	a.Ret()
	landing := a.Here()
	a.Op(asm.Add, asm.Quad, asm.RSP, asm.R(asm.RAX))
	a.MovImm(asm.RAX, 1)
	a.Jump(asm.Always, leave)

	code := backend.Code{Func: fn, Bytes: a.Finish(nil)}
	code.Stops = []backend.Stop{{Offset: a.Offset(after), Site: ssa.NoSite, FrameSize: uint32(8 * len(saved))}}
	code.Liveness = &backend.Liveness{Saved: backend.Places(s.convention.CalleeSaved[abi.Int]), Calls: []backend.LiveCall{{Site: ssa.NoSite}}}
	entry, err := s.Install(&code)
	if err != nil {
		return err
	}
	s.try = tryRoutine{s.Address(entry) + uint64(a.Offset(after)), s.Address(entry) + uint64(a.Offset(landing))}
	return nil
}

// land makes an exit resume in the try whose return address is a number of words above its own.
func (m *machine) land(registers *native.Registers, words int) {
	m.stack.Above(registers)[0], registers.Int[0] = m.space.try.landing, uint64(8*words)
}

// Caught implements backend.Catcher.
func (m *machine) Caught() error { return m.takeFailure() }
