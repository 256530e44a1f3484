package asm_test

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/st200/internal/asm"
	"github.com/arborjit/arbor/st200/internal/isa"
)

func words(t *testing.T, source string) (all []uint32) {
	t.Helper()
	p, err := asm.Assemble(source)
	require.NoError(t, err, source)
	for at := 0; at < len(p.Image); at += 4 {
		all = append(all, binary.LittleEndian.Uint32(p.Image[at:]))
	}
	return all
}

// The first words are from the stubs of ST's linker, and the rest are computed from its opcode table.
var vectors = map[uint32]string{
	0x20004FC8: "ldw $r63 = 4[$r8]", 0xA0000288: "ldw $r10 = 0[$r8]", 0xA0008388: "ldw $r14 = 8[$r8]",
	0x20000FCE: "ldw $r63 = 0[$r14]", 0xA000038E: "ldw $r14 = 0[$r14]", 0x20004FCE: "ldw $r63 = 4[$r14]",
	0xA000028E: "ldw $r10 = 0[$r14]", 0x20000FC0: "ldw $r63 = 0[$r0]", 0x20000280: "ldw $r10 = 0[$r0]",
	0x31800000: "goto $r63", 0x31000000: "goto 0", 0xB1000001: "goto 1", 0x30000002: "call $r63 = 2",
	0x8000BFC0: "mov $r11 = $r63", 0x8003F2C0: "mov $r63 = $r11", 0x80009FC0: "mov $r9 = $r63",
	0x80008380: "mov $r8 = $r14", 0x8003F240: "mov $r63 = $r9", 0x08000240: "mov $r9 = 0",
	0x08000FC0: "mov $r63 = 0", 0x88000FFF: "add $r63 = $r63, 0", 0x80000000: "nop",
	0x95000000: "imml 0", 0x15800000: "immr 0",

	0x00010491: "add $r16 = $r17, $r18", 0x881E030C: "add $r12 = $r12, -32",
	0x00210452: "sub $r16 = $r17, $r18", 0x08205411: "sub $r16 = 5, $r17",
	0x0841F209: "shl $r8 = $r9, 31", 0x00808289: "shru $r8 = $r9, $r10",
	0x00C14595: "sh2add $r20 = $r21, $r22", 0x014010C2: "andc $r1 = $r2, $r3",
	0x0A6FF411: "minu $r16 = $r17, 255", 0x09C01411: "sxth $r16 = $r17",
	0x09C04411: "clz $r16 = $r17", 0x092FF411: "zxtb $r16 = $r17",
	0x05010491: "cmplt $r16 = $r17, $r18", 0x072C0491: "cmpltu $b3 = $r17, $r18",
	0x0C1FF411: "cmpeq $r16 = $r17, -1", 0x8E20A1D1: "cmpne $b7 = $r17, 10",
	0x07880010: "mtb $b2 = $r16", 0x19401400: "mfb $r16 = $b2",
	0x10210491: "slct $r16 = $b1, $r17, $r18", 0x19B00411: "slctf $r16 = $b5, $r17, -256",
	0x12450491: "addcg $r16, $b1 = $r17, $r18, $b2", 0x148D0491: "divs $r16, $b3 = $r17, $r18, $b4",
	0x02C10491: "mullu $r16 = $r17, $r18", 0x03E10491: "mulhs $r16 = $r17, $r18",
	0x0DC64411: "mul32 $r16 = $r17, 100", 0x07C10491: "mul64hu $r16 = $r17, $r18",
	0x241FF411: "ldbu $r16 = -1[$r17]", 0x21802411: "ldh.d $r16 = 2[$r17]",
	0xA5010FCC: "stw 16[$r12] = $r63", 0x261FC450: "stb -4[$r16] = $r17",
	0xB8FFFFFD: "br $b1, -3", 0x3F000064: "brf $b6, 100",
	0xB0800000: "call $r63 = $r63", 0x9FC00001: "syscall 1",
}

func TestVectors(t *testing.T) {
	for word, text := range vectors {
		in, ok := isa.Decode(word)
		require.True(t, ok, text)
		require.Equal(t, text, in.String())
		if in.Op.Form() != isa.Extension {
			// The nop puts it at an odd address, where a multiply needs no padding.
			require.Equal(t, []uint32{word | isa.StopBit}, words(t, "nop ;;\n"+text+" ;;")[1:], text)
		}
	}
}

func TestBundling(t *testing.T) {
	for source, want := range map[string][]uint32{
		"mov $r16 = 0x12345778 ;;":             {0x15891A2B, 0x88178400},
		"nop ;; mov $r16 = 0x12345778 ;;":      {0x80000000, 0x08178400, 0x95091A2B},
		"nop \n mov $r9 = 0 \n imml 0 ;;":      {0, 0x08000240, 0x95000000},
		"immr 0 \n mov $r9 = 0 ;;":             {0x15800000, 0x88000240},
		"mov $r16 = 255 ;; mov $r16 = 256 ;;":  {0x880FF400, 0x08100400, 0x95000000},
		"mullu $r16 = $r17, $r18 ;;":           {0, 0x82C10491},
		"mov $r63 = $r9 \n return $r63 ;;":     {0x31800000, 0x8003F240},
		"a: ;; idle ;; br $b0.1, a ;;":         {0x80000000, 0xB1000000, 0xB8FFFFFE},
		"mov $b2 = $r0.16 ;; mov $r16 = $b2;;": {0x87880010, 0x99401400},
		"\uFEFFnop ## note\r\n;;\r\n.align 8":  {0x80000000, 0x80000000},
	} {
		require.Equal(t, want, words(t, source), source)
	}
}

func TestDirectives(t *testing.T) {
	p, err := asm.Assemble(`
	.section .rodata, "a"
table:	.byte 1, -1
	.hword 0x1234
	.word table+4
	.quad 0xFEDCBA9876543210
	.ascii "a;;"
	.string "\n"
	.space 2
	.comm zeros, 3, 4
	.text
	.global start
	.proc
start::	goto 0 ;;
	.endp`)
	require.NoError(t, err)
	require.Equal(t, map[string]uint32{"start": 0, "table": 8, "zeros": 32}, p.Labels)
	require.Equal(t, "\x00\x00\x00\xb1\x00\x00\x00\x00"+"\x01\xff\x34\x12\x0c\x00\x00\x00"+"\x10\x32\x54\x76\x98\xba\xdc\xfe"+
		"a;;\n\x00\x00\x00\x00"+"\x00\x00\x00", string(p.Image))
}

func TestErrorsNameThePlace(t *testing.T) {
	for source, want := range map[string]string{
		"nop ;;\n  frob $r1 ;;":                 `2:3: unknown operation "frob"`,
		"add $r1 = $r64, 1 ;;":                  `1:11: expected a general register, $r0 to $r63, found "$r64"`,
		"cmpeq $b1 = $r1 ;;":                    `1:17: expected ",", found ";;"`,
		"br $r1, 0 ;;":                          `1:4: expected a branch register, $b0 to $b7, found "$r1"`,
		"goto $r5 ;;":                           "1:6: only $r63 can hold the target of a jump",
		"goto nowhere ;;":                       `1:6: label "nowhere" is not defined`,
		"goto 4194304 ;;":                       "1:6: the target is more than 16 MiB away",
		"a: goto a+2 ;;":                        "1:9: the target is not at a multiple of 4",
		"a:\na:":                                `2:1: label "a" is already defined`,
		"mov $r1 = 0x100000000 ;;":              "1:11: the number does not fit in 32 bits",
		"mov $r1 = 0xFFFFFFFFFFFFFFFF ;;":       "1:11: the number does not fit in 32 bits",
		"mov $r1 = 1x ;;":                       `1:11: "1x" is not a number of at most 64 bits`,
		"syscall 2097152 ;;":                    "1:9: expected a number from 0 to 2097151",
		"\n nop":                                "2:2: this bundle does not end with ;;",
		"nop\nnext: ;;":                         "1:1: this bundle does not end with ;;",
		"nop;nop;nop;mov $r1 = 999 ;;":          "1:1: a bundle holds at most four syllables, long immediates and padding included",
		"goto 0; goto 1 ;;":                     "1:1: a bundle holds at most one branch, as its first syllable",
		"ldw $r1 = 0[$r2]; stb 0[$r2] = $r1 ;;": "1:1: a bundle holds at most one memory operation",
		"mul32 $r63 = $r1, $r2 ;;":              "1:1: mul32 cannot write $r63",
		".byte 256":                             "1:7: the number does not fit in 8 bits",
		".byte 1\nnop ;;":                       "2:1: a bundle must start at a multiple of 4: use .align",
		".align 3":                              "1:8: an alignment is a power of two, in bytes",
		".ascii \"open":                         `1:8: expected a quoted string, found "\""`,
		".space 33554432\n.byte 0":              "2:7: the program is larger than 32 MiB",
		".org 4":                                `1:1: unknown directive ".org"`,
		"é":                                     `1:1: expected an operation, a label or a directive, found "é"`,
	} {
		_, err := asm.Assemble(source)
		require.EqualError(t, err, want, source)
	}
}
