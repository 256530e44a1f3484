package codegen

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
)

// FrameSize gives no frame to a function that can leave its return address in the register.
func (e *emitter) FrameSize(least uint32) uint32 {
	if least == 0 && !e.Calls {
		return 0
	}
	return abi.FrameSize(least)
}

func (e *emitter) frame() abi.Frame {
	return abi.Frame{Saved: e.Frame.Saved, SavedAt: uint32(e.Frame.SavedAt()), Size: e.Frame.Size}
}

func (e *emitter) Prologue() {
	if e.Frame.Size > native.MaxUnchecked {
		// The poll's call might write beyond the stack, so the stack grows until the frame fits.
		again, fits := e.Here(), e.NewLabels(1)
		abi.LoadContext(&e.Assembler, native.FloorOffset)
		e.AddConst(asm.Add.Sized(asm.X), abi.Scratch, abi.Scratch, uint64(e.Frame.Size+abi.ReturnBytes))
		e.compareStackPointer()
		e.Refer(asm.BranchIf(asm.HI), fits)
		e.Exit(native.Overflow, ssa.NoSite)
		e.Goto(again)
		e.Bind(fits)
	}
	if e.Frame.Size != 0 {
		e.frame().Open(&e.Assembler)
	}
	e.checksStack = e.Calls
}

func (e *emitter) compareStackPointer() {
	e.Emit(asm.Subs.Sized(asm.X).Extended(asm.UXTX, 0).Rd(asm.ZR).Rn(asm.SP).Rm(abi.Scratch))
}

// JumpIfPollDue needs no comparison once the stack has been checked: only a poll sets the limit's top bit.
func (e *emitter) JumpIfPollDue(to asm.Label) {
	abi.LoadContext(&e.Assembler, native.LimitOffset)
	if e.checksStack {
		e.compareStackPointer()
		e.Refer(asm.BranchIf(asm.LS), to)
	} else {
		e.Refer(asm.Tbz(63).Not().Rd(abi.Scratch), to)
	}
	e.checksStack = false
}

func (e *emitter) Epilogue() { e.frame().Close(&e.Assembler) }

func (e *emitter) Return() { e.Emit(asm.Return) }

func (e *emitter) Call() {
	e.Emit(asm.Bl)
	e.known = known{}
}

func (e *emitter) LoadCallee(id regalloc.Loc) {
	if id.IsReg() {
		e.Emit(asm.Mov(asm.W).Rd(abi.Callee).Rm(reg(id)))
	} else {
		e.atSlot(asm.LdrW, abi.Callee, id)
	}
}

func (e *emitter) CallIndirect() {
	abi.ThroughTable(&e.Assembler, asm.Blr)
	e.known = known{}
}

func (e *emitter) TailCall() { e.Emit(asm.B) }

func (e *emitter) TailCallIndirect() { abi.ThroughTable(&e.Assembler, asm.Br) }

// keepReturnAddress gives code that runs without a frame the least one, so that it can call an exit.
func (e *emitter) keepReturnAddress() {
	abi.ReturnOnly.Open(&e.Assembler)
	e.Depth = abi.ReturnOnly.Size
}

func (e *emitter) Exit(exit native.Exit, site ssa.Site) {
	isFrameless := e.Depth == 0
	if isFrameless {
		e.keepReturnAddress()
	}
	abi.LoadContext(&e.Assembler, exit.Offset())
	e.Emit(asm.Blr.Rn(abi.Scratch))
	if e.Stop(site); !isFrameless {
		return
	}
	if e.Depth = 0; exit < native.Trap {
		abi.ReturnOnly.Close(&e.Assembler)
	}
}
