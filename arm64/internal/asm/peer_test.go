package asm

// This file reads single instructions in the syntax of Go's assembler, and has golang-asm encode them.

import (
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	golangasm "github.com/twitchyliquid64/golang-asm"
	"github.com/twitchyliquid64/golang-asm/obj"
	"github.com/twitchyliquid64/golang-asm/obj/arm64"
	"golang.org/x/arch/arm64/arm64asm"
)

var (
	condNames      = strings.Fields("EQ NE HS LO MI PL VS VC HI LS GE LT GT LE")
	shiftNames     = strings.Fields("<< >> -> @>")
	extensionNames = strings.Fields("UXTB UXTH UXTW UXTX SXTB SXTH SXTW")
	arrangements   = map[string]int16{"B8": arm64.ARNG_8B, "B16": arm64.ARNG_16B, "D2": arm64.ARNG_2D}

	shifted  = regexp.MustCompile(`^(\w+)(<<|>>|->|@>)(\d+)$`)
	suffixed = regexp.MustCompile(`^(\w+)\.(\w+)(?:<<(\d))?$`)
	paired   = regexp.MustCompile(`^\((\w+),(\w+)\)$`)
	inMemory = regexp.MustCompile(`^(-?\d*)\((\w+)\)(?:\((.+)\))?$`)
)

func number(text string) int64 {
	if value, err := strconv.ParseUint(text, 0, 64); err == nil {
		return int64(value)
	}
	value, _ := strconv.ParseInt(text, 0, 64)
	return value
}

func peerRegister(text string) int16 {
	if c := slices.Index(condNames, text); c >= 0 {
		return arm64.COND_EQ + int16(c)
	}
	if m := suffixed.FindStringSubmatch(text); m != nil {
		r := peerRegister(m[1]) & 31
		if arrangement, ok := arrangements[m[2]]; ok {
			return arm64.REG_ARNG + r + arrangement<<5
		} else if m[2] == "LSL" {
			return arm64.REG_LSL + r + int16(number(m[3]))<<5
		}
		return arm64.REG_UXTB + int16(slices.Index(extensionNames, m[2]))<<8 + r + int16(number(m[3]))<<5
	}
	if r, ok := map[string]int16{"ZR": arm64.REGZERO, "RSP": arm64.REGSP}[text]; ok {
		return r
	}
	return map[byte]int16{'R': arm64.REG_R0, 'F': arm64.REG_F0, 'V': arm64.REG_V0}[text[0]] + int16(number(text[1:]))
}

func peerOperand(text string) obj.Addr {
	if constant, ok := strings.CutPrefix(text, "$"); ok {
		if value, err := strconv.ParseFloat(constant, 64); err == nil && strings.Contains(constant, ".") {
			return obj.Addr{Type: obj.TYPE_FCONST, Val: value}
		}
		return obj.Addr{Type: obj.TYPE_CONST, Offset: number(constant)}
	}
	if m := shifted.FindStringSubmatch(text); m != nil {
		return obj.Addr{Type: obj.TYPE_SHIFT, Offset: int64(peerRegister(m[1])&31)<<16 | int64(slices.Index(shiftNames, m[2]))<<22 | number(m[3])<<10}
	}
	if m := paired.FindStringSubmatch(text); m != nil {
		return obj.Addr{Type: obj.TYPE_REGREG, Reg: peerRegister(m[1]), Offset: int64(peerRegister(m[2]))}
	}
	if m := inMemory.FindStringSubmatch(text); m != nil {
		at := obj.Addr{Type: obj.TYPE_MEM, Offset: number(m[1]), Reg: peerRegister(m[2])}
		if m[3] != "" {
			at.Index = peerRegister(m[3])
		}
		return at
	}
	return obj.Addr{Type: obj.TYPE_REG, Reg: peerRegister(text)}
}

func peerOpcode(t *testing.T, name string) obj.As {
	if op, ok := map[string]obj.As{"B": obj.AJMP, "BL": obj.ACALL, "RET": obj.ARET}[name]; ok {
		return op
	}
	n := slices.Index(arm64.Anames, name)
	require.Positive(t, n, "golang-asm has no %s", name)
	return obj.ABaseARM64 + obj.As(n)
}

func parse(t *testing.T, p *obj.Prog, text string) {
	name, list, _ := strings.Cut(text, " ")
	name, suffix, _ := strings.Cut(name, ".")
	p.As, p.Scond = peerOpcode(t, name), map[string]uint8{"W": arm64.C_XPRE, "P": arm64.C_XPOST}[suffix]
	var operands []obj.Addr
	for operand := range strings.SplitSeq(list, ", ") {
		if operand == "label" {
			operands = append(operands, obj.Addr{Type: obj.TYPE_BRANCH})
		} else {
			operands = append(operands, peerOperand(operand))
		}
	}
	switch p.To = operands[len(operands)-1]; {
	case len(operands) == 1:
	case strings.Contains(name, "CMP"):
		p.From, p.Reg, p.To = operands[0], operands[1].Reg, obj.Addr{}
	case len(operands) == 4:
		p.RestArgs = operands[2:3]
		fallthrough
	case len(operands) == 3:
		p.Reg = operands[1].Reg
		fallthrough
	default:
		p.From = operands[0]
	}
}

// peerWord encodes an instruction. If it names "label", that is so many words further on, or back.
func peerWord(t *testing.T, text string, distance int) Instr {
	b, err := golangasm.NewBuilder("arm64", 4)
	require.NoError(t, err)
	// The first takes the place of TEXT.
	progs, at := make([]*obj.Prog, 2+max(distance, -distance)), 1+max(-distance, 0)
	for i := range progs {
		progs[i] = b.NewProg()
		progs[i].As = arm64.ANOOP
		b.AddInstruction(progs[i])
	}
	if parse(t, progs[at], text); progs[at].To.Type == obj.TYPE_BRANCH {
		progs[at].To.SetTarget(progs[at+distance])
	}
	return Instr(binary.LittleEndian.Uint32(b.Assemble()[4*(at-1):]))
}

func decode(t *testing.T, word Instr) string {
	inst, err := arm64asm.Decode(appendWords(nil, word))
	require.NoError(t, err, "%#x", word)
	return strings.TrimSpace(arm64asm.GNUSyntax(inst))
}

// agree requires that x/arch decodes our word, and that golang-asm makes the same of a text.
func agree(t *testing.T, text string, ours Instr) {
	t.Helper()
	if theirs, decoded := peerWord(t, text, 0), decode(t, ours); theirs != ours {
		t.Errorf("%s is %#x (%s), not %#x (%s)", text, theirs, decode(t, theirs), ours, decoded)
	}
}
