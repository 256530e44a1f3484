package space

import (
	"encoding/binary"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

var (
	calleeWord  = asm.At(abi.StateBase, native.CalleeOffset)
	callOutWord = asm.At(abi.StateBase, native.CallOut.Offset())
	tableWord   = asm.At(abi.StateBase, native.TableOffset)
)

// encoder implements codespace.NativeEncoder.
type encoder struct {
	asm.Assembler
	entry   asm.Reg // holds the address of the table's entry in an indirect call
	encoded []byte
}

func (e *encoder) AppendStub(image []byte, fn ssa.FuncID) []byte {
	e.OpImm(asm.Mov, asm.Long, calleeWord, int32(fn))
	return e.appendJump(image, callOutWord)
}

func (e *encoder) AppendIndirectStub(image []byte) []byte {
	e.Op(asm.Sub, asm.Quad, e.entry, tableWord)
	e.Shift(asm.Shr, asm.Quad, e.entry, 3)
	e.Update(asm.Mov, asm.Long, calleeWord, e.entry)
	return e.appendJump(image, callOutWord)
}

func (e *encoder) AppendRelay(image []byte, fn ssa.FuncID) []byte {
	e.MovImm(e.entry, codespace.TableEntryBytes*uint64(fn))
	e.Op(asm.Add, asm.Quad, e.entry, tableWord)
	return e.appendJump(image, asm.At(e.entry, 0))
}

// appendJump ends what has been assembled with a jump, and moves it all to an image.
func (e *encoder) appendJump(image []byte, through asm.Operand) []byte {
	e.Unary(asm.JumpAt, asm.Long, through)
	e.encoded = e.Finish(e.encoded)
	e.Reset()
	return append(image, e.encoded...)
}

// Aim returns the distance from the end of the word.
func (*encoder) Aim(_, at, to uint32) (uint32, bool) { return to - (at + 4), true }

func (*encoder) Relocate(image []byte, link backend.Link, address uint64) error {
	if field := image[link.Offset:]; link.Callee == abi.LinkAddress {
		binary.LittleEndian.PutUint64(field, binary.LittleEndian.Uint64(field)+address)
	}
	return nil
}
