package isa_test

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/st200/internal/isa"
)

func TestEveryOperationDecodesAndEncodesBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	seen := map[isa.Op]bool{}
	for opcode := range uint32(1024) {
		for _, mask := range []uint32{0, 0x7FFF, 0x3FFFF, 0x1FFFFF, 0x1C0FFF, 0x1FF1FF} {
			for range 20 {
				word := opcode<<21 | random.Uint32()&mask
				if in, ok := isa.Decode(word); ok {
					seen[in.Op] = true
					require.Equal(t, word, in.Encode())
				}
			}
		}
	}
	require.Len(t, seen, int(isa.NumOps))
}

func bytesOf(words ...uint32) (code []byte) {
	for _, word := range words {
		code = binary.LittleEndian.AppendUint32(code, word)
	}
	return code
}

func TestMalformedBundles(t *testing.T) {
	const stop, add, mul, ldw, jump, addImm = isa.StopBit, 0x00010491, 0x02C11491, 0x20000288, 0x31000000, 0x08000240
	for want, words := range map[string][]uint32{
		"no stop bit in four syllables":                            {0, 0, 0, 0, stop},
		"the code ends before a stop bit":                          {add},
		"0xc0000000 is not an ST231 operation":                     {stop | 1<<30},
		"0x80040000 is not an ST231 operation":                     {stop | 1<<18},
		"0xac000000 is not an ST231 operation":                     {stop | 0x2C000000},
		"a bundle holds at most one memory operation":              {ldw, stop | 0x261FC450},
		"a bundle holds at most one branch, as its first syllable": {add, stop | jump},
		"mullu is at an even address":                              {stop | mul},
		"imml is at an odd address":                                {addImm, stop | 0x15000000},
		"immr has no short immediate beside it to extend":          {0x15800000, stop | add},
		"imml has no short immediate beside it to extend":          {0x15800000, addImm, stop | 0x15000000},
		"syscall must be alone in its bundle":                      {add, stop | 0x1FC00001},
		"sbrk must end its bundle":                                 {0x1FA00000, stop},
		"$r16 is written twice in one bundle":                      {add, stop | add},
		"$r63 is written twice in one bundle":                      {0x30000002, stop | 0x08000FC0},
		"mullu cannot write $r63":                                  {0, stop | 0x02C3F491},
		"ldbu cannot write $r63":                                   {stop | 0x24000FC0},
	} {
		_, err := isa.DecodeBundle(bytesOf(words...), 0)
		require.EqualError(t, err, want)
	}
}

// The scheduler relies on this: two odd tokens and four syllables fit at either parity.
func TestPackFitsWhatTheTokensAllow(t *testing.T) {
	kinds := []struct {
		in             isa.Instr
		syllables, odd int
	}{
		{},
		{isa.Instr{Op: isa.Xor}, 1, 0},
		{isa.Instr{Op: isa.Mul32}, 1, 1},
		{isa.Instr{Op: isa.Or, HasImm: true, Long: true, Imm: -70001}, 2, 1},
		{isa.Instr{Op: isa.Mul32, HasImm: true, Long: true, Imm: 0x12345778}, 2, 1},
	}
	for choice := range 2 * 625 {
		var instrs []isa.Instr
		syllables, odd := 0, 0
		for i, rest := 0, choice/2; i < 4; i, rest = i+1, rest/5 {
			if kind := kinds[rest%5]; kind.syllables > 0 {
				kind.in.Dest = isa.Reg(1 + i)
				instrs, syllables, odd = append(instrs, kind.in), syllables+kind.syllables, odd+kind.odd
			}
		}
		if choice%2 == 1 {
			instrs, syllables, odd = append(instrs, isa.Instr{Op: isa.Goto, Imm: -5}), syllables+1, odd+1
		}
		for _, address := range []uint32{0, 4} {
			packed, err := isa.Pack(instrs, address)
			if err != nil {
				require.True(t, syllables > 4 || odd > 2, "%v at %d", instrs, address)
				continue
			}
			bundle, err := isa.DecodeBundle(packed.AppendTo(nil), address)
			require.NoError(t, err)
			require.ElementsMatch(t, instrs, slices.DeleteFunc(bundle.Instrs(), func(in isa.Instr) bool { return in.IsNop() }))
		}
	}
}
