package asm

// Layout takes one pass. Code is first written with every jump long and every padding at its
// largest, so each distance in it is an upper bound. The pass copies it out and shortens a backward
// jump by its final distance, and a forward jump by that bound. Nothing ever grows, so no decision
// has to be revisited.

import (
	"encoding/binary"
	"slices"

	"github.com/arborjit/arbor/internal/machine"
)

// Label names a place in the code.
type Label = machine.Label

// place is where a label is before layout.
type place struct {
	offset int32 // or, for an alias, the label that it stands for
	fixups int32 // how many come before it, or alias or unbound
}

const alias, unbound = -1, -2

type fixupKind uint8

const (
	jump fixupKind = iota
	shortJump
	relative // a 32-bit distance from the end of the instruction
	absolute // a 64-bit offset from the start of the code
	loopPad  // the label is the loop's end
	dataPad
)

// fixup is a stretch of code that depends on the layout.
type fixup struct {
	at       int32
	label    Label
	kind     fixupKind
	cond     Cond
	trailing uint8 // bytes of the instruction after a relative field, or the most padding
}

// CodeAlignment is where code must start for its padding to work: at a cache line.
const CodeAlignment = 64

func (a *Assembler) fix(kind fixupKind, at int, l Label) *fixup {
	a.fixups = append(a.fixups, fixup{})
	f := &a.fixups[len(a.fixups)-1]
	f.kind, f.at, f.label = kind, int32(at), l
	return f
}

// NewLabels returns the first of count labels without a place.
func (a *Assembler) NewLabels(count int) Label {
	first := len(a.labels)
	a.labels = slices.Grow(a.labels, count)[:first+count]
	for i := range a.labels[first:] {
		a.labels[first+i] = place{fixups: unbound}
	}
	return Label(first)
}

// NewLabel returns a label without a place.
func (a *Assembler) NewLabel() Label {
	a.labels = append(a.labels, place{fixups: unbound})
	return Label(len(a.labels) - 1)
}

// Bind places a label at the end of the code so far.
func (a *Assembler) Bind(l Label) { a.labels[l] = place{int32(a.n), int32(len(a.fixups))} }

// Here returns a new label at the end of the code so far.
func (a *Assembler) Here() Label {
	a.labels = append(a.labels, place{int32(a.n), int32(len(a.fixups))})
	return Label(len(a.labels) - 1)
}

// Alias makes l stand for target, wherever that is or will be. Aliases must form no cycle.
func (a *Assembler) Alias(l, target Label) { a.labels[l] = place{int32(target), alias} }

// Jump goes to a label if the condition holds.
func (a *Assembler) Jump(c Cond, to Label) {
	a.fix(jump, a.n, to).cond = c
	a.window()
	a.n += longJumpSize(c)
}

func longJumpSize(c Cond) int {
	if c == Always {
		return 5
	}
	return 6
}

// Address appends the 64-bit offset of a label, to which a linker adds the start of the code.
func (a *Assembler) Address(l Label) {
	a.fix(absolute, a.n, l)
	a.bytes(0, 8)
}

// AlignLoop pads with no-ops if that lets the code from here to end span fewer cache lines.
func (a *Assembler) AlignLoop(end Label) { a.pad(loopPad, end, len(window{})-1) }

// AlignData pads to a multiple of 8 or 16 bytes.
func (a *Assembler) AlignData(alignment int) { a.pad(dataPad, 0, alignment-1) }

func (a *Assembler) pad(kind fixupKind, l Label, most int) {
	a.fix(kind, a.n, l).trailing = uint8(most)
	a.window()
	a.n += most
}

// resolve returns the place of a label, and shortens the chain of aliases that led to it.
func (a *Assembler) resolve(l Label) place {
	p := a.labels[l]
	if p.fixups >= 0 {
		return p
	}
	for p.fixups == alias {
		p = a.labels[p.offset]
	}
	if p.fixups == unbound {
		panic(machine.ErrUnboundLabel)
	}
	for a.labels[l].fixups == alias {
		l, a.labels[l] = Label(a.labels[l].offset), p
	}
	return p
}

// Offset returns where a label is after Finish.
func (a *Assembler) Offset(l Label) uint32 {
	p := a.resolve(l)
	return uint32(p.offset - a.saved[p.fixups])
}

// Finish lays the code out in the storage of out, and returns it.
func (a *Assembler) Finish(out []byte) []byte {
	a.window()
	if cap(out) < len(a.code) {
		out = make([]byte, len(a.code))
	}
	out = out[:len(a.code)]
	a.saved = append(slices.Grow(a.saved[:0], len(a.fixups)+1), 0)
	code, fixups, saved := a.code, a.fixups, a.saved[1:len(a.fixups)+1]
	a.saved = a.saved[:len(fixups)+1]
	read, written := int32(0), int32(0)
	for i := range fixups {
		f := &fixups[i]
		// Most stretches are short, and copying too much of one is cheaper than a call.
		if length := f.at - read; length > int32(len(window{})) {
			copy(out[written:], code[read:f.at])
		} else {
			stretch := *(*window)(code[read : read+int32(len(window{}))])
			*(*window)(out[written : written+int32(len(window{}))]) = stretch
		}
		written += f.at - read
		before, after := a.measure(f, int32(i), written)
		if f.kind >= loopPad {
			fillWithNops(out[written : written+after])
		}
		read, f.at = f.at+before, written
		written += after
		saved[i] = read - written
	}
	written += int32(copy(out[written:], a.code[read:a.n]))
	for i := range fixups {
		if f := &fixups[i]; f.kind < loopPad {
			f.write(out[f.at:], int32(a.Offset(f.label)))
		}
	}
	return out[:written]
}

// measure returns the size of fixup number i before and after layout, given where it lands.
func (a *Assembler) measure(f *fixup, i, at int32) (before, after int32) {
	switch f.kind {
	case relative:
		return 4, 4
	case absolute:
		return 8, 8
	case dataPad:
		return int32(f.trailing), -at & int32(f.trailing)
	case loopPad:
		before = int32(f.trailing)
		length, gap := a.resolve(f.label).offset-f.at-before, -at&(CodeAlignment-1)
		if gap > before || (length-1)%CodeAlignment < gap {
			gap = 0
		}
		return before, gap
	}
	before = int32(longJumpSize(f.cond))
	target := a.resolve(f.label)
	distance := target.offset - f.at - before
	if target.fixups <= i {
		distance = target.offset - a.saved[target.fixups] - at - 2
	}
	if !fitsInt8(distance) {
		return before, before
	}
	f.kind = shortJump
	return before, 2
}

func (f *fixup) write(out []byte, target int32) {
	distance := target - f.at
	switch {
	case f.kind == relative:
		binary.LittleEndian.PutUint32(out, uint32(distance-4-int32(f.trailing)))
	case f.kind == absolute:
		binary.LittleEndian.PutUint64(out, uint64(target))
	case f.kind == shortJump && f.cond == Always:
		out[0], out[1] = 0xEB, byte(distance-2)
	case f.kind == shortJump:
		out[0], out[1] = 0x70|byte(f.cond), byte(distance-2)
	case f.cond == Always:
		out[0] = 0xE9
		binary.LittleEndian.PutUint32(out[1:], uint32(distance-5))
	default:
		out[0], out[1] = 0x0F, 0x80|byte(f.cond)
		binary.LittleEndian.PutUint32(out[2:], uint32(distance-6))
	}
}

// nops are the no-ops that the processor manuals recommend, by length.
var nops = [...]string{
	1: "\x90", 2: "\x66\x90", 3: "\x0F\x1F\x00", 4: "\x0F\x1F\x40\x00", 5: "\x0F\x1F\x44\x00\x00",
	6: "\x66\x0F\x1F\x44\x00\x00", 7: "\x0F\x1F\x80\x00\x00\x00\x00", 8: "\x0F\x1F\x84\x00\x00\x00\x00\x00",
	9: "\x66\x0F\x1F\x84\x00\x00\x00\x00\x00",
}

func fillWithNops(out []byte) {
	for len(out) > 0 {
		out = out[copy(out, nops[min(len(out), len(nops)-1)]):]
	}
}
