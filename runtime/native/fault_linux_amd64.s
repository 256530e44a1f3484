#include "go_asm.h"
#include "textflag.h"

// The fields of the kernel's siginfo at SI, and of its ucontext at DX.
#define CAUSE 8(SI)
#define ADDRESS 16(SI)
#define SAVED(n) (40+8*n)(DX)
#define SAVED_R12 SAVED(4)
#define SAVED_R13 SAVED(5)
#define SAVED_SP SAVED(15)
#define SAVED_PC SAVED(16)

#define CONTEXT(field) (field-Context__size)(CX)

// handler follows the convention of C, and changes no register that carries an argument.
TEXT handler<>(SB), NOSPLIT|NOFRAME, $0
	// A signal that a process has sent has no address.
	CMPL CAUSE, $0
	JLE  pass

	// The fault must be in a fenced memory whose base is in R12.
	MOVQ  SAVED_R12, AX
	MOVQ  ADDRESS, CX
	SUBQ  AX, CX
	MOVQ  $const_fencedSpan, R8
	CMPQ  CX, R8
	JAE   pass
	MOVQ  AX, CX
	SHRQ  $32, CX
	CMPQ  CX, $const_numFences
	JAE   pass
	MOVQ  ·fences(SB), R8
	CMPQ  AX, (R8)(CX*8)
	JNE   pass
	TESTQ AX, AX
	JEQ   pass

	// Then R13 is a state, and the thread must be on that state's stack.
	MOVQ SAVED_R13, CX
	MOVQ SAVED_SP, AX
	CMPQ AX, CONTEXT(Context_bounds)
	JBE  pass
	CMPQ AX, CONTEXT(Context_bounds+8)
	JA   pass

	MOVQ SAVED_PC, R8
	SUBQ $8, AX
	MOVQ R8, (AX)
	MOVQ AX, SAVED_SP
	MOVQ CONTEXT(Context_Exits+8*const_Trap), R8
	MOVQ R8, SAVED_PC
	MOVB $1, CONTEXT(Context_Faulted)
	RET

pass:
	MOVQ ·nextHandler(SB), AX
	JMP  AX

// func faultHandler() uintptr
TEXT ·faultHandler(SB), NOSPLIT, $0-8
	LEAQ handler<>(SB), AX
	MOVQ AX, ret+0(FP)
	RET
