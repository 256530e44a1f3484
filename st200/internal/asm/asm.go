// Package asm assembles text in ST's syntax into a flat image that starts at address zero: the text
// section, then the data.
//
// One pass parses the source and gives everything its size and place. Bundles and numbers are
// encoded afterwards, when every label has an address.
package asm

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	// MaxSize bounds the bytes of all sections together.
	MaxSize = 32 << 20

	sectionAlignment = 8
)

// Program is an assembled image.
type Program struct {
	Image  []byte
	Labels map[string]uint32
}

type section struct {
	bytes     []byte
	alignment int
	start     int // in the image
}

type place struct {
	section *section
	offset  int
}

func (p place) address() uint32 { return uint32(p.section.start + p.offset) }

type bundleItem struct {
	place
	position
	operations []operation
}

type numberItem struct {
	place
	size  int
	value value
}

type assembler struct {
	scanner
	code, data  section
	section     *section
	labels      map[string]place
	open        bundleItem // the bundle that has not met its ;; yet
	bundleItems []bundleItem
	numberItems []numberItem
}

// Assemble translates source. Its error is an *Error.
func Assemble(source string) (*Program, error) {
	a := &assembler{scanner: newScanner(source), labels: make(map[string]place)}
	a.section = &a.code
	for a.kind != endOfFile {
		if err := a.statement(); err != nil {
			return nil, err
		}
	}
	if err := a.requireClosed(); err != nil {
		return nil, err
	}
	return a.link()
}

func (a *assembler) statement() error {
	if a.kind != name && !a.atEndOfStatement() {
		return a.expected("an operation, a label or a directive")
	}
	first := a.take()
	switch {
	case first.kind == endOfStatement:
		return nil
	case first.kind == endOfBundle:
		return a.closeBundle(first.position)
	case a.accept(":"):
		a.accept(":") // Two colons make a label global.
		if err := a.requireClosed(); err != nil {
			return err
		}
		return a.define(first, a.section)
	case strings.HasPrefix(first.text, "."):
		if err := a.requireClosed(); err != nil {
			return err
		}
		err := a.directive(first)
		if err == nil && !a.atEndOfStatement() {
			return a.expected("the end of the directive")
		}
		return err
	}
	op, err := a.operation(first)
	if len(a.open.operations) == 0 {
		a.open.position = first.position
	}
	a.open.operations = append(a.open.operations, op)
	return err
}

func (a *assembler) requireClosed() error {
	if len(a.open.operations) > 0 {
		return a.open.errorf("this bundle does not end with ;;")
	}
	return nil
}

func (a *assembler) here() place { return place{a.section, len(a.section.bytes)} }

func (a *assembler) define(label token, s *section) error {
	if _, defined := a.labels[label.text]; defined {
		return label.errorf("label %s is already defined", label)
	}
	a.labels[label.text] = place{s, len(s.bytes)}
	return nil
}

func (a *assembler) reserve(s *section, size int, at position) error {
	if len(a.code.bytes)+len(a.data.bytes)+size > MaxSize {
		return at.errorf("the program is larger than %d MiB", MaxSize>>20)
	}
	s.bytes = append(s.bytes, make([]byte, size)...)
	return nil
}

// align pads text with nop bundles, so that control can run through, and data with zeros.
func (a *assembler) align(s *section, alignment int, at position) error {
	s.alignment = max(s.alignment, alignment)
	start := len(s.bytes)
	if err := a.reserve(s, -start&(alignment-1), at); err != nil {
		return err
	}
	for word := (start + 3) &^ 3; s == &a.code && word+4 <= len(s.bytes); word += 4 {
		binary.LittleEndian.PutUint32(s.bytes[word:], isa.StopBit)
	}
	return nil
}

func (a *assembler) closeBundle(end position) error {
	bundle := a.open
	a.open = bundleItem{}
	if bundle.place = a.here(); len(bundle.operations) == 0 {
		bundle.position = end
	}
	if bundle.offset%4 != 0 {
		return bundle.errorf("a bundle must start at a multiple of 4: use .align")
	}
	// Sections are aligned, so the offset has the parity of the address.
	code, err := bundle.encode(uint32(bundle.offset))
	if err != nil {
		return err
	}
	a.bundleItems = append(a.bundleItems, bundle)
	return a.reserve(a.section, len(code), bundle.position)
}

// encode keeps the syllables as written if they are legal so, or spell out an extension.
func (b *bundleItem) encode(address uint32) ([]byte, error) {
	instrs := make([]isa.Instr, len(b.operations))
	var code []byte
	for i, op := range b.operations {
		instrs[i], code = op.Instr, binary.LittleEndian.AppendUint32(code, op.Encode())
	}
	if len(code) > 0 {
		code[len(code)-1] |= isa.StopBit >> 24
	}
	_, err := isa.DecodeBundle(code, address)
	long := slices.IndexFunc(instrs, func(in isa.Instr) bool { return in.IsLong() })
	explicit := slices.ContainsFunc(instrs, func(in isa.Instr) bool { return in.Op.Form() == isa.Extension })
	if explicit && long >= 0 {
		return nil, b.operations[long].operand.errorf("beside imml or immr, an immediate is from -256 to 255")
	}
	if !explicit && (err != nil || long >= 0) {
		var packed isa.Packed
		if packed, err = isa.Pack(instrs, address); err == nil {
			code = packed.AppendTo(nil)
			_, err = isa.DecodeBundle(code, address)
		}
	}
	if err != nil {
		return nil, b.errorf("%v", err)
	}
	return code, nil
}

func (a *assembler) link() (*Program, error) {
	p := &Program{Image: a.code.bytes, Labels: make(map[string]uint32, len(a.labels))}
	a.data.start = len(p.Image)
	if len(a.data.bytes) > 0 {
		a.data.start += -len(p.Image) & (max(a.data.alignment, sectionAlignment) - 1)
		p.Image = append(append(p.Image, make([]byte, a.data.start-len(p.Image))...), a.data.bytes...)
	}
	for label, place := range a.labels {
		p.Labels[label] = place.address()
	}
	for _, bundle := range a.bundleItems {
		if err := p.linkBundle(&bundle); err != nil {
			return nil, err
		}
	}
	for _, item := range a.numberItems {
		v, err := p.resolve(item.value)
		if err != nil {
			return nil, err
		}
		if !v.fits(8 * item.size) {
			return nil, v.errorf("the address does not fit in %d bits", 8*item.size)
		}
		copy(p.Image[item.address():], binary.LittleEndian.AppendUint64(nil, uint64(v.offset))[:item.size])
	}
	return p, nil
}

func (p *Program) resolve(v value) (value, error) {
	address, defined := p.Labels[v.label]
	if v.label != "" && !defined {
		return v, v.errorf("label %q is not defined", v.label)
	}
	v.offset += int64(address)
	return v, nil
}

func (p *Program) linkBundle(bundle *bundleItem) error {
	for i := range bundle.operations {
		op := &bundle.operations[i]
		v, err := p.resolve(op.operand)
		if err != nil {
			return err
		}
		if v.label != "" && op.HasTarget() {
			if v.offset%4 != 0 {
				return v.errorf("the target is not at a multiple of 4")
			}
			v.offset = (v.offset - int64(bundle.address())) / 4
		}
		if op.HasTarget() && !isa.Reaches(v.offset) {
			return v.errorf("the target is more than 16 MiB away")
		}
		if v.label != "" {
			op.Imm = int32(v.offset)
		}
	}
	code, err := bundle.encode(bundle.address())
	copy(p.Image[bundle.address():], code)
	return err
}
