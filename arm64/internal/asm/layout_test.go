package asm

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/arch/arm64/arm64asm"

	"github.com/arborjit/arbor/internal/machine"
)

const nop Instr = 0xD503201F

// named returns the offset that the instruction at an offset names, by x/arch's reading.
func named(t *testing.T, code []byte, at uint32) uint32 {
	inst, err := arm64asm.Decode(code[at:])
	require.NoError(t, err)
	for _, arg := range inst.Args {
		if distance, ok := arg.(arm64asm.PCRel); ok {
			return at + uint32(distance)
		}
	}
	require.Fail(t, "it names no place", inst.String())
	return 0
}

func wordAt(code []byte, at uint32) Instr { return Instr(binary.LittleEndian.Uint32(code[at:])) }

// requireReaches follows a reference in its short or its long form, and checks where that ends.
func requireReaches(t *testing.T, code []byte, i Instr, start, end, to uint32) {
	switch size := 4 * uint32(i.LiteralWords()); {
	case end == start+4:
		require.Equal(t, i.To(int32(to-start)), wordAt(code, start))
		require.Equal(t, to, named(t, code, start))
	case size != 0:
		require.Equal(t, code[to:][:size], code[named(t, code, start):][:size])
		require.Equal(t, end, named(t, code, start+4))
	case i.isAdr():
		require.Equal(t, to, named(t, code, start)+uint32(evaluate(t, []Instr{wordAt(code, start+4), wordAt(code, start+8)})))
		require.Equal(t, "add x1, x1, x17", decode(t, wordAt(code, start+12)))
	default:
		require.Equal(t, i.Not().To(8), wordAt(code, start))
		require.Equal(t, to, named(t, code, start+4))
	}
}

func pad(a *Assembler, words int) {
	for range words {
		a.Emit(nop)
	}
}

func TestEachReachAtItsBoundary(t *testing.T) {
	var a Assembler
	var code []byte
	for i, reach := range map[Instr]int{Tbz(5): 1 << 13, Cbnz: 1 << 18, BranchIf(LT): 1 << 18, LiteralQ: 1 << 18, Adr.Rd(1): 1 << 18} {
		for _, distance := range []int{reach - 10, reach - 1, reach, reach + 1, 10 - reach, -reach, -reach - 1} {
			if distance < 0 && !i.IsBranch() {
				continue
			}
			a.Reset()
			to := a.Here()
			pad(&a, -distance)
			start := a.Here()
			a.Refer(i, to)
			end := a.Here()
			if pad(&a, distance-1); distance > 0 {
				a.Bind(to)
			}
			a.Data(1)
			a.Data(2)
			code = a.Finish(code)
			requireReaches(t, code, i, a.Offset(start), a.Offset(end), a.Offset(to))
			if max(distance, -distance) == reach-10 {
				require.Equal(t, a.Offset(start)+4, a.Offset(end), "it is in reach, and should stay short")
			}
		}
	}
}

func TestLongFormsPushOthersOutOfReach(t *testing.T) {
	const count = 3000
	type use struct {
		i              Instr
		start, end, to Label
	}
	random := rand.New(rand.NewPCG(1, 2))
	var a Assembler
	var uses []use
	first, data := a.NewLabels(count), a.NewLabels(1)
	for n := range count {
		a.Bind(first + Label(n))
		u := use{i: []Instr{Tbz(40), Tbz(3).Not(), Cbz, BranchIf(HI), B, LiteralX, LiteralQ, Adr.Rd(1)}[random.IntN(8)], start: a.Here(), to: data}
		if u.i.IsBranch() || u.i == B {
			u.to = first + Label(min(max(n+[]int{-1, 1}[n%2]*[]int{70, 2500}[random.IntN(2)]+random.IntN(40)-20, 0), count-1))
		}
		a.Refer(u.i, u.to)
		u.end = a.Here()
		uses = append(uses, u)
		pad(&a, 100+random.IntN(20))
	}
	a.Bind(data)
	a.Data(7)
	a.Data(8)
	a.Address(first + count/2)
	code, long := a.Finish(nil), 0
	for _, u := range uses {
		requireReaches(t, code, u.i, a.Offset(u.start), a.Offset(u.end), a.Offset(u.to))
		if a.Offset(u.end) > a.Offset(u.start)+4 {
			long++
		}
	}
	require.Greater(t, long, count/10)
	require.EqualValues(t, a.Offset(first+count/2), binary.LittleEndian.Uint64(code[a.Offset(data)+16:]))
}

func TestAJumpToAnUnboundLabelIsRefused(t *testing.T) {
	var a Assembler
	a.Here() // A label of the function before must not serve.
	a.Reset()
	a.Goto(a.NewLabels(1))
	require.PanicsWithValue(t, machine.ErrUnboundLabel, func() { a.Finish(nil) })
}
