package native

// What the routines of arm64 put on the stack. Registers.Int is X0 to X7.
const (
	// ReturnBytes is what the call of an exit takes. The return address is the first word.
	ReturnBytes = 16
	// KeptBytes is for X13, X14 and X19 to X24, in that order from the stack pointer up.
	KeptBytes = 8 * 8
	// pollBytes adds X0 to X12, a word of padding, and the vector registers.
	pollBytes = KeptBytes + 14*8 + 32*16
)
