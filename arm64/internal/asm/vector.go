package asm

// Lane is the size of a vector's lanes, as the log of their bytes.
type Lane uint8

// The sizes of lanes.
const (
	Lane8 Lane = iota
	Lane16
	Lane32
	Lane64
)

// Bits returns the width of a lane.
func (l Lane) Bits() uint32 { return 8 << l }

// Operations on all 128 bits, whatever their lanes.
const (
	Vand Instr = 0x4E201C00
	Vbic Instr = 0x4E601C00
	Vorr Instr = 0x4EA01C00
	Veor Instr = 0x6E201C00
	Vbsl Instr = 0x6E601C00 // Rd = the bits of Rn where Rd has ones, else those of Rm
	Vnot Instr = 0x6E205800
	Tbl  Instr = 0x4E000000 // Rd = the bytes of Rn that those of Rm name; zero for a number over 15
	Tbx  Instr = 0x4E001000 // the same, but such a number leaves its byte of Rd alone

	ZeroVector Instr = 0x4F00E400
)

// Operations on integer lanes, which [Instr.Lanes] sizes. Comparisons give lanes of ones or zeros.
const (
	Vadd     Instr = 0x4E208400
	Vsub     Instr = 0x6E208400
	Vmul     Instr = 0x4E209C00
	Sqadd    Instr = 0x4E200C00
	Uqadd    Instr = 0x6E200C00
	Sqsub    Instr = 0x4E202C00
	Uqsub    Instr = 0x6E202C00
	Smin     Instr = 0x4E206C00
	Umin     Instr = 0x6E206C00
	Smax     Instr = 0x4E206400
	Umax     Instr = 0x6E206400
	Urhadd   Instr = 0x6E201400
	Sqrdmulh Instr = 0x6E20B400
	Cmeq     Instr = 0x6E208C00
	Cmgt     Instr = 0x4E203400
	Cmge     Instr = 0x4E203C00
	Cmhi     Instr = 0x6E203400
	Cmhs     Instr = 0x6E203C00
	Sshl     Instr = 0x4E204400 // by the low byte of Rm's lane, to the right if that is negative
	Ushl     Instr = 0x6E204400
	Addp     Instr = 0x4E20BC00
	Umaxp    Instr = 0x6E20A400
	Zip1     Instr = 0x4E003800
	Zip2     Instr = 0x4E007800
	Uzp1     Instr = 0x4E001800
	Uzp2     Instr = 0x4E005800
	Trn1     Instr = 0x4E002800
	Trn2     Instr = 0x4E006800

	Vneg     Instr = 0x6E20B800
	Vabs     Instr = 0x4E20B800
	Cnt      Instr = 0x4E205800
	CmeqZero Instr = 0x4E209800
	CmltZero Instr = 0x4E20A800
	Rev64    Instr = 0x4E200800
	Addv     Instr = 0x4E31B800
)

// Operations between two sizes of lanes. [Instr.Lanes] takes the narrower. All but the first two use
// the low half of the narrow vector until [Instr.High]. Writing a low half clears the high one.
const (
	Saddlp Instr = 0x4E202800
	Uaddlp Instr = 0x6E202800
	Vsmull Instr = 0x0E20C000
	Vumull Instr = 0x2E20C000
	Umlal  Instr = 0x2E208000
	Xtn    Instr = 0x0E212800
	Sqxtn  Instr = 0x0E214800
	Sqxtun Instr = 0x2E212800
	Uqxtn  Instr = 0x2E214800
)

// Operations on float lanes, of single precision until [Instr.Precision].
const (
	Vfadd   Instr = 0x4E20D400
	Vfsub   Instr = 0x4EA0D400
	Vfmul   Instr = 0x6E20DC00
	Vfdiv   Instr = 0x6E20FC00
	Vfmin   Instr = 0x4EA0F400
	Vfmax   Instr = 0x4E20F400
	Fcmeq   Instr = 0x4E20E400
	Fcmge   Instr = 0x6E20E400
	Fcmgt   Instr = 0x6EA0E400
	Vfneg   Instr = 0x6EA0F800
	Vfabs   Instr = 0x4EA0F800
	Vfsqrt  Instr = 0x6EA1F800
	Vfrintp Instr = 0x4EA18800
	Vfrintm Instr = 0x4E219800
	Vfrintz Instr = 0x4EA19800
	Vfrintn Instr = 0x4E218800
	Vscvtf  Instr = 0x4E21D800
	Vucvtf  Instr = 0x6E21D800
	Vfcvtzs Instr = 0x4EA1B800
	Vfcvtzu Instr = 0x6EA1B800

	// These two are between the precisions, and complete.
	Fcvtn Instr = 0x0E616800
	Fcvtl Instr = 0x0E617800
)

// Shifts by a constant. The last two widen a half of their operand.
const (
	Shl   Instr = 0x4F005400 // for [Instr.LeftBy]
	Sshr  Instr = 0x4F000400 // for [Instr.RightBy]
	Ushr  Instr = 0x6F000400
	Sshll Instr = 0x0F00A400 // for [Instr.LeftBy]
	Ushll Instr = 0x2F00A400
)

// Moves that name a lane, for [Instr.Element].
const (
	Dup        Instr = 0x4E000C00 // every lane of Rd = the general register Rn
	DupElement Instr = 0x4E000400 // every lane of Rd = that lane of Rn
	DupScalar  Instr = 0x5E000400 // the float Rd = that lane of Rn
	Ins        Instr = 0x4E001C00 // that lane of Rd = the general register Rn
	InsScalar  Instr = 0x6E000400 // that lane of Rd = the float Rn
	Umov       Instr = 0x0E003C00 // the general register Rd = that lane of Rn; High for 64 bits
	Smov       Instr = 0x0E002C00
)

const wholeVector Instr = 1 << 30

// Lanes sets the size of integer lanes.
func (i Instr) Lanes(l Lane) Instr { return i | Instr(l)<<22 }

// High makes an operation between two sizes of lanes use the high half of the narrow vector.
func (i Instr) High() Instr { return i | wholeVector }

// Low makes an operation on one size of lanes use only the low 64 bits.
func (i Instr) Low() Instr { return i &^ wholeVector }

// LeftBy sets the lanes of a left shift, and a count below their width.
func (i Instr) LeftBy(l Lane, count uint32) Instr { return i | Instr(l.Bits()+count)<<16 }

// RightBy sets the lanes of a right shift, and a count from one to their width.
func (i Instr) RightBy(l Lane, count uint32) Instr { return i | Instr(2*l.Bits()-count)<<16 }

// Element names a lane.
func (i Instr) Element(l Lane, index uint8) Instr { return i | Instr(2*index+1)<<l<<16 }

// Ext returns the instruction that takes 16 bytes of Rn and then Rm, from a byte on.
func Ext(start uint8) Instr { return 0x6E000000 | Instr(start)<<11 }
