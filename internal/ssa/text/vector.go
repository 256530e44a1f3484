package text

// A vector operation is written as its name, such as "i32x4.add" or "i8x16.extract.3". A shuffle ends in
// its picks, as in "shuffle v1, v2, (0, 16, 1, 17, ...)".

import (
	"strconv"
	"strings"
	"sync"

	"github.com/arborjit/arbor/internal/ssa"
)

var vecsByName = sync.OnceValue(func() map[string]ssa.Vec {
	byName := map[string]ssa.Vec{}
	for _, v := range ssa.AllVecs() {
		byName[v.String()] = v
	}
	return byName
})

// acceptVec reads the name of a vector operation, if that comes next.
func (b *bodyParser) acceptVec(in *ssa.Instr) bool {
	v, ok := vecsByName()[b.token]
	if ok {
		in.SetVec(v)
		b.next()
	}
	return ok
}

// vectorOperandType returns the type of operand i of a vector operation.
func vectorOperandType(in *ssa.Instr, i int) ssa.Type {
	if in.Op == ssa.Shuffle {
		return ssa.V128
	}
	_, x, y := in.Vec().Types()
	return [...]ssa.Type{x, y}[i]
}

func formatPicks(picks ssa.Picks) string {
	parts := make([]string, len(picks))
	for i, pick := range picks {
		parts[i] = strconv.Itoa(int(pick))
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func (b *bodyParser) parsePicks(in *ssa.Instr) {
	var picks []uint8
	b.expect(",")
	at := b.at
	b.list(func() { picks = append(picks, uint8(b.number(31))) })
	if len(picks) != len(ssa.Picks{}) {
		b.failAt(at, "a shuffle picks 16 bytes, not %d", len(picks))
		return
	}
	in.SetPicks(ssa.Picks(picks))
}
