package isa

// A syllable is odd or even by bit 2 of its address. Multiplies sit at odd addresses and the
// extensions of long immediates at even ones, next to the operation that they extend.

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// MaxSyllables is the width of a bundle.
const MaxSyllables = 4

// Bundle is the operations that issue together, with their long immediates folded in.
type Bundle struct {
	instrs    [MaxSyllables]Instr
	count     int
	Syllables int
}

// Instrs returns the operations in the order of their addresses.
func (b *Bundle) Instrs() []Instr { return b.instrs[:b.count] }

// Size returns the length of the bundle in bytes.
func (b *Bundle) Size() uint32 { return 4 * uint32(b.Syllables) }

// The ways in which a bundle is too full.
var (
	errTooLong      = errors.New("a bundle holds at most four syllables, long immediates and padding included")
	errControlPlace = errors.New("a bundle holds at most one branch, as its first syllable")
)

func isOdd(address uint32, index int) bool { return (address>>2+uint32(index))&1 != 0 }

// DecodeBundle decodes the bundle at the start of code, which is at an address, and checks it
// against every rule for bundles.
func DecodeBundle(code []byte, address uint32) (Bundle, error) {
	var b Bundle
	var all [MaxSyllables]Instr
	for stop := false; !stop; b.Syllables++ {
		if b.Syllables == MaxSyllables {
			return b, errors.New("no stop bit in four syllables")
		}
		if len(code) < 4*b.Syllables+4 {
			return b, errors.New("the code ends before a stop bit")
		}
		word := binary.LittleEndian.Uint32(code[4*b.Syllables:])
		in, ok := Decode(word)
		if !ok {
			return b, fmt.Errorf("%#08x is not an ST231 operation", word)
		}
		all[b.Syllables], stop = in, word&StopBit != 0
	}
	syllables := all[:b.Syllables]
	if err := checkPlaces(syllables, address); err != nil {
		return b, err
	}
	if err := foldExtensions(syllables); err != nil {
		return b, err
	}
	for _, in := range syllables {
		if in.Op.Form() != Extension {
			b.instrs[b.count] = in
			b.count++
		}
	}
	return b, checkWrites(b.Instrs())
}

func checkPlaces(syllables []Instr, address uint32) error {
	accesses := 0
	for i, in := range syllables {
		if in.Op.IsMemory() {
			accesses++
		}
		switch {
		case accesses > 1:
			return errors.New("a bundle holds at most one memory operation")
		case in.Op.IsControl() && i > 0:
			return errControlPlace
		case in.Op.IsMultiply() && !isOdd(address, i):
			return fmt.Errorf("%s is at an even address", in.Op)
		case in.Op.Form() == Extension && isOdd(address, i):
			return fmt.Errorf("%s is at an odd address", in.Op)
		case in.Op.IsSolitary() && len(syllables) > 1:
			return fmt.Errorf("%s must be alone in its bundle", in.Op)
		case in.Op == Sbrk && i < len(syllables)-1:
			return errors.New("sbrk must end its bundle")
		}
	}
	return nil
}

func foldExtensions(syllables []Instr) error {
	for i, extension := range syllables {
		if extension.Op.Form() != Extension {
			continue
		}
		at := i - 1
		if extension.Op == Immr {
			at = i + 1
		}
		if at < 0 || at == len(syllables) || !syllables[at].HasImm || syllables[at].Long {
			return fmt.Errorf("%s has no short immediate beside it to extend", extension.Op)
		}
		in := &syllables[at]
		in.Imm, in.Long = extension.Imm<<shortBits|in.Imm&shortMask, true
	}
	return nil
}

func checkWrites(instrs []Instr) error {
	var written [NumRegs]bool
	for _, in := range instrs {
		if in.Dest == Link && (in.Op.IsMultiply() || in.Op.IsLoad() && in.Op.AccessSize() < 4) {
			return fmt.Errorf("%s cannot write %s", in.Op, Link)
		}
		for _, r := range in.Writes() {
			if r != Zero && written[r] {
				return fmt.Errorf("%s is written twice in one bundle", r)
			}
			written[r] = true
		}
	}
	return nil
}

// Packed is an encoded bundle.
type Packed struct {
	Words [MaxSyllables]uint32
	Len   int
}

// AppendTo appends the bundle's bytes to code.
func (p *Packed) AppendTo(code []byte) []byte {
	for _, word := range p.Words[:p.Len] {
		code = binary.LittleEndian.AppendUint32(code, word)
	}
	return code
}

// Pack encodes operations as one bundle at an address. It orders them, adds the extensions of long
// immediates, and pads with nops where parity demands it. It checks only that they fit.
func Pack(instrs []Instr, address uint32) (Packed, error) {
	if len(instrs) > MaxSyllables {
		return Packed{}, errTooLong
	}
	var p packer
	for i := range instrs {
		if in := &instrs[i]; in.Op.IsControl() {
			if p.taken[0] {
				return Packed{}, errControlPlace
			}
			p.put(0, in.Encode())
		}
	}
	firstOdd := int(^address >> 2 & 1)
	for i := range instrs {
		if in := &instrs[i]; in.Op.IsMultiply() || in.IsLong() {
			p.putOdd(in, firstOdd)
		}
	}
	for i := range instrs {
		if in := &instrs[i]; !in.Op.IsControl() && !in.Op.IsMultiply() && !in.IsLong() {
			p.put(p.free(0, 1), in.Encode())
		}
	}
	if p.overflow {
		return Packed{}, errTooLong
	}
	p.Len = max(p.Len, 1)
	p.Words[p.Len-1] |= StopBit
	return p.Packed, nil
}

type packer struct {
	Packed
	taken    [MaxSyllables]bool
	overflow bool
}

func (p *packer) free(at, stride int) int {
	for at < MaxSyllables && p.taken[at] {
		at += stride
	}
	return at
}

func (p *packer) put(at int, word uint32) {
	if at >= MaxSyllables || p.taken[at] {
		p.overflow = true
		return
	}
	p.Words[at], p.taken[at], p.Len = word, true, max(p.Len, at+1)
}

func (p *packer) putOdd(in *Instr, firstOdd int) {
	at := p.free(firstOdd, 2)
	p.put(at, in.Encode())
	if in.IsLong() && !p.overflow {
		high := uint32(in.Imm) >> shortBits
		if at > 0 && !p.taken[at-1] {
			p.put(at-1, ops[Immr].base|high)
		} else {
			p.put(at+1, ops[Imml].base|high)
		}
	}
}

// Relocate adds delta to the long offset of the load in the bundle at the start of code, which is
// at an address.
func Relocate(code []byte, address, delta uint32) error {
	b, err := DecodeBundle(code, address)
	if err != nil {
		return err
	}
	instrs := b.Instrs()
	for i := range instrs {
		if instrs[i].Op.IsLoad() {
			instrs[i].Imm += int32(delta)
		}
	}
	p, err := Pack(instrs, address)
	if err != nil || p.Len != b.Syllables {
		return fmt.Errorf("the bundle at %#x has no long load to relocate", address)
	}
	p.AppendTo(code[:0])
	return nil
}
