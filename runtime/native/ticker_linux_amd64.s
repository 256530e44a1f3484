#include "go_asm.h"
#include "textflag.h"

#define SYS_nanosleep 35
#define SYS_futex 202
#define FUTEX_WAIT_PRIVATE 128

// func tick(c *clock)
TEXT ·tick(SB), NOSPLIT, $16-8
	MOVQ c+0(FP), BX
	MOVL $1, clock_running(BX)

sleep:
	CMPL clock_mood(BX), $const_asleep
	JNE  nap
	LEAQ clock_mood(BX), DI
	MOVL $FUTEX_WAIT_PRIVATE, SI
	MOVL $const_asleep, DX
	XORL R10, R10
	MOVL $SYS_futex, AX
	SYSCALL
	JMP  sleep

nap:
	MOVQ $0, 0(SP)
	MOVQ $const_tickNanoseconds, 8(SP)
	MOVQ SP, DI
	XORL SI, SI
	MOVL $SYS_nanosleep, AX
	SYSCALL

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
