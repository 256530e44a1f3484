package space

import (
	"encoding/binary"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

var (
	calleeWord  = asm.At(abi.StateBase, native.CalleeOffset)
	callOutWord = asm.At(abi.StateBase, native.CallOut.Offset())
)

// writeIndirectStub starts the space with what the table holds for functions without code. It
// works out the callee from the address of the table entry.
func (s *Space) writeIndirectStub() {
	a, entry := &s.assembler, s.convention.Indirect
	a.Op(asm.Sub, asm.Quad, entry, asm.At(abi.StateBase, native.TableOffset))
	a.Shift(asm.Shr, asm.Quad, entry, 3)
	a.Update(asm.Mov, asm.Long, calleeWord, entry)
	a.Unary(asm.JumpAt, asm.Long, callOutWord)
	s.finishStub(0)
	s.used = asm.CodeAlignment
}

// writeStub makes a function's stub. Its first instruction is eight bytes long, so one store can
// turn it into a jump, and no thread is ever in the middle of what changes.
func (s *Space) writeStub(fn ssa.FuncID) error {
	start, err := s.reserve(stubAlignment, stubAlignment)
	if err != nil {
		return err
	}
	a, c := &s.assembler, &s.callees[fn]
	a.Reset()
	a.OpImm(asm.Mov, asm.Long, calleeWord, int32(fn))
	a.Unary(asm.JumpAt, asm.Long, callOutWord)
	s.finishStub(start)
	if c.stub = start; c.code != 0 {
		s.redirectStub(c)
	}
	return nil
}

func (s *Space) finishStub(start uint32) {
	s.stubBytes = s.assembler.Finish(s.stubBytes)
	copy(s.pages.Bytes()[start:], s.stubBytes)
}

func (s *Space) redirectStub(c *callee) {
	const jump, jumpSize = 0xE9, 5
	rest := binary.LittleEndian.Uint64(s.pages.Bytes()[c.stub:]) &^ (1<<(8*jumpSize) - 1)
	s.pages.Patch64(c.stub, rest|uint64(c.code-c.stub-jumpSize)<<8|jump)
}
