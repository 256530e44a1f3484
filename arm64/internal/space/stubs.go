package space

import (
	"encoding/binary"

	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
)

// encoder implements codespace.NativeEncoder.
type encoder struct {
	asm.Assembler
	encoded []byte
}

func (e *encoder) AppendStub(image []byte, fn ssa.FuncID) []byte {
	e.MovImm(abi.Callee, uint64(fn))
	return e.AppendIndirectStub(image)
}

func (e *encoder) AppendIndirectStub(image []byte) []byte {
	e.Access(asm.StrW, abi.Callee, abi.StateBase, int64(native.CalleeOffset))
	abi.LoadContext(&e.Assembler, native.CallOut.Offset())
	e.Emit(asm.Br.Rn(abi.Scratch))
	return e.moveTo(image)
}

func (e *encoder) AppendRelay(image []byte, fn ssa.FuncID) []byte {
	e.MovImm(abi.Callee, uint64(fn))
	abi.ThroughTable(&e.Assembler, asm.Br)
	return e.moveTo(image)
}

func (e *encoder) moveTo(image []byte) []byte {
	e.encoded = e.Finish(e.encoded)
	e.Reset()
	return append(image, e.encoded...)
}

// Aim turns a b or bl into another of the same. These are among the few instructions that may be
// replaced while another processor executes them, which then runs either the old or the new one
// (Arm Architecture Reference Manual, "Concurrent modification and execution of instructions").
func (*encoder) Aim(word, at, to uint32) (uint32, bool) {
	return uint32((asm.Instr(word) & asm.Bl).To(int32(to - at))), true
}

func (*encoder) Relocate(image []byte, link backend.Link, address uint64) error {
	if field := image[link.Offset:]; link.Callee == abi.LinkAddress {
		binary.LittleEndian.PutUint64(field, binary.LittleEndian.Uint64(field)+address)
	}
	return nil
}
