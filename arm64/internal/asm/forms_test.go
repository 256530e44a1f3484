package asm

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// agreeOnRegisters fills in the registers that a text names as {d}, {n}, {m} and {a}. Between them,
// the two choices set and clear every bit of each field.
func agreeOnRegisters(t *testing.T, text string, word Instr) {
	t.Helper()
	for _, regs := range [][4]Reg{{1, 6, 11, 21}, {30, 25, 20, 10}} {
		text, word := text, word
		for i, name := range [...]string{"{d}", "{n}", "{m}", "{a}"} {
			if strings.Contains(text, name) {
				text, word = strings.ReplaceAll(text, name, fmt.Sprint(regs[i])), word.With([...]Field{Rd, Rn, Rm, Ra}[i], regs[i])
			}
		}
		agree(t, text, word)
	}
}

// eachSize gives a test the suffixes of integer and float mnemonics.
func eachSize(test func(size Size, w, f string)) {
	test(W, "W", "S")
	test(X, "", "D")
}

var (
	additions = map[string]Instr{"ADD": Add, "ADDS": Add | SetsFlags, "SUB": Sub, "SUBS": Subs}
	logicals  = map[string]Instr{"AND": And, "ORR": Orr, "EOR": Eor, "ANDS": Ands}
)

func TestSecondOperands(t *testing.T) {
	eachSize(func(size Size, w, _ string) {
		shifts := func(name string, op Instr, last Shift) {
			agreeOnRegisters(t, name+w+" R{m}, R{n}, R{d}", op.Sized(size))
			for how := range last + 1 {
				for _, amount := range []uint32{1, size.Bits() - 1} {
					agreeOnRegisters(t, fmt.Sprintf("%s%s R{m}%s%d, R{n}, R{d}", name, w, shiftNames[how], amount), op.Sized(size).Shifted(how, amount))
				}
			}
		}
		for name, op := range additions {
			shifts(name, op, ASR)
			for how := range SXTW + 1 {
				for _, amount := range []uint32{0, MaxExtendedShift} {
					agreeOnRegisters(t, fmt.Sprintf("%s%s R{m}.%s<<%d, R{n}, R{d}", name, w, extensionNames[how], amount), op.Sized(size).Extended(how, amount))
				}
			}
		}
		for name, op := range logicals {
			shifts(name, op, ROR)
			shifts(map[string]string{"AND": "BIC", "ORR": "ORN", "EOR": "EON", "ANDS": "BICS"}[name], op.Inverting(), ROR)
		}
	})
	agreeOnRegisters(t, "CMP R{m}.UXTX, RSP", Subs.Sized(X).Extended(UXTX, 0).Rd(ZR).Rn(SP))
}

func TestIntegerForms(t *testing.T) {
	eachSize(func(size Size, w, _ string) {
		for text, word := range map[string]Instr{
			"UDIV R{m}, R{n}, R{d}": Udiv, "SDIV R{m}, R{n}, R{d}": Sdiv, "LSL R{m}, R{n}, R{d}": Lslv, "LSR R{m}, R{n}, R{d}": Lsrv,
			"ASR R{m}, R{n}, R{d}": Asrv, "ROR R{m}, R{n}, R{d}": Rorv, "RBIT R{n}, R{d}": Rbit, "CLZ R{n}, R{d}": Clz,
			"MADD R{m}, R{a}, R{n}, R{d}": Madd, "MSUB R{m}, R{a}, R{n}, R{d}": Msub, "MUL R{m}, R{n}, R{d}": Madd.Ra(ZR),
			"ORR R{m}, ZR, R{d}": Mov(size), "EXTR $31, R{m}, R{n}, R{d}": Extr(size, 31),
			"UBFX $3, R{n}, $29, R{d}": Ubfm.Extract(size, 3, 29), "SBFX $0, R{n}, $8, R{d}": Sbfm.Extract(size, 0, 8),
			"UBFIZ $31, R{n}, $1, R{d}": Ubfm.Insert(size, 31, 1), "SBFIZ $3, R{n}, $20, R{d}": Sbfm.Insert(size, 3, 20),
			"MOVZ $0xFFFE, R{d}": Movz.Half(0xFFFE, 0), "MOVN $0x10000, R{d}": Movn.Half(1, 16), "MOVK $0x80010000, R{d}": Movk.Half(0x8001, 16),
		} {
			agreeOnRegisters(t, strings.Replace(text, " ", w+" ", 1), word.Sized(size))
		}
		for c := range LE + 1 {
			for name, op := range map[string]Instr{"CSEL": Csel, "CSINC": Csinc, "CSINV": Csinv, "CSNEG": Csneg} {
				agreeOnRegisters(t, name+w+" "+condNames[c]+", R{n}, R{m}, R{d}", op.Sized(size).If(c))
			}
		}
	})
	for text, word := range map[string]Instr{
		"REVW R{n}, R{d}": RevW, "REV R{n}, R{d}": RevX, "SMULL R{m}, R{n}, R{d}": Smull, "UMULL R{m}, R{n}, R{d}": Umull,
		"SMULH R{m}, R{n}, R{d}": Smulh, "UMULH R{m}, R{n}, R{d}": Umulh, "B (R{n})": Br, "BL (R{n})": Blr, "RET (R30)": Return,
		"MOVK $0x1000000000000, R{d}": Movk.Sized(X).Half(1, 48), "LSL $63, R{n}, R{d}": Ubfm.Insert(X, 63, 1),
	} {
		agreeOnRegisters(t, text, word)
	}
}

func TestFloatForms(t *testing.T) {
	eachSize(func(size Size, _, f string) {
		for text, word := range map[string]Instr{
			"FMUL F{m}, F{n}, F{d}": Fmul, "FDIV F{m}, F{n}, F{d}": Fdiv, "FADD F{m}, F{n}, F{d}": Fadd, "FSUB F{m}, F{n}, F{d}": Fsub,
			"FMAX F{m}, F{n}, F{d}": Fmax, "FMIN F{m}, F{n}, F{d}": Fmin, "FABS F{n}, F{d}": Fabs, "FNEG F{n}, F{d}": Fneg,
			"FSQRT F{n}, F{d}": Fsqrt, "FRINTN F{n}, F{d}": Frintn, "FRINTP F{n}, F{d}": Frintp, "FRINTM F{n}, F{d}": Frintm,
			"FRINTZ F{n}, F{d}": Frintz, "FCMP F{m}, F{n}": Fcmp, "FCMP $0.0, F{n}": FcmpZero, "FCSEL MI, F{n}, F{m}, F{d}": Fcsel.If(MI),
			"FMOV F{n}, R{d}": FmovToInt.Sized(size), "FMOV R{n}, F{d}": FmovFromInt.Sized(size),
		} {
			agreeOnRegisters(t, strings.Replace(text, " ", f+" ", 1), word.Precision(size))
		}
		eachSize(func(integer Size, w, _ string) {
			agreeOnRegisters(t, "SCVTF"+w+f+" R{n}, F{d}", Scvtf.Sized(integer).Precision(size))
			agreeOnRegisters(t, "UCVTF"+w+f+" R{n}, F{d}", Ucvtf.Sized(integer).Precision(size))
			agreeOnRegisters(t, "FCVTZS"+f+w+" F{n}, R{d}", Fcvtzs.Sized(integer).Precision(size))
		})
	})
	for text, word := range map[string]Instr{
		"FCVTSD F{n}, F{d}": FcvtToDouble, "FCVTDS F{n}, F{d}": FcvtToSingle, "VCNT V{n}.B8, V{d}.B8": Cnt.Low(), "VADDV V{n}.B8, V{d}": Addv.Low(),
		"VBSL V{m}.B8, V{n}.B8, V{d}.B8": Vbsl.Low(), "VORR V{m}.B16, V{n}.B16, V{d}.B16": Vorr, "VMOV R{n}, V{d}.B16": Dup.Element(Lane8, 0),
		"VMOVI $0, V{d}.B16": ZeroVector,
	} {
		agreeOnRegisters(t, text, word)
	}
}

func TestAddImmediates(t *testing.T) {
	eachSize(func(size Size, w, _ string) {
		for name, op := range additions {
			opposite := strings.NewReplacer("ADD", "SUB", "SUB", "ADD").Replace(name)
			for _, value := range []uint64{1, 4095, 4096, 0xFFF000} {
				word, ok := op.Sized(size).AddImm(value)
				negated, negatedOK := op.Sized(size).AddImm(-value)
				require.True(t, ok && negatedOK)
				agreeOnRegisters(t, fmt.Sprintf("%s%s $%d, R{n}, R{d}", name, w, value), word)
				agreeOnRegisters(t, fmt.Sprintf("%s%s $%d, R{n}, R{d}", opposite, w, value), negated)
			}
			for _, value := range []uint64{4097, 0xFFF001, 1 << 24, 1 << (size.Bits() - 1)} {
				_, ok := op.Sized(size).AddImm(value)
				_, negatedOK := op.Sized(size).AddImm(-value)
				require.False(t, ok || negatedOK, value)
			}
		}
	})
}

// bitmasks returns every value that a logical immediate can have.
func bitmasks(size Size) map[uint64]bool {
	all := map[uint64]bool{}
	for element := uint32(2); element <= size.Bits(); element *= 2 {
		for ones := uint32(1); ones < element; ones++ {
			repeated := (1<<ones - 1) * (math.MaxUint64 / (uint64(math.MaxUint64) >> (64 - element)))
			for turn := range int(element) {
				all[bits.RotateLeft64(repeated, turn)&size.mask()] = true
			}
		}
	}
	return all
}

func TestLogicalImmediates(t *testing.T) {
	eachSize(func(size Size, w, _ string) {
		all := bitmasks(size)
		require.Len(t, all, map[Size]int{W: 1302, X: 5334}[size])
		for value := range all {
			word, ok := And.Sized(size).LogicalImm(value)
			require.True(t, ok)
			require.Equal(t, fmt.Sprintf("#%#x", value), strings.Fields(decode(t, word))[3])
			for bit := range size.Bits() {
				if _, ok := And.Sized(size).LogicalImm(value ^ 1<<bit); ok != all[value^1<<bit] {
					t.Fatalf("%#x fits: %v", value^1<<bit, ok)
				}
			}
		}
		for name, op := range logicals {
			for _, value := range []uint64{1, 0xFF00, 0x5555555555555555, 0xF00FF00FF00FF00F, math.MaxUint64 - 1} {
				// In 32 bits, golang-asm finds no pattern that repeats.
				if word, _ := op.Sized(size).LogicalImm(value); size == X || value>>32 != value&W.mask() {
					agreeOnRegisters(t, fmt.Sprintf("%s%s $%d, R{n}, R{d}", name, w, value&size.mask()), word)
				}
			}
		}
	})
}

func TestFloatImmediates(t *testing.T) {
	eachSize(func(size Size, _, f string) {
		fits := func(x float64) (Instr, bool) {
			return FloatImm(size, map[Size]uint64{W: uint64(math.Float32bits(float32(x))), X: math.Float64bits(x)}[size])
		}
		for i := range 256 {
			x := math.Ldexp(float64((16+i%16)*(1-i/128*2))/16, i/16%8-3)
			word, ok := fits(x)
			require.True(t, ok, x)
			agree(t, fmt.Sprintf("FMOV%s $%.7f, F3", f, x), word.Rd(3))
		}
		for _, x := range []float64{0, 0.12109375, 32, 1.03125, 0.1, math.Inf(1), math.NaN()} {
			_, ok := fits(x)
			require.False(t, ok, x)
		}
	})
}

// evaluate runs the listing of MovImm.
func evaluate(t *testing.T, words []Instr) (value uint64) {
	for _, word := range words {
		fields := strings.Fields(strings.NewReplacer("#", "", ",", "").Replace(decode(t, word)) + " lsl 0")
		switch imm := uint64(number(fields[2])); fields[0] {
		case "mov":
			value = imm
		case "orr":
			value = uint64(number(fields[3]))
		case "movn":
			value = ^(imm << number(fields[4])) & word.Size().mask()
		case "movk":
			value = value&^(0xFFFF<<number(fields[4])) | imm<<number(fields[4])
		default:
			t.Fatal(fields)
		}
	}
	return value
}

func TestMovImm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var value uint64
		for range 4 {
			value = value<<16 | []uint64{0, 0, 0xFFFF, 0xFF, random.Uint64N(1 << 16)}[random.IntN(5)]
		}
		var a Assembler
		a.MovImm(3, value)
		require.Equal(t, value, evaluate(t, a.words))
		require.Len(t, a.words, MovImmLength(value))
	}
}

func TestAccesses(t *testing.T) {
	for text, k := range map[string]Access{
		"MOVB R{d}, @": StrB, "MOVH R{d}, @": StrH, "MOVW R{d}, @": StrW, "MOVD R{d}, @": StrX, "FMOVS F{d}, @": StrS, "FMOVD F{d}, @": StrD,
		"MOVBU @, R{d}": LdrB, "MOVHU @, R{d}": LdrH, "MOVWU @, R{d}": LdrW, "MOVD @, R{d}": LdrX, "FMOVS @, F{d}": LdrS, "FMOVD @, F{d}": LdrD,
		"MOVB @, R{d}": LdrSBX, "MOVH @, R{d}": LdrSHX, "MOVW @, R{d}": LdrSWX,
	} {
		at := func(format string, args ...any) string {
			return strings.Replace(text, "@", fmt.Sprintf(format, args...), 1)
		}
		size := int64(k.Bytes())
		for _, offset := range []int64{-256, -1, 0, size, 255, 4095 * size} {
			word, ok := k.At(offset)
			require.True(t, ok)
			agreeOnRegisters(t, at("%d(R{n})", offset), word)
		}
		for _, offset := range []int64{-257, 4095*size + 1, 4096 * size} {
			_, ok := k.At(offset)
			require.False(t, ok)
		}
		agreeOnRegisters(t, at("(R{n})(R{m})"), k.Indexed(UXTX, false))
		agreeOnRegisters(t, at("(R{n})(R{m}.UXTW)"), k.Indexed(UXTW, false))
		if size > 1 {
			agreeOnRegisters(t, at("(R{n})(R{m}.UXTW<<%d)", k.log2Bytes()), k.Indexed(UXTW, true))
			agreeOnRegisters(t, at("(R{n})(R{m}.LSL<<%d)", k.log2Bytes()), k.Indexed(UXTX, true))
		}
	}
	for text, k := range map[string]Access{
		"STPW# (R{d},R{a}), @": StrW, "STP# (R{d},R{a}), @": StrX, "FSTPS# (F{d},F{a}), @": StrS, "FSTPD# (F{d},F{a}), @": StrD,
		"LDPW# @, (R{d},R{a})": LdrW, "LDP# @, (R{d},R{a})": LdrX, "FLDPS# @, (F{d},F{a})": LdrS, "FLDPD# @, (F{d},F{a})": LdrD,
	} {
		for step, suffix := range map[Step]string{StepAfter: ".P", NoStep: "", StepBefore: ".W"} {
			for scaled, fits := range map[int64]bool{-65: false, -64: true, 1: true, 63: true, 64: false} {
				offset := scaled * int64(k.Bytes())
				word, ok := k.Pair(step, offset)
				if require.Equal(t, fits, ok); ok {
					agreeOnRegisters(t, strings.NewReplacer("#", suffix, "@", fmt.Sprint(offset, "(R{n})")).Replace(text), word)
				}
			}
		}
	}
}

// Go's assembler had no names for these when golang-asm was taken from it.
func TestFormsThatOnlyDecode(t *testing.T) {
	at := func(k Access, offset int64) Instr {
		word, _ := k.At(offset)
		return word.Rd(1).Rn(2)
	}
	pair, _ := LdrQ.Pair(NoStep, -1024)
	for want, word := range map[string]Instr{
		"ldrsb w1, [x2,#3]": at(LdrSBW, 3), "ldursh w1, [x2,#3]": at(LdrSHW, 3), "str b1, [x2,#1]": at(StrVB, 1),
		"ldr h1, [x2,#2]": at(StrVH.Load(), 2), "str q1, [x2,#65520]": at(StrQ, 65520), "ldur q1, [x2,#8]": at(LdrQ, 8),
		"ldr q1, [x2,w3,uxtw]": LdrQ.Indexed(UXTW, false).Rd(1).Rn(2).Rm(3), "ldp q1, q3, [x2,#-1024]": pair.Rd(1).Rn(2).Ra(3),
		"ldr x1, .+0xffffc": LiteralX.Rd(1).To(1<<20 - 4), "ldr d1, .+0x8": LiteralD.Rd(1).To(8), "ldr q1, .+0x8": LiteralQ.Rd(1).To(8),
	} {
		require.Equal(t, want, decode(t, word))
	}
}

func TestBranchForms(t *testing.T) {
	forms := map[string]Instr{
		"B label": B, "BL label": Bl, "CBZW R5, label": Cbz.Rd(5), "CBNZ R26, label": Cbz.Not().Sized(X).Rd(26), "CBNZW R1, label": Cbnz.Rd(1),
		"TBZ $0, R5, label": Tbz(0).Rd(5), "TBNZ $63, R26, label": Tbz(63).Not().Rd(26), "TBZ $32, R1, label": Tbz(32).Rd(1),
	}
	for c := range LE + 1 {
		forms["B"+condNames[c]+" label"] = BranchIf(c.Not()).Not()
	}
	for _, distance := range []int{-100, -1, 1, 171} {
		for text, word := range forms {
			require.Equal(t, decode(t, peerWord(t, text, distance)), decode(t, word.To(4*int32(distance))), text)
			require.Equal(t, word != B && word != Bl, word.IsBranch(), text)
		}
	}
}

func TestNeighboursArePaired(t *testing.T) {
	type access struct {
		k       Access
		r, base Reg
		offset  int64
	}
	for want, accesses := range map[string][]access{
		"ldp x1, x2, [x9,#8]":                    {{LdrX, 1, 9, 8}, {LdrX, 2, 9, 16}},
		"stp w2, w1, [sp,#4]; str w3, [sp,#12]":  {{StrW, 1, SP, 8}, {StrW, 2, SP, 4}, {StrW, 3, SP, 12}},
		"ldp d9, d2, [x9]":                       {{LdrD, 9, 9, 0}, {LdrD, 2, 9, 8}},
		"ldr x9, [x9]; ldr x2, [x9,#8]":          {{LdrX, 9, 9, 0}, {LdrX, 2, 9, 8}},
		"ldr x1, [x9]; ldr x1, [x9,#8]":          {{LdrX, 1, 9, 0}, {LdrX, 1, 9, 8}},
		"ldr x1, [x9]; ldr x2, [x9,#16]":         {{LdrX, 1, 9, 0}, {LdrX, 2, 9, 16}},
		"ldr x1, [x9]; str x2, [x9,#8]":          {{LdrX, 1, 9, 0}, {StrX, 2, 9, 8}},
		"str x1, [x9,#512]; str x2, [x9,#520]":   {{StrX, 1, 9, 512}, {StrX, 2, 9, 520}},
		"mov w17, #0x8000; ldr x1, [x9,x17]":     {{LdrX, 1, 9, 1 << 15}},
		"strb w1, [x9]; strb w2, [x9,#1]":        {{StrB, 1, 9, 0}, {StrB, 2, 9, 1}},
		"stur w1, [x9,#1]; stur w2, [x9,#5]":     {{StrW, 1, 9, 1}, {StrW, 2, 9, 5}},
		"ldrsw x1, [x9]; ldrsw x2, [x9,#4]":      {{LdrSWX, 1, 9, 0}, {LdrSWX, 2, 9, 4}},
		"ldr w1, [x9]; ldr w2, [x10,#4]":         {{LdrW, 1, 9, 0}, {LdrW, 2, 10, 4}},
		"stp q1, q1, [x9]; stp q1, q1, [x9,#32]": {{StrQ, 1, 9, 0}, {StrQ, 1, 9, 16}, {StrQ, 1, 9, 32}, {StrQ, 1, 9, 48}},
	} {
		var a Assembler
		for _, one := range accesses {
			a.Access(one.k, one.r, one.base, one.offset)
		}
		var lines []string
		for _, word := range a.words {
			lines = append(lines, decode(t, word))
		}
		require.Equal(t, want, strings.Join(lines, "; "))
	}

	var a Assembler
	a.Access(LdrX, 1, 9, 0)
	a.Here()
	a.Access(LdrX, 2, 9, 8)
	require.Len(t, a.words, 2, "a jump may arrive between them")
}
