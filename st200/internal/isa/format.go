package isa

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// String returns the operation in ST's syntax, with a branch's target as a distance in words.
func (in Instr) String() string { return in.Format("") }

// Format is String with a name for the branch's target, unless that is empty.
func (in *Instr) Format(target string) string {
	name, syntax := in.spelling()
	if syntax == "" {
		return name
	}
	var text strings.Builder
	text.WriteString(name + " ")
	for _, field := range syntax {
		text.WriteString(in.formatField(field, target))
	}
	return text.String()
}

// spelling returns the operation's name and syntax, or those of the alias that it is.
func (in *Instr) spelling() (name, syntax string) {
	switch {
	case in.IsNop():
		return "nop", ""
	case in.Op == Add && in.Src1 == Zero:
		return "mov", "d = b"
	case in.Op == And && in.HasImm && in.Imm == 255:
		return "zxtb", "d = a"
	case in.Op == Orl && in.Dest.IsBranch() && !in.HasImm && in.Src2 == Zero:
		return "mtb", "d = a"
	case in.Op == Slctf && in.Src1 == Zero && in.HasImm && in.Imm == 1:
		return "mfb", "d = c"
	}
	return in.Op.String(), in.Op.Form().Syntax()
}

func (in *Instr) formatField(field rune, target string) string {
	switch field {
	case 'd':
		return in.Dest.String()
	case 'k':
		return in.Carry.String()
	case 'a':
		return in.Src1.String()
	case 'c':
		return in.Cond.String()
	case 'l':
		return Link.String()
	case 'v':
		return in.Src2.String()
	case 'b', 'i':
		if !in.HasImm {
			return in.Src2.String()
		}
		if in.Imm <= -1<<16 || in.Imm >= 1<<16 {
			return fmt.Sprintf("%#x", uint32(in.Imm))
		}
	case 't':
		if target != "" {
			return target
		}
	case 'n':
	default:
		return string(field)
	}
	return strconv.Itoa(int(in.Imm))
}

// HasTarget reports whether Imm is the distance of a branch.
func (in *Instr) HasTarget() bool {
	return in.Op == Call || in.Op == Goto || in.Op == Br || in.Op == Brf
}

// Format returns the bundle on one line, with a name for its branch's target unless that is empty.
func (b *Bundle) Format(target string) string {
	parts := make([]string, b.count)
	for i := range parts {
		parts[i] = b.instrs[i].Format(target)
	}
	return strings.Join(parts, " ; ") + " ;;"
}

// Line is a bundle in a listing, or a word that starts none.
type Line struct {
	Address uint32
	Bundle  *Bundle
	Code    []byte
}

// Target returns where the line's branch goes, if it has one.
func (l *Line) Target() (address uint32, ok bool) {
	if l.Bundle == nil || !l.Bundle.instrs[0].HasTarget() {
		return 0, false
	}
	return l.Address + 4*uint32(l.Bundle.instrs[0].Imm), true
}

// Format returns the line's text, with a name for its branch's target unless that is empty.
func (l *Line) Format(target string) string {
	if l.Bundle == nil {
		return fmt.Sprintf(".word %#08x", binary.LittleEndian.Uint32(l.Code))
	}
	return l.Bundle.Format(target)
}

// Verbatim returns the line with its extensions shown, if an assembler would not put them where
// they are. Otherwise it returns the line itself.
func (l *Line) Verbatim() Line {
	if l.Bundle == nil {
		return *l
	}
	plain := *l.Bundle
	for i := range plain.instrs {
		plain.instrs[i].Long = false
	}
	if packed, err := Pack(plain.Instrs(), l.Address); err == nil && bytes.Equal(packed.AppendTo(nil), l.Code) {
		return *l
	}
	for i := range plain.Syllables {
		plain.instrs[i], _ = Decode(binary.LittleEndian.Uint32(l.Code[4*i:]))
	}
	plain.count = plain.Syllables
	return Line{l.Address, &plain, l.Code}
}

// List splits the whole words of code, which starts at address zero, into lines.
func List(code []byte) []Line {
	var lines []Line
	for address := uint32(0); len(code) >= 4; {
		line, size := Line{Address: address}, uint32(4)
		if b, err := DecodeBundle(code, address); err == nil {
			line.Bundle, size = &b, b.Size()
		}
		line.Code, code, address = code[:size], code[size:], address+size
		lines = append(lines, line)
	}
	return lines
}

// Labels names each line that another branches to.
func Labels(lines []Line) map[uint32]string {
	targets := make(map[uint32]bool)
	for i := range lines {
		if target, ok := lines[i].Target(); ok {
			targets[target] = true
		}
	}
	labels := make(map[uint32]string, len(targets))
	for _, line := range lines {
		if targets[line.Address] {
			labels[line.Address] = fmt.Sprintf("L%x", line.Address)
		}
	}
	return labels
}
