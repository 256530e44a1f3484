package asm

// Access is a load or a store of one register, before it has an address.
type Access uint32

// The accesses. B, H, W and X are 1, 2, 4 and 8 bytes of a general register, and SB, SH and SW
// extend the sign. VB, VH, S, D and Q are 1, 2, 4, 8 and 16 bytes of a vector register.
const (
	StrB   Access = 0x38000000
	StrH   Access = 0x78000000
	StrW   Access = 0xB8000000
	StrX   Access = 0xF8000000
	StrVB  Access = 0x3C000000
	StrVH  Access = 0x7C000000
	StrS   Access = 0xBC000000
	StrD   Access = 0xFC000000
	StrQ   Access = 0x3C800000
	LdrB          = StrB | loads
	LdrH          = StrH | loads
	LdrW          = StrW | loads
	LdrX          = StrX | loads
	LdrS          = StrS | loads
	LdrD          = StrD | loads
	LdrQ          = StrQ | loads
	LdrSBX Access = 0x38800000
	LdrSHX Access = 0x78800000
	LdrSWX Access = 0xB8800000
	LdrSBW Access = 0x38C00000
	LdrSHW Access = 0x78C00000

	loads Access = 1 << 22
)

// Load returns the load that undoes a store.
func (k Access) Load() Access { return k | loads }

// Bytes returns how many bytes the access touches.
func (k Access) Bytes() uint32 { return 1 << k.log2Bytes() }

func (k Access) log2Bytes() uint32 {
	if k&^loads == StrQ {
		return 4
	}
	return uint32(k >> 30)
}

// At returns the access at Rn plus an offset, if that is from -256 to 255 or one of the first 4,096
// multiples of its size.
func (k Access) At(offset int64) (Instr, bool) {
	if scaled := offset >> k.log2Bytes(); scaled<<k.log2Bytes() == offset && uint64(scaled) < 1<<12 {
		return Instr(k) | 1<<24 | Instr(scaled)<<10, true
	}
	return Instr(k) | Instr(offset&511)<<12, offset >= -256 && offset < 256
}

// Indexed returns the access at Rn plus Rm, which is extended by UXTW or UXTX and may be scaled by
// the size of the access.
func (k Access) Indexed(how Extension, scaled bool) Instr {
	i := Instr(k) | 1<<21 | Instr(how)<<13 | 2<<10
	if scaled {
		i |= 1 << 12
	}
	return i
}

// Step says whether an access adds its offset to the base register for good.
type Step uint8

// The steps.
const (
	StepAfter Step = 1 + iota
	NoStep
	StepBefore
)

// Pair returns the access of Rd and then Ra at Rn plus an offset, if there is one.
func (k Access) Pair(step Step, offset int64) (Instr, bool) {
	var i Instr
	switch k &^ loads {
	case StrW:
		i = 0x28000000
	case StrX:
		i = 0xA8000000
	case StrS:
		i = 0x2C000000
	case StrD:
		i = 0x6C000000
	case StrQ:
		i = 0xAC000000
	default:
		return 0, false
	}
	scaled := offset >> k.log2Bytes()
	i |= Instr(k&loads) | Instr(step)<<23 | Instr(scaled&127)<<15
	return i, scaled<<k.log2Bytes() == offset && scaled >= -64 && scaled < 64
}

// lastAccess is an access that the next one may join, while the code ends at end.
type lastAccess struct {
	kind    Access
	r, base Reg
	end     int
	offset  int64
}

// Access loads or stores r at any offset from a base other than Temp. If the instruction before did
// the same next door, the two become one. A store of Temp must have an offset that At accepts.
func (a *Assembler) Access(k Access, r, base Reg, offset int64) {
	if a.joinsLast(k, r, base, offset) {
		a.last = lastAccess{}
	} else if near, ok := k.At(offset); ok {
		a.Emit(near.Rd(r).Rn(base))
		a.last = lastAccess{k, r, base, len(a.words), offset}
	} else {
		a.MovImm(Temp, uint64(offset))
		a.Emit(k.Indexed(UXTX, false).Rd(r).Rn(base).Rm(Temp))
	}
}

func (a *Assembler) joinsLast(k Access, r, base Reg, offset int64) bool {
	const vector = StrS ^ StrW
	last := &a.last
	if last.end != len(a.words) || last.kind != k || last.base != base {
		return false
	}
	// A pair may not load one register twice, and the first load may have replaced the base.
	if k&loads != 0 && (last.r == r || last.r == base && k&vector == 0) {
		return false
	}
	low, high, start := last.r, r, last.offset
	if offset < start {
		low, high, start = high, low, offset
	}
	pair, ok := k.Pair(NoStep, start)
	if !ok || max(offset, last.offset)-start != 1<<k.log2Bytes() {
		return false
	}
	a.words[len(a.words)-1] = pair.Rd(low).Ra(high).Rn(base)
	return true
}

// AccessPair loads or stores two registers, at an offset that Pair accepts.
func (a *Assembler) AccessPair(k Access, low, high, base Reg, step Step, offset int64) {
	pair, _ := k.Pair(step, offset)
	a.Emit(pair.Rd(low).Ra(high).Rn(base))
}
