package codegen

// A frame is the callee-saved registers that the function writes, and then its spill slots:
//
//	push rbx
//	sub  rsp, 16
//	cmp  rsp, [r13+limit]    both the stack check and the poll; left out if nothing is called
//	jbe  slow

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

func (e *emitter) FrameSize(least uint32) uint32 { return least }

func (e *emitter) Prologue() {
	again := e.Here()
	for r := asm.R15; r != asm.RAX; r-- {
		if e.Frame.Saved.Has(regalloc.Reg(r)) {
			e.Push(r)
		}
	}
	if rest := e.Frame.SavedAt(); rest != 0 {
		e.OpImm(asm.Sub, asm.Quad, asm.R(asm.RSP), rest)
	}
	if e.Frame.Size > native.MaxUnchecked {
		// The poll's call might write beyond the stack, so a frame that does not fit is taken down
		// until the stack has grown.
		fits := e.NewLabel()
		e.Op(asm.Cmp, asm.Quad, asm.RSP, asm.At(abi.StateBase, native.FloorOffset))
		e.Jump(asm.Greater, fits)
		e.OpImm(asm.Add, asm.Quad, asm.R(asm.RSP), int32(e.Frame.Size))
		e.Exit(native.Overflow, ssa.NoSite)
		e.Goto(again)
		e.Bind(fits)
	}
}

func (e *emitter) Epilogue() {
	if rest := e.Frame.SavedAt(); rest != 0 {
		e.OpImm(asm.Add, asm.Quad, asm.R(asm.RSP), rest)
	}
	for set := e.Frame.Saved; set != 0; set = set.Without(set.First(abi.Int)) {
		e.Pop(asm.Reg(set.First(abi.Int)))
	}
}

func (e *emitter) Return() { e.Ret() }

// LoadCallee leaves the address of the function's entry in the table.
func (e *emitter) LoadCallee(id regalloc.Loc) {
	callee := e.place(id)
	if !callee.IsReg() {
		e.Op(asm.Mov, asm.Long, e.indirect, callee)
		callee = asm.R(e.indirect)
	}
	e.Op(asm.Lea, asm.Long, e.indirect, asm.Indexed(asm.NoReg, callee.Base, 3, 0))
	e.Op(asm.Add, asm.Quad, e.indirect, asm.At(abi.StateBase, native.TableOffset))
}

func (e *emitter) CallIndirect() { e.Unary(asm.CallAt, asm.Long, asm.At(e.indirect, 0)) }

func (e *emitter) TailCallIndirect() { e.Unary(asm.JumpAt, asm.Long, asm.At(e.indirect, 0)) }

func (e *emitter) Exit(exit native.Exit, site ssa.Site) {
	e.Unary(asm.CallAt, asm.Long, asm.At(abi.StateBase, exit.Offset()))
	e.Stop(site)
}

func (e *emitter) JumpIfPollDue(to asm.Label) {
	e.Op(asm.Cmp, asm.Quad, asm.RSP, asm.At(abi.StateBase, native.LimitOffset))
	e.Jump(asm.BelowEqual, to)
}
