package asm

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/arch/x86/x86asm"

	"github.com/arborjit/arbor/internal/machine"
)

func filler(a *Assembler, bytes int) {
	for range bytes {
		a.Ret()
	}
}

func TestJumpsAreShortExactlyWhenTheyReach(t *testing.T) {
	for _, c := range []struct {
		cond     Cond
		distance int // bytes between the jump and its target; negative for a target before it
		bytes    string
	}{
		{Always, 0, "eb 00"}, {Always, 127, "eb 7f"}, {Always, 128, "e9 80 00 00 00"},
		{Less, 127, "7c 7f"}, {Less, 128, "0f 8c 80 00 00 00"},
		{Always, -126, "eb 80"}, {Always, -127, "e9 7c ff ff ff"},
		{Above, -126, "77 80"}, {Above, -127, "0f 87 7b ff ff ff"},
	} {
		var a Assembler
		target := a.Here()
		filler(&a, -c.distance)
		a.Jump(c.cond, target)
		if filler(&a, c.distance); c.distance >= 0 {
			a.Bind(target)
		}
		code := a.Finish(nil)
		assert.Equal(t, c.bytes, fmt.Sprintf("% x", code[max(0, -c.distance):len(code)-max(0, c.distance)]))
	}
}

func TestRandomLayoutsKeepEveryTarget(t *testing.T) {
	var a Assembler
	var code []byte
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		const places = 40
		a.Reset()
		first, aliases := a.NewLabels(places), a.NewLabels(places)
		jumps := map[Label]Label{}
		for i := range Label(places) {
			a.Alias(aliases+i, Label(random.IntN(places+int(i))))
			if random.IntN(8) == 0 {
				a.AlignLoop(first + min(i+Label(random.IntN(4)), places-1))
			}
			a.Bind(first + i)
			a.MovImm(RAX, uint64(i))
			filler(&a, random.IntN(30))
			target := Label(random.IntN(2 * places))
			jumps[a.Here()] = target
			a.Jump(Cond(random.IntN(int(Always)+1)), target)
		}
		a.AlignData(8)
		table := a.Here()
		a.Address(aliases)
		code = a.Finish(code)

		for i := range Label(places) {
			require.Equal(t, []byte{0xB8, byte(i), 0}, code[a.Offset(first+i):][:3])
		}
		for from, to := range jumps {
			inst, err := x86asm.Decode(code[a.Offset(from):], 64)
			require.NoError(t, err)
			require.Equal(t, int(a.Offset(to)), int(a.Offset(from))+inst.Len+int(inst.Args[0].(x86asm.Rel)))
		}
		require.Zero(t, a.Offset(table)%8)
		require.Equal(t, uint64(a.Offset(aliases)), binary.LittleEndian.Uint64(code[a.Offset(table):]))
	}
}

func TestLoopsArePaddedOnlyToSaveACacheLine(t *testing.T) {
	for _, c := range []struct{ before, length, start int }{
		{40, 24, 40}, {40, 25, 64}, {40, 64, 64}, {40, 88, 40}, {40, 89, 64}, {20, 60, 20}, {64, 60, 64}, {63, 2, 64},
	} {
		var a Assembler
		end := a.NewLabel()
		filler(&a, c.before)
		a.AlignLoop(end)
		start := a.Here()
		filler(&a, c.length)
		a.Bind(end)
		code := a.Finish(nil)
		require.Equal(t, c.start, int(a.Offset(start)), "%+v", c)
		for at := c.before; at < c.start; {
			inst, err := x86asm.Decode(code[at:c.start], 64)
			require.NoError(t, err)
			require.Equal(t, x86asm.NOP, inst.Op)
			at += inst.Len
		}
	}
}

func TestAJumpToAnUnboundLabelIsRefused(t *testing.T) {
	var a Assembler
	a.Here() // A label of the function before must not serve.
	a.Reset()
	a.Jump(Always, a.NewLabels(1))
	require.PanicsWithValue(t, machine.ErrUnboundLabel, func() { a.Finish(nil) })
}
