package space

import (
	"encoding/binary"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// stubSize is a syscall, a return, the callee's id and padding.
const stubSize = 16

// encoder implements codespace.Encoder.
type encoder struct{}

func (encoder) AppendStub(image []byte, fn ssa.FuncID) []byte {
	callOut, back := isa.Instr{Op: isa.Syscall, Imm: int32(abi.CallOut)}, isa.Instr{Op: isa.GotoLink}
	for _, word := range [stubSize / 4]uint32{callOut.Encode() | isa.StopBit, back.Encode() | isa.StopBit, uint32(fn)} {
		image = binary.LittleEndian.AppendUint32(image, word)
	}
	return image
}

// calleeAt returns the function of the stub that is about to return from an address.
func (s *Space) calleeAt(back uint32) ssa.FuncID {
	return ssa.FuncID(binary.LittleEndian.Uint32(s.store.at(back + 4)))
}

func (encoder) AppendRelay(image []byte, fn ssa.FuncID) []byte {
	for _, bundle := range [][]isa.Instr{
		{
			{Op: isa.Add, Dest: abi.Scratch2, Src2: isa.Link},
			{Op: isa.Ldw, Dest: isa.Link, HasImm: true, Imm: int32(tableEntry(fn))},
		},
		{{Op: isa.GotoLink}, {Op: isa.Add, Dest: isa.Link, Src2: abi.Scratch2}},
	} {
		// Both bundles fit at any address.
		packed, _ := isa.Pack(bundle, uint32(len(image)))
		image = packed.AppendTo(image)
	}
	return image
}

func (encoder) Aim(word, at, to uint32) (uint32, bool) {
	words := (int64(to) - int64(at)) / 4
	return isa.WithTarget(word, int32(words)), isa.Reaches(words)
}

func (encoder) Relocate(image []byte, link backend.Link, address uint64) error {
	field, start := image[link.Offset:], uint32(address)
	if link.Callee == abi.OwnAddress {
		return isa.Relocate(field, start+link.Offset, start)
	}
	binary.LittleEndian.PutUint32(field, binary.LittleEndian.Uint32(field)+start)
	return nil
}
