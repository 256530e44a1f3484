package treescan_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// oneInstruction returns a function whose instruction number 1+values has random constraints, and
// random values live across it.
func oneInstruction(random *rand.Rand, regs int, subsets bool) (f *regalloc.Func, at regalloc.InstrID) {
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	place := func() string {
		if subsets && random.IntN(3) == 0 {
			return pick(":sub0", ":sub1")
		}
		return pick("", fmt.Sprintf(":r%d", random.IntN(regs)))
	}
	values := 1 + random.IntN(regs+2)
	lines := []string{"args"}
	var uses, defs, later []string
	for v := range values {
		lines = append(lines, fmt.Sprintf("v%d = %s", v, pick("op", "op", "const")))
		later = append(later, pick("", fmt.Sprintf("op v%d", v)))
	}
	for range random.IntN(5) {
		uses = append(uses, fmt.Sprintf("v%d", random.IntN(values))+pick(place(), place(), ":any")+pick("", "", "", ":late"))
	}
	for d := range random.IntN(4) {
		defs = append(defs, fmt.Sprintf("d%d", d)+pick(place(), place()+":early", fmt.Sprintf(":reuse%d", random.IntN(max(1, len(uses))))))
		later = append(later, pick("", fmt.Sprintf("op d%d", d)))
	}
	line := pick("op", "op", "call", "div") + " " + strings.Join(uses, " ")
	if len(defs) > 0 {
		line = strings.Join(defs, " ") + " = " + line
	}
	f, _ = testgen.Parse(strings.Join(slices.Concat(lines, []string{line}, later, []string{"ret"}), ";"))
	return f, regalloc.InstrID(1 + values)
}

// canBeMet searches for registers for the operands of an instruction, all else being in memory.
func canBeMet(f *regalloc.Func, m *regalloc.Machine, at regalloc.InstrID, chosen []regalloc.Reg) bool {
	ops := f.OperandsOf(at)
	if len(chosen) == len(ops) {
		return true
	}
	const inSlot = 63
	op, clobbered := ops[len(chosen)], m.Clobbers[f.Instrs[at].Clobbers][0]
	isUsed := slices.ContainsFunc(f.Operands, func(o regalloc.Operand) bool { return o.VReg == op.VReg && !o.Role.IsDef() })
	if op.Constraint == regalloc.Anywhere && canBeMet(f, m, at, append(chosen, inSlot)) {
		return true
	}
	for r := range regalloc.Reg(m.Allocatable[0].Len()) {
		bad := op.Constraint == regalloc.Fixed && r != regalloc.Reg(op.Arg) ||
			op.Constraint == regalloc.Reuse && r != chosen[op.Arg] ||
			clobbered.Has(r) && (op.Role == regalloc.LateUse || op.Role == regalloc.EarlyDef && isUsed)
		for k, other := range ops[:len(chosen)] {
			mayShare := other.Role == regalloc.Use && op.Role == regalloc.Def
			bad = bad || chosen[k] == r && !mayShare
		}
		if !bad && canBeMet(f, m, at, append(chosen, r)) {
			return true
		}
	}
	return false
}

func areDistinct(ops []regalloc.Operand) bool {
	seen := map[regalloc.VReg]bool{}
	for _, op := range ops {
		seen[op.VReg] = true
	}
	return len(seen) == len(ops)
}

func TestAnyConstraintsAreMetOrRefused(t *testing.T) {
	a, random := treescan.New(), rand.New(rand.NewPCG(3, 4))
	met, refused := 0, 0
	for i := range seeds(t, 12000) {
		regs, subsets := 3+random.IntN(4), i%2 == 0
		f, at := oneInstruction(random, regs, subsets)
		m := testgen.Plain(regs)
		if f.Validate(m) != nil {
			continue
		}
		var result regalloc.Result
		err := a.Allocate(f, m, regalloc.MoveCopies, &result)
		if err == nil {
			if err := regalloc.Check(f, m, &result); err != nil {
				t.Fatalf("%v\n%s", err, testgen.Format(f, &result))
			}
			met++
			continue
		}
		require.ErrorContains(t, err, fmt.Sprintf("instruction %d needs more registers", at))
		// The count is exact only without subsets, and for distinct values.
		if refused++; !subsets && areDistinct(f.OperandsOf(at)) && canBeMet(f, m, at, nil) {
			t.Fatalf("refused with %d registers:\n%s", regs, testgen.Format(f, nil))
		}
	}
	require.Greater(t, met, refused)
	require.Positive(t, refused)
}
