// Switching between the goroutine's stack and the native one.
//
// Go's runtime cannot unwind through a function that writes SP, so run never does, and the routines
// that do are never on the stack while Go code runs. An exit jumps back into run, which calls the
// handler and jumps to resume. Every return thus matches its call, as the processor predicts.

#include "go_asm.h"
#include "funcdata.h"
#include "textflag.h"

#define CONTEXT(field) (field-Context__size)(R13)
#define INT(n) (Registers_Int+8*n)(SP)
#define FLOAT(n) (Registers_Float+8*n)(SP)

#define LOAD(place, register) MOVQ place, register
#define STORE(place, register) MOVQ register, place

#define PASSED(move) \
	move(INT(0), AX); move(INT(1), DX); move(INT(2), CX); move(INT(3), SI); \
	move(INT(4), DI); move(INT(5), R8); move(INT(6), R9); move(INT(7), R10); \
	move(FLOAT(0), X0); move(FLOAT(1), X1); move(FLOAT(2), X2); move(FLOAT(3), X3); \
	move(FLOAT(4), X4); move(FLOAT(5), X5); move(FLOAT(6), X6); move(FLOAT(7), X7)

#define OTHER_INTS(move) \
	move(INT(8), BX); move(INT(9), BP); move(INT(10), R11); move(INT(11), R14); move(INT(12), R15)

#define OTHER_FLOATS(move) \
	move(FLOAT(8), X8); move(FLOAT(9), X9); move(FLOAT(10), X10); move(FLOAT(11), X11); \
	move(FLOAT(12), X12); move(FLOAT(13), X13); move(FLOAT(14), X14)

// The goroutine may be on another thread than last time. Reading GS is cheaper than writing it.
#define POINT_AT_MEMORY \
	MOVQ CONTEXT(Context_memory), R12; \
	CMPB CONTEXT(Context_segment), $0; \
	JEQ pointed; \
	RDGSBASEQ AX; \
	CMPQ AX, R12; \
	JEQ pointed; \
	WRGSBASEQ R12; \
pointed:

#define LEAVE(exit) \
	MOVL $exit, AX; \
	MOVQ SP, CONTEXT(Context_sp); \
	MOVQ CONTEXT(Context_goPC), BX; \
	MOVQ CONTEXT(Context_goSP), SP; \
	JMP BX

// func run(s *Stack, state unsafe.Pointer, code uintptr) bool
TEXT ·run(SB), 0, $32-25
	NO_LOCAL_POINTERS
	MOVQ state+8(FP), R13
	MOVQ code+16(FP), R14
	CALL enter<>(SB)

	// Both the return and the exits arrive here, with the Exit in AX.
	LEAQ 32(SP), BP
	CMPL AX, $const_returned
	JNE  handle
	MOVB $1, ret+24(FP)
	RET

handle:
	MOVQ s+0(FP), BX
	MOVQ BX, 0(SP)
	MOVB AX, 8(SP)
	MOVB AX, 24(SP)
	CALL ·exited(SB)
	CMPB 16(SP), $0
	JEQ  abandon
	MOVQ state+8(FP), R13
	MOVB 24(SP), BX
	JMP  resume<>(SB)

abandon:
	MOVB $0, ret+24(FP)
	RET

// enter calls the code at R14.
TEXT enter<>(SB), NOSPLIT|NOFRAME, $0
	MOVQ 0(SP), AX
	MOVQ AX, CONTEXT(Context_goPC)
	LEAQ 8(SP), AX
	MOVQ AX, CONTEXT(Context_goSP)
	POINT_AT_MEMORY
	MOVQ CONTEXT(Context_sp), SP
	LEAQ -Registers__size(SP), SP
	PASSED(LOAD)
	CALL R14
	PASSED(STORE)

	// The goroutine's stack may have moved meanwhile.
	MOVQ CONTEXT(Context_goSP), SP
	LEAQ -8(SP), SP
	MOVQ CONTEXT(Context_goPC), AX
	MOVQ AX, 0(SP)
	MOVL $const_returned, AX
	RET

// resume returns from the exit in BX.
TEXT resume<>(SB), NOSPLIT|NOFRAME, $0
	MOVQ SP, CONTEXT(Context_goSP)
	POINT_AT_MEMORY
	MOVQ CONTEXT(Context_sp), SP
	CMPB BX, $const_CallOut
	JEQ  common
	OTHER_FLOATS(LOAD)

common:
	PASSED(LOAD)
	OTHER_INTS(LOAD)
	LEAQ Registers__size(SP), SP
	RET

TEXT callOut<>(SB), NOSPLIT|NOFRAME, $0
	LEAQ -Registers__size(SP), SP
	PASSED(STORE)
	OTHER_INTS(STORE)
	LEAVE(const_CallOut)

TEXT poll<>(SB), NOSPLIT|NOFRAME, $0
	LEAQ -Registers__size(SP), SP
	PASSED(STORE)
	OTHER_INTS(STORE)
	OTHER_FLOATS(STORE)
	LEAVE(const_Poll)

#define FINAL(name, exit) \
TEXT name(SB), NOSPLIT|NOFRAME, $0; \
	LEAQ -Registers__size(SP), SP; \
	LEAVE(exit)

FINAL(trap<>, const_Trap)
FINAL(trap32<>, const_Trap32)
FINAL(trap64<>, const_Trap64)
FINAL(overflow<>, const_Overflow)

#define ROUTINE(name, exit) LEAQ name(SB), AX; MOVQ AX, (8*exit)(DI)

// func exitRoutines(exits *[NumExits]uintptr)
TEXT ·exitRoutines(SB), NOSPLIT, $0-8
	MOVQ exits+0(FP), DI
	ROUTINE(callOut<>, const_CallOut)
	ROUTINE(poll<>, const_Poll)
	ROUTINE(trap<>, const_Trap)
	ROUTINE(trap32<>, const_Trap32)
	ROUTINE(trap64<>, const_Trap64)
	ROUTINE(overflow<>, const_Overflow)
	RET
