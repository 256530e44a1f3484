//go:build linux || darwin || windows

#include "go_asm.h"
#include "textflag.h"

#ifdef GOOS_windows

// The frame has the four words that a callee may use, and two more arguments, which are zero.
#define SYSTEM(call) \
	MOVQ (call+systemCall_args)(BX), CX; \
	MOVQ (call+systemCall_args+8)(BX), DX; \
	MOVQ (call+systemCall_args+16)(BX), R8; \
	MOVQ (call+systemCall_args+24)(BX), R9; \
	MOVQ $0, 32(SP); \
	MOVQ $0, 40(SP); \
	MOVQ (call+systemCall_number)(BX), AX; \
	CALL AX

#define NAP SYSTEM(clock_beforeNap); SYSTEM(clock_nap)

#else

#define SYSTEM(call) \
	MOVQ (call+systemCall_args)(BX), DI; \
	MOVQ (call+systemCall_args+8)(BX), SI; \
	MOVQ (call+systemCall_args+16)(BX), DX; \
	MOVQ (call+systemCall_args+24)(BX), R10; \
	MOVQ (call+systemCall_number)(BX), AX; \
	SYSCALL

#define NAP SYSTEM(clock_nap)

#endif

// func tick(c *clock)
TEXT ·tick(SB), NOSPLIT, $48-8
	MOVQ c+0(FP), BX
	MOVL $1, clock_running(BX)

sleep:
	CMPL clock_mood(BX), $const_asleep
	JNE  nap
	SYSTEM(clock_sleep)
	JMP  sleep

nap:
	NAP

	// An alarm that the scan misses makes the mood alert after this exchange.
	MOVL  $const_drowsy, R8
	XCHGL R8, clock_mood(BX)
	MOVL  clock_used(BX), CX

scan:
	SUBQ $1, CX
	JCS  scanned
	LEAQ clock_alarms(BX)(CX*8), DI
	MOVQ (DI), AX
	TESTQ AX, AX
	JEQ  scan
	MOVL $const_ringing, DX
	LOCK
	CMPXCHGQ DX, (DI)
	JNE  scan
	MOVQ $-1, (AX)

	// This fails if the poll has already set the alarm again.
	MOVL $const_ringing, AX
	XORL DX, DX
	LOCK
	CMPXCHGQ DX, (DI)
	JMP  scan

scanned:
	CMPL R8, $const_alert
	JEQ  nap
	MOVL $const_drowsy, AX
	MOVL $const_asleep, DX
	LOCK
	CMPXCHGL DX, clock_mood(BX)
	JMP  sleep
