package bytecode

import "github.com/arborjit/arbor/internal/ssa"

// Profile is what the interpreter has counted of a body. It is empty if that has never run.
type Profile struct {
	Counts []Count // by PC
	Peak   uint32  // the most runs of any instruction
}

// Count is how often an instruction has run, and for a Branch how often it was not taken.
type Count struct{ Runs, Falls uint32 }

// MinSample is the number of runs from which counts say more than a guess.
const MinSample = 24

// leastOdds keeps a measured branch apart from one that is known to be unlikely. A program's first
// moments need not be like the rest.
const leastOdds = 4

// Odds returns how often the Branch at pc is taken, by the front end's word or else by its counts.
func (p *Profile) Odds(pc PC, stated ssa.Odds) ssa.Odds {
	if stated == ssa.Likely || stated == ssa.Unlikely || len(p.Counts) == 0 || p.Counts[pc].Runs < MinSample {
		return stated
	}
	// One more of each outcome, as in Laplace's rule of succession.
	runs := uint64(p.Counts[pc].Runs)
	taken := runs - min(uint64(p.Counts[pc].Falls), runs)
	return ssa.Odds(min(max(256*(taken+1)/(runs+2), leastOdds), 256-leastOdds))
}
