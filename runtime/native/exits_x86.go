//go:build !arm64

package native

// What the routines of x86-64 put on the stack. Registers.Int is RAX, RDX, RCX, RSI, RDI and R8 to R10.
const (
	// ReturnBytes is what the call of an exit takes. The return address is the first word.
	ReturnBytes = 8
	// KeptBytes is for RBX, RBP, R11, R14 and R15, in that order from the stack pointer up.
	KeptBytes = 5 * 8
	// pollBytes adds the other general registers, and XMM0 to XMM14.
	pollBytes = KeptBytes + PassedInts*8 + 15*16
)
