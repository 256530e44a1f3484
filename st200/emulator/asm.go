package emulator

import (
	"errors"
	"fmt"
	"strings"

	"github.com/arborjit/arbor/st200/internal/asm"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// Program is little-endian machine code and data that start at address zero.
type Program struct {
	Image  []byte
	Labels map[string]uint32 // the address of each label
}

// SyntaxError is a mistake in assembly text.
type SyntaxError struct {
	Line, Column int // from 1; columns count bytes
	Message      string
}

func (e *SyntaxError) Error() string { return (*asm.Error)(e).Error() }

// Assemble translates text in ST's syntax. It orders each bundle's operations and adds long
// immediates and padding. Its error is a *SyntaxError.
func Assemble(source string) (*Program, error) {
	p, err := asm.Assemble(source)
	if mistake, ok := errors.AsType[*asm.Error](err); ok {
		return nil, (*SyntaxError)(mistake)
	} else if err != nil {
		return nil, err
	}
	return &Program{Image: p.Image, Labels: p.Labels}, nil
}

// Disassemble lists an image, one bundle to a line, as text that assembles to the same bytes.
// What is not a bundle is listed as data.
func Disassemble(image []byte) string {
	lines := isa.List(image)
	labels := isa.Labels(lines)
	var text strings.Builder
	for _, line := range lines {
		if label, ok := labels[line.Address]; ok {
			fmt.Fprintf(&text, "%s:\n", label)
		}
		name := ""
		if target, ok := line.Target(); ok {
			name = labels[target]
		}
		line = line.Verbatim()
		fmt.Fprintf(&text, "\t%s\n", line.Format(name))
	}
	for _, b := range image[len(image)&^3:] {
		fmt.Fprintf(&text, "\t.byte %d\n", b)
	}
	return text.String()
}
