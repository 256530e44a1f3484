#include "textflag.h"

#define ISH $11
#define SY $15
#define IC_IVAU_R0 WORD $0xd50b7520

#define EACH_LINE(maintain) \
	MOVD start+0(FP), R0; \
	MOVD end+8(FP), R1; \
	MOVD line+16(FP), R2; \
next: \
	CMP  R1, R0; \
	BHS  done; \
	maintain; \
	ADD  R2, R0; \
	JMP  next; \
done: \
	DSB  ISH

#define DC_CVAU_R0 DC CVAU, R0

// func cleanData(start, end, line uintptr)
TEXT ·cleanData(SB), NOSPLIT, $0-24
	EACH_LINE(DC_CVAU_R0)
	RET

// func invalidateInstructions(start, end, line uintptr)
TEXT ·invalidateInstructions(SB), NOSPLIT, $0-24
	EACH_LINE(IC_IVAU_R0)
	ISB SY
	RET

#ifdef GOOS_linux
// func readCacheType() cacheType
TEXT ·readCacheType(SB), NOSPLIT, $0-8
	MRS  CTR_EL0, R0
	MOVD R0, ret+0(FP)
	RET

// func callProbe(code unsafe.Pointer) uint32
TEXT ·callProbe(SB), NOSPLIT, $16-12
	MOVD code+0(FP), R1
	CALL (R1)
	MOVW R0, ret+8(FP)
	RET
#endif
