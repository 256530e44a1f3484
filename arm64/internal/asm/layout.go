package asm

// A conditional branch, an adr or a load of a literal reaches 1 MiB, and a test of one bit 32 KiB.
// Each is first written in its short form. Finish makes long those that might not reach:
//
//	tbz x0, #3, far   =>   tbnz x0, #3, .+8        ldr x0, far   =>   ldr x0, .+8
//	                       b    far                                   b   .+12
//	                                                                  .quad value
//
// It assumes that every other one in between grows too, so one pass decides them all.

import (
	"encoding/binary"
	"slices"

	"github.com/arborjit/arbor/internal/machine"
)

// MaxReach is how many bytes B and Bl can cover in either direction.
const MaxReach = 128 << 20

// Branches without their distance. Cbz and Cbnz take a size, and test the register in Rd.
const (
	B    Instr = 0x14000000
	Bl   Instr = 0x94000000
	Cbz  Instr = 0x34000000
	Cbnz Instr = 0x35000000

	bCond Instr = 0x54000000
	tbz   Instr = 0x36000000
)

// What else names a label: the loads of 8 or 16 bytes from there, and the taking of its address.
const (
	LiteralX Instr = 0x58000000
	LiteralD Instr = 0x5C000000
	LiteralQ Instr = 0x9C000000
	Adr      Instr = 0x10000000 // only of a later label

	// address is no instruction. It stands for the low half of the data that Address writes.
	address Instr = 0
)

// BranchIf returns the branch on a condition.
func BranchIf(c Cond) Instr { return bCond | Instr(c) }

// Tbz returns the branch that is taken if a bit of the register in Rd is zero.
func Tbz(bit uint32) Instr { return tbz | Instr(bit>>5)<<31 | Instr(bit&31)<<19 }

// Not returns the conditional branch that is taken when this one is not.
func (i Instr) Not() Instr {
	if i>>24 == bCond>>24 {
		return i ^ 1
	}
	return i ^ (Cbz ^ Cbnz)
}

// IsBranch reports whether the instruction is a conditional branch.
func (i Instr) IsBranch() bool { return i&0x7C000000 == Cbz || i>>24 == bCond>>24 }

// distanceField returns where a branch, a load of a literal or Adr has its distance in words.
func (i Instr) distanceField() (position, width uint32) {
	switch {
	case i&0x7C000000 == B:
		return 0, 26
	case i&0x7E000000 == tbz:
		return 5, 14
	}
	return 5, 19
}

// To fills in a distance in bytes, which must be within reach.
func (i Instr) To(distance int32) Instr {
	position, width := i.distanceField()
	return i | Instr(distance>>2)&(1<<width-1)<<position
}

// LiteralWords returns the size of what a load of a literal reads, or zero for another instruction.
func (i Instr) LiteralWords() int32 {
	switch i &^ 0xFFFFFF {
	case LiteralX, LiteralD:
		return 2
	case LiteralQ:
		return 4
	}
	return 0
}

// Label names a place in the code.
type Label = machine.Label

// place is a position before any growth, and how many references come before it.
type place struct{ word, references int32 }

var unbound = place{word: -1}

// reference is an instruction that names a label.
type reference struct {
	word int32
	to   Label
}

// Assembler collects one function. The zero value is ready.
type Assembler struct {
	words      []Instr
	labels     []place
	references []reference
	growth     []int32 // by reference, the words that those before it gain; empty if none do
	last       lastAccess
	bound      int // the words before the latest label
}

// Reset empties the assembler and keeps its storage.
func (a *Assembler) Reset() {
	*a = Assembler{words: a.words[:0], labels: a.labels[:0], references: a.references[:0], growth: a.growth[:0]}
}

// Emit appends a complete instruction.
func (a *Assembler) Emit(i Instr) { a.words = append(a.words, i) }

// NewLabels returns the first of count labels that have no place yet.
func (a *Assembler) NewLabels(count int) Label {
	first := len(a.labels)
	a.labels = slices.Grow(a.labels, count)[:first+count]
	for i := range a.labels[first:] {
		a.labels[first+i] = unbound
	}
	return Label(first)
}

// Bind puts a label before the next instruction.
func (a *Assembler) Bind(l Label) {
	a.labels[l], a.last = place{int32(len(a.words)), int32(len(a.references))}, lastAccess{}
	a.bound = len(a.words)
}

// BranchedOn reports whether the code can only have got here by a comparison and then a branch on its flags.
func (a *Assembler) BranchedOn(comparison Instr) bool {
	n := len(a.words)
	return n-2 >= a.bound && a.words[n-2] == comparison && a.words[n-1]>>24 == bCond>>24
}

// Here returns a new label before the next instruction.
func (a *Assembler) Here() Label {
	l := a.NewLabels(1)
	a.Bind(l)
	return l
}

// Refer appends an instruction that names a label.
func (a *Assembler) Refer(i Instr, to Label) {
	a.references = append(a.references, reference{int32(len(a.words)), to})
	a.Emit(i)
}

// Goto appends a branch that is always taken.
func (a *Assembler) Goto(l Label) { a.Refer(B, l) }

// AlignData pads to eight bytes. That is for speed alone, and long forms may undo it.
func (a *Assembler) AlignData() {
	if len(a.words)%2 != 0 {
		a.Emit(0)
	}
}

// Data appends 64 bits.
func (a *Assembler) Data(value uint64) { a.words = append(a.words, Instr(value), Instr(value>>32)) }

// Address appends the offset of a label, in 64 bits.
func (a *Assembler) Address(of Label) {
	a.Refer(address, of)
	a.Emit(0)
}

// Finish returns the code, in the storage of out. It is right if it is no longer than MaxReach.
func (a *Assembler) Finish(out []byte) []byte {
	if nearestReach := 1 << 13; len(a.words) >= nearestReach {
		a.planGrowth()
	}
	out = slices.Grow(out[:0], 4*len(a.words))
	done := int32(0)
	for n, ref := range a.references {
		out = appendWords(out, a.words[done:ref.word]...)
		done = ref.word + 1
		switch i, offset := a.words[ref.word], a.Offset(ref.to); {
		case i == address:
			out = appendWords(out, Instr(offset))
		case len(a.growth) == 0 || a.growth[n] == a.growth[n+1]:
			out = appendWords(out, i.To(int32(offset)-int32(len(out))))
		default:
			out = a.appendLong(out, i, ref.to)
		}
	}
	return appendWords(out, a.words[done:]...)
}

func appendWords(out []byte, words ...Instr) []byte {
	for _, word := range words {
		out = binary.LittleEndian.AppendUint32(out, uint32(word))
	}
	return out
}

func (i Instr) isAdr() bool { return i&^31 == Adr }

func (a *Assembler) appendLong(out []byte, i Instr, to Label) []byte {
	distance := int32(a.Offset(to)) - int32(len(out))
	if size := i.LiteralWords(); size != 0 {
		return appendWords(appendWords(out, i.To(8), B.To(4+4*size)), a.words[a.labels[to].word:][:size]...)
	}
	if d := i.Reg(Rd); i.isAdr() {
		return appendWords(out, i, Movz.Half(uint16(distance), 0).Rd(Temp), Movk.Half(uint16(distance>>16), 16).Rd(Temp),
			Add.Sized(X).Rd(d).Rn(d).Rm(Temp))
	}
	return appendWords(out, i.Not().To(8), B.To(distance-4))
}

// growth returns how many words more the long form has.
func (i Instr) growth() int32 {
	if i.isAdr() {
		return 3
	}
	return 1 + i.LiteralWords()
}

func (a *Assembler) planGrowth() {
	most, total := int64(LiteralQ.growth()), int32(0)
	for n, ref := range a.references {
		a.growth = append(a.growth, total)
		i, to := a.words[ref.word], a.labels[ref.to]
		worst := int64(to.word-ref.word) + most*int64(to.references-int32(n))
		if _, width := i.distanceField(); i != address && i != B && max(worst, -worst) >= 1<<(width-1) {
			total += i.growth()
		}
	}
	a.growth = append(a.growth, total)
}

// Offset returns where a label is, after Finish.
func (a *Assembler) Offset(l Label) uint32 {
	at := a.labels[l]
	if at == unbound {
		panic(machine.ErrUnboundLabel)
	}
	if len(a.growth) > 0 {
		at.word += a.growth[at.references]
	}
	return 4 * uint32(at.word)
}
