package moves_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/moves"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

const slotsInUse = 8

func reg(i int) regalloc.Loc   { return regalloc.RegLoc(regalloc.MakeReg(0, uint8(i))) }
func float(i int) regalloc.Loc { return regalloc.RegLoc(regalloc.MakeReg(1, uint8(i))) }
func slot(i int) regalloc.Loc  { return regalloc.SlotLoc(regalloc.Slot(i)) }

// memory holds, for each location, the location that its content started in. A constant is below
// ConstLoc.
type memory [256]regalloc.Loc

func (m *memory) read(from regalloc.Loc, v regalloc.VReg) regalloc.Loc {
	if from == regalloc.ConstLoc {
		return regalloc.ConstLoc - 1 - regalloc.Loc(v)
	}
	return m[from]
}

// sequence orders a copy, runs the edits, and fails unless they do the copy and nothing else.
func sequence(t *testing.T, s *moves.Sequencer, m *regalloc.Machine, parallel []moves.Move, free regalloc.RegSets) []regalloc.Edit {
	result := &regalloc.Result{Slots: slotsInUse}
	s.Reset(m, result)
	edits := s.Append(nil, 7, parallel, free)
	var start memory
	for loc := range start {
		start[loc] = regalloc.Loc(loc)
	}
	got, want := start, start
	for rest := edits; len(rest) > 0; {
		n, before := 1, got
		for rest[n-1].Joined {
			n++
		}
		for _, edit := range rest[:n] {
			got[edit.To] = before.read(edit.From, edit.VReg)
			crossesClasses := edit.From.IsReg() && edit.To.IsReg() && edit.From.Reg().Class() != edit.To.Reg().Class()
			badGroup := n > 1 && (!edit.To.IsReg() || n > int(m.MaxRotation[edit.To.Reg().Class()]))
			unreported := edit.To.IsReg() && !result.Written[edit.To.Reg().Class()].Has(edit.To.Reg())
			if crossesClasses || badGroup || unreported || edit.At != 7 || edit.To >= slot(int(result.Slots)) {
				t.Fatalf("copy %v has the bad edit %v", parallel, edit)
			}
		}
		rest = rest[n:]
	}
	for loc := range regalloc.Loc(len(want)) {
		if loc.IsReg() && free[loc.Reg().Class()].Has(loc.Reg()) || loc == slot(slotsInUse) {
			want[loc] = got[loc]
		}
	}
	for _, move := range parallel {
		want[move.To] = start.read(move.From, move.VReg)
	}
	if got != want {
		t.Fatalf("copy %v with free %v is not done by %v", parallel, free, edits)
	}
	return edits
}

func TestEveryCopyAmongFiveLocations(t *testing.T) {
	var s moves.Sequencer
	m := testgen.Plain(8)
	for _, places := range [][]regalloc.Loc{
		{reg(0), reg(1), reg(2), reg(3), reg(4)},
		{reg(0), reg(1), slot(0), slot(1), slot(2)},
	} {
		// Each place takes one of the places, a constant, or nothing.
		const choices = 7
		for code := range choices * choices * choices * choices * choices {
			var parallel []moves.Move
			for i, to := range places {
				if choice := code % choices; choice < len(places) {
					parallel = append(parallel, moves.Move{From: places[choice], To: to})
				} else if choice == len(places) {
					parallel = append(parallel, moves.Move{From: regalloc.ConstLoc, To: to, VReg: regalloc.VReg(i)})
				}
				code /= choices
			}
			sequence(t, &s, m, parallel, regalloc.RegSets{})
			sequence(t, &s, m, parallel, regalloc.RegSets{1 << 7})
		}
	}
}

func TestRandomCopiesOfBothClasses(t *testing.T) {
	var s moves.Sequencer
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		m := testgen.ST200Like(16)
		m.MaxRotation[0], m.Costs.Rotate = uint8(2+random.IntN(3)), float32(random.IntN(4))
		var parallel []moves.Move
		sources, targets := random.Perm(slotsInUse), random.Perm(slotsInUse)
		for class, register := range []func(int) regalloc.Loc{reg, float} {
			var from, to []regalloc.Loc
			for i := range 1 + random.IntN(8) {
				from, to = append(from, register(i)), append(to, register(i))
			}
			for i := range random.IntN(slotsInUse/2 + 1) {
				from, to = append(from, slot(sources[2*i+class])), append(to, slot(targets[2*i+class]))
			}
			for i, j := range random.Perm(len(from)) {
				if random.IntN(8) == 0 {
					j = random.IntN(len(from))
				}
				parallel = append(parallel, moves.Move{From: from[j], To: to[i]})
			}
		}
		sequence(t, &s, m, parallel, regalloc.RegSets{regalloc.RegSet(random.IntN(2)) << 9, regalloc.RegSet(random.IntN(2))})
	}
}

func TestEditCounts(t *testing.T) {
	cycle := func(places ...regalloc.Loc) (parallel []moves.Move) {
		for i, to := range places {
			parallel = append(parallel, moves.Move{From: places[(i+1)%len(places)], To: to})
		}
		return parallel
	}
	four, spare := cycle(reg(0), reg(1), reg(2), reg(3)), regalloc.RegSets{1 << 7}
	for _, c := range []struct {
		name          string
		machine       *regalloc.Machine
		parallel      []moves.Move
		free          regalloc.RegSets
		edits, joined int
	}{
		{"nothing moves", testgen.Plain(8), cycle(reg(0)), spare, 0, 0},
		{"a swap", testgen.Plain(8), cycle(reg(0), reg(1)), spare, 2, 1},
		{"a free register beats three swaps", testgen.Plain(8), four, spare, 5, 0},
		{"three swaps without one", testgen.Plain(8), four, regalloc.RegSets{}, 6, 3},
		{"one bundle rotates four", testgen.ST200Like(8), four, spare, 4, 3},
		{"a duplicate opens the cycle", testgen.Plain(8), append(cycle(reg(0), reg(1)), moves.Move{From: reg(0), To: reg(2)}), spare, 3, 0},
		{"slots use a scratch slot", testgen.Plain(8), cycle(slot(0), slot(1)), spare, 3, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			edits, joined := sequence(t, &moves.Sequencer{}, c.machine, c.parallel, c.free), 0
			for _, edit := range edits {
				if edit.Joined {
					joined++
				}
			}
			require.Len(t, edits, c.edits)
			require.Equal(t, c.joined, joined)
		})
	}
}
