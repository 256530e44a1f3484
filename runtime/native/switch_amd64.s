//go:build linux || darwin || windows

// Switching between the goroutine's stack and the native one.
//
// Go's runtime cannot unwind through a function that writes SP, so run never does, and the routines
// that do are never on the stack while Go code runs. An exit jumps back into run, which calls the
// handler and jumps to resume. Every return thus matches its call, as the processor predicts.

#include "go_asm.h"
#include "funcdata.h"
#include "textflag.h"

#define CONTEXT(field) (field-Context__size)(R13)

#define LOAD(op, place, register) op place, register
#define STORE(op, place, register) op register, place

// PASSED moves the registers that calls carry, to or from a Registers at offset(base).
#define PASSED(move, offset, base) \
	move(MOVQ, (offset+0)(base), AX); move(MOVQ, (offset+8)(base), DX); \
	move(MOVQ, (offset+16)(base), CX); move(MOVQ, (offset+24)(base), SI); \
	move(MOVQ, (offset+32)(base), DI); move(MOVQ, (offset+40)(base), R8); \
	move(MOVQ, (offset+48)(base), R9); move(MOVQ, (offset+56)(base), R10); \
	move(MOVUPS, (offset+64)(base), X0); move(MOVUPS, (offset+80)(base), X1); \
	move(MOVUPS, (offset+96)(base), X2); move(MOVUPS, (offset+112)(base), X3); \
	move(MOVUPS, (offset+128)(base), X4); move(MOVUPS, (offset+144)(base), X5); \
	move(MOVUPS, (offset+160)(base), X6); move(MOVUPS, (offset+176)(base), X7)

#define IN_CONTEXT(move) PASSED(move, Context_Passed-Context__size, R13)

#define KEPT(move) \
	move(MOVQ, 0(SP), BX); move(MOVQ, 8(SP), BP); move(MOVQ, 16(SP), R11); \
	move(MOVQ, 24(SP), R14); move(MOVQ, 32(SP), R15)

#define OTHER_FLOAT(n) (const_KeptBytes+Registers__size+16*n)(SP)

#define ALL(move) \
	KEPT(move); \
	PASSED(move, const_KeptBytes, SP); \
	move(MOVUPS, OTHER_FLOAT(0), X8); move(MOVUPS, OTHER_FLOAT(1), X9); \
	move(MOVUPS, OTHER_FLOAT(2), X10); move(MOVUPS, OTHER_FLOAT(3), X11); \
	move(MOVUPS, OTHER_FLOAT(4), X12); move(MOVUPS, OTHER_FLOAT(5), X13); \
	move(MOVUPS, OTHER_FLOAT(6), X14)

// The goroutine may be on another thread than last time. Reading GS is cheaper than writing it.
#define POINT_AT_MEMORY(scratch, pointed) \
	MOVQ CONTEXT(Context_memory), R12; \
	CMPB CONTEXT(Context_segment), $0; \
	JEQ pointed; \
	RDGSBASEQ scratch; \
	CMPQ scratch, R12; \
	JEQ pointed; \
	WRGSBASEQ R12; \
pointed:

#define LEAVE(exit) \
	MOVL $exit, AX; \
	MOVQ SP, CONTEXT(Context_sp); \
	CMPQ CONTEXT(Context_caller), $0; \
	JEQ toGo; \
	JMP leaveLinks<>(SB); \
toGo: \
	TO_GO

#define TO_GO \
	MOVQ CONTEXT(Context_goPC), BX; \
	MOVQ CONTEXT(Context_goSP), SP; \
	JMP BX

// A goroutine starts with the bounds of its stack, as cgo relies on too. While native code runs they
// are those of the native stack: on a fatal signal the runtime prints the words around SP, cut to these
// bounds, and if SP is outside them it crashes instead of listing the goroutines.
//
// On Windows the profiler finds a thread's goroutine by SP, and crashes if none has it. So there the
// bounds cover both stacks, and with them the moments between.
#ifdef GOOS_windows
#define NATIVE_BOUNDS XORL CX, CX; MOVQ $-1, DX
#define FOLLOW_BOUNDS
#else
#define NATIVE_BOUNDS MOVQ CONTEXT(Context_bounds), CX; MOVQ CONTEXT(Context_bounds+8), DX
#define FOLLOW_BOUNDS MOVQ (TLS), BX; MOVUPS CONTEXT(Context_bounds), X8; MOVUPS X8, (BX)
#endif

#define LEND_BOUNDS \
	MOVQ (TLS), AX; \
	MOVUPS (AX), X0; \
	MOVUPS X0, 24(SP); \
	NATIVE_BOUNDS; \
	MOVQ CX, 0(AX); \
	MOVQ DX, 8(AX)

#define RESTORE_BOUNDS \
	MOVQ (TLS), BX; \
	MOVUPS 24(SP), X0; \
	MOVUPS X0, (BX)

// run calls code. In place of an address that may be an Exit, from which it then goes on.
//
// func run(s *Stack, state unsafe.Pointer, code uintptr) bool
TEXT ·run(SB), 0, $48-25
	NO_LOCAL_POINTERS
	MOVQ  state+8(FP), R13
	MOVQ  code+16(FP), R14
	LEND_BOUNDS
	MOVL  R14, BX
	CMPQ  R14, $const_NumExits
	JCS   goOn
	CALL  enter<>(SB)

	// Both the return and the exits arrive here, with the Exit in AX.
	LEAQ 48(SP), BP
	RESTORE_BOUNDS
	CMPL AX, $const_returned
	JNE  handle
	MOVB $1, ret+24(FP)
	RET

handle:
	MOVQ s+0(FP), BX
	MOVQ BX, 0(SP)
	MOVB AX, 8(SP)
	MOVB AX, 40(SP)
	CALL ·exited(SB)
	CMPB 16(SP), $0
	JEQ  abandon
	MOVQ state+8(FP), R13
	LEND_BOUNDS
	MOVB 40(SP), BX

goOn:
	JMP resume<>(SB)

abandon:
	MOVB $0, ret+24(FP)
	RET

// The goroutine's stack may have moved meanwhile.
#define RETURN_TO_GO \
	IN_CONTEXT(STORE); \
	MOVQ CONTEXT(Context_goSP), SP; \
	LEAQ -8(SP), SP; \
	MOVQ CONTEXT(Context_goPC), AX; \
	MOVQ AX, 0(SP); \
	MOVL $const_returned, AX; \
	RET

// enter calls the code at R14.
TEXT enter<>(SB), NOSPLIT|NOFRAME, $0
	MOVQ 0(SP), AX
	MOVQ AX, CONTEXT(Context_goPC)
	LEAQ 8(SP), AX
	MOVQ AX, CONTEXT(Context_goSP)
	POINT_AT_MEMORY(AX, pointed)
	MOVQ CONTEXT(Context_sp), SP
	IN_CONTEXT(LOAD)
	CALL R14
	RETURN_TO_GO

// resume returns from the exit in BX.
TEXT resume<>(SB), NOSPLIT|NOFRAME, $0
	MOVQ SP, CONTEXT(Context_goSP)
	POINT_AT_MEMORY(AX, pointed)
	MOVQ CONTEXT(Context_sp), SP
	CMPB BX, $const_Poll
	JEQ  all
	CMPB BX, $const_Overflow
	JEQ  all
	IN_CONTEXT(LOAD)
	KEPT(LOAD)
	LEAQ const_KeptBytes(SP), SP
	RET

all:
	ALL(LOAD)
	LEAQ const_pollBytes(SP), SP
	RET

// MOVE_TO changes to the state in R11, with its memory and its stack. It spares the registers that calls carry.
#define MOVE_TO(pointed) \
	MOVQ SP, CONTEXT(Context_sp); \
	MOVQ R11, R13; \
	POINT_AT_MEMORY(BX, pointed) \
	FOLLOW_BOUNDS; \
	MOVQ CONTEXT(Context_sp), SP

// callOut follows a link if there is one: see link.go.
TEXT callOut<>(SB), NOSPLIT|NOFRAME, $0
	LEAQ -const_KeptBytes(SP), SP
	KEPT(STORE)
	MOVL CONTEXT(Context_Callee), BX
	CMPL BX, CONTEXT(Context_numLinks)
	JCS  linked

slowly:
	IN_CONTEXT(STORE)
	LEAVE(const_CallOut)

linked:
	IMULQ $link__size, BX
	ADDQ  CONTEXT(Context_links), BX
	MOVQ  link_state(BX), R11
	TESTQ R11, R11
	JEQ   slowly
	CMPB  (Context_enterable-Context__size)(R11), $0
	JEQ   slowly
	MOVQ  link_code(BX), R14
	MOVB  $0, (Context_enterable-Context__size)(R11)
	MOVQ  R13, (Context_caller-Context__size)(R11)
	MOVE_TO(there)
	CALL  R14
	MOVQ  CONTEXT(Context_caller), R11
	TESTQ R11, R11
	JEQ   calledByGo
	MOVQ  $0, CONTEXT(Context_caller)
	MOVB  $1, CONTEXT(Context_enterable)
	MOVE_TO(back)
	KEPT(LOAD)
	LEAQ  const_KeptBytes(SP), SP
	RET

calledByGo:
	RETURN_TO_GO

// leaveLinks puts off the exit in AX, and has each caller in turn take its CallOut.
TEXT leaveLinks<>(SB), NOSPLIT|NOFRAME, $0
next:
	MOVB AX, CONTEXT(Context_waiting)
	MOVB $1, CONTEXT(Context_isWaiting)
	MOVQ CONTEXT(Context_caller), BX
	MOVQ $0, CONTEXT(Context_caller)
	MOVQ BX, R13
	MOVL $const_CallOut, AX
	CMPQ CONTEXT(Context_caller), $0
	JNE  next
	TO_GO

#define PAUSE(name, exit) \
TEXT name(SB), NOSPLIT|NOFRAME, $0; \
	LEAQ -const_pollBytes(SP), SP; \
	ALL(STORE); \
	LEAVE(exit)

PAUSE(poll<>, const_Poll)
PAUSE(overflow<>, const_Overflow)

#define FINAL(name, exit) \
TEXT name(SB), NOSPLIT|NOFRAME, $0; \
	LEAVE(exit)

FINAL(trap<>, const_Trap)
FINAL(trap32<>, const_Trap32)
FINAL(trap64<>, const_Trap64)

#define ROUTINE(name, exit) LEAQ name(SB), AX; MOVQ AX, (8*exit)(DI)

// func exitRoutines(exits *[NumExits]uintptr)
TEXT ·exitRoutines(SB), NOSPLIT, $0-8
	MOVQ exits+0(FP), DI
	ROUTINE(callOut<>, const_CallOut)
	ROUTINE(poll<>, const_Poll)
	ROUTINE(overflow<>, const_Overflow)
	ROUTINE(trap<>, const_Trap)
	ROUTINE(trap32<>, const_Trap32)
	ROUTINE(trap64<>, const_Trap64)
	RET
