#include "textflag.h"

// func tickAddress() uintptr
TEXT ·tickAddress(SB), NOSPLIT, $0-8
	LEAQ tickFromWindows<>(SB), AX
	MOVQ AX, ret+0(FP)
	RET

// It never returns, so it keeps no register for its caller. Its frame and that of tick leave SP
// aligned to 16 bytes.
TEXT tickFromWindows<>(SB), NOSPLIT, $16
	MOVQ CX, 0(SP)
	CALL ·tick(SB)
	RET
