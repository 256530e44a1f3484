//go:build linux || darwin

// Switching between the goroutine's stack and the native one, by the method of the file for amd64.
//
// Native code leaves g, R18 and the frame pointer alone. R15 to R17 and R27 are free at every exit.
// The stack pointer stays a multiple of 16.

#include "go_asm.h"
#include "funcdata.h"
#include "textflag.h"

#define MEMORY R25
#define STATE R26
#define CONTEXT(field) (field-Context__size)(STATE)

#define LOAD(pair, place, first, second) pair place, (first, second)
#define STORE(pair, place, first, second) pair (first, second), place

// Each list of registers takes LOAD with LDP and FLDPQ, or STORE with STP and FSTPQ.

// PASSED moves the registers that calls carry, to or from a Registers at offset(base).
#define PASSED(move, ints, vectors, offset, base) \
	move(ints, (offset+0)(base), R0, R1); move(ints, (offset+16)(base), R2, R3); \
	move(ints, (offset+32)(base), R4, R5); move(ints, (offset+48)(base), R6, R7); \
	move(vectors, (offset+64)(base), F0, F1); move(vectors, (offset+96)(base), F2, F3); \
	move(vectors, (offset+128)(base), F4, F5); move(vectors, (offset+160)(base), F6, F7)

#define IN_CONTEXT(move, ints, vectors) \
	SUB $(Context__size-Context_Passed), STATE, R16; \
	PASSED(move, ints, vectors, 0, R16)

#define KEPT(move, ints) \
	move(ints, 0(RSP), R13, R14); move(ints, 16(RSP), R19, R20); \
	move(ints, 32(RSP), R21, R22); move(ints, 48(RSP), R23, R24)

#define OTHER(offset) (const_KeptBytes+Registers__size+offset)(RSP)

#define ALL(move, ints, vectors) \
	KEPT(move, ints); \
	PASSED(move, ints, vectors, const_KeptBytes, RSP); \
	move(ints, OTHER(0), R8, R9); move(ints, OTHER(16), R10, R11); move(ints, OTHER(32), R12, ZR); \
	move(vectors, OTHER(48), F8, F9); move(vectors, OTHER(80), F10, F11); \
	move(vectors, OTHER(112), F12, F13); move(vectors, OTHER(144), F14, F15); \
	move(vectors, OTHER(176), F16, F17); move(vectors, OTHER(208), F18, F19); \
	move(vectors, OTHER(240), F20, F21); move(vectors, OTHER(272), F22, F23); \
	move(vectors, OTHER(304), F24, F25); move(vectors, OTHER(336), F26, F27); \
	move(vectors, OTHER(368), F28, F29); move(vectors, OTHER(400), F30, F31)

// PUSH starts an exit: it makes room for so many bytes under the return address.
#define PUSH(bytes) \
	STP.W (LR, ZR), -const_ReturnBytes(RSP); \
	SUB   $bytes, RSP

#define POP_AND_RETURN(bytes) \
	ADD    $bytes, RSP; \
	MOVD.P const_ReturnBytes(RSP), LR; \
	RET

#define TO_NATIVE_STACK \
	MOVD RSP, R16; \
	MOVD R16, CONTEXT(Context_goSP); \
	MOVD CONTEXT(Context_memory), MEMORY; \
	MOVD CONTEXT(Context_sp), R16; \
	MOVD R16, RSP

// The goroutine's stack may have moved since enter, so this too comes from the context.
#define TO_GO_STACK(exit) \
	MOVD $exit, R0; \
	MOVD CONTEXT(Context_goPC), LR; \
	MOVD CONTEXT(Context_goSP), R16; \
	MOVD R16, RSP

#define LEAVE(exit) \
	MOVD RSP, R16; \
	MOVD R16, CONTEXT(Context_sp); \
	TO_GO_STACK(exit); \
	JMP  (LR)

// While native code runs, the goroutine has the bounds of the native stack.
#define LEND_BOUNDS \
	LDP (g), (R0, R1); \
	STP (R0, R1), 32(RSP); \
	LDP CONTEXT(Context_bounds), (R0, R1); \
	STP (R0, R1), (g)

#define RESTORE_BOUNDS \
	LDP 32(RSP), (R1, R2); \
	STP (R1, R2), (g)

// func run(s *Stack, state unsafe.Pointer, code uintptr) bool
TEXT ·run(SB), 0, $48-25
	NO_LOCAL_POINTERS
	MOVD state+8(FP), STATE
	MOVD code+16(FP), R17
	LEND_BOUNDS
	MOVD $const_CallOut, R0
	CBZ  R17, goOn
	CALL enter<>(SB)

	// Both the return and the exits arrive here, with the Exit in R0.
	RESTORE_BOUNDS
	CMP  $const_returned, R0
	BNE  handle
	MOVD $1, R0
	MOVB R0, ret+24(FP)
	RET

handle:
	MOVD  s+0(FP), R1
	MOVD  R1, 8(RSP)
	MOVB  R0, 16(RSP)
	MOVB  R0, 48(RSP)
	CALL  ·exited(SB)
	MOVBU 24(RSP), R0
	CBZ   R0, abandon
	MOVD  state+8(FP), STATE
	LEND_BOUNDS
	MOVBU 48(RSP), R0

goOn:
	JMP resume<>(SB)

abandon:
	MOVB ZR, ret+24(FP)
	RET

// enter calls the code at R17.
TEXT enter<>(SB), NOSPLIT|NOFRAME, $0
	MOVD LR, CONTEXT(Context_goPC)
	TO_NATIVE_STACK
	IN_CONTEXT(LOAD, LDP, FLDPQ)
	CALL (R17)
	IN_CONTEXT(STORE, STP, FSTPQ)
	TO_GO_STACK(const_returned)
	RET

// resume returns from the exit in R0. The handler has made a trap that is caught look like a call out.
TEXT resume<>(SB), NOSPLIT|NOFRAME, $0
	TO_NATIVE_STACK
	CMP $const_Poll, R0
	BEQ all
	CMP $const_Overflow, R0
	BEQ all
	IN_CONTEXT(LOAD, LDP, FLDPQ)
	KEPT(LOAD, LDP)
	POP_AND_RETURN(const_KeptBytes)

all:
	ALL(LOAD, LDP, FLDPQ)
	POP_AND_RETURN(const_pollBytes)

TEXT callOut<>(SB), NOSPLIT|NOFRAME, $0
	PUSH(const_KeptBytes)
	IN_CONTEXT(STORE, STP, FSTPQ)
	KEPT(STORE, STP)
	LEAVE(const_CallOut)

#define PAUSE(name, exit) \
TEXT name(SB), NOSPLIT|NOFRAME, $0; \
	PUSH(const_pollBytes); \
	ALL(STORE, STP, FSTPQ); \
	LEAVE(exit)

PAUSE(poll<>, const_Poll)
PAUSE(overflow<>, const_Overflow)

#define FINAL(name, exit) \
TEXT name(SB), NOSPLIT|NOFRAME, $0; \
	PUSH(0); \
	LEAVE(exit)

FINAL(trap<>, const_Trap)
FINAL(trap32<>, const_Trap32)
FINAL(trap64<>, const_Trap64)

#define ROUTINE(name, exit) MOVD $name(SB), R0; MOVD R0, (8*exit)(R1)

// func exitRoutines(exits *[NumExits]uintptr)
TEXT ·exitRoutines(SB), NOSPLIT, $0-8
	MOVD exits+0(FP), R1
	ROUTINE(callOut<>, const_CallOut)
	ROUTINE(poll<>, const_Poll)
	ROUTINE(overflow<>, const_Overflow)
	ROUTINE(trap<>, const_Trap)
	ROUTINE(trap32<>, const_Trap32)
	ROUTINE(trap64<>, const_Trap64)
	RET
