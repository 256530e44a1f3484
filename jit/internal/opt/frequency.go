package opt

// Frequencies flow forward from the entry, split at each branch by its odds or by a guess, as in Wu
// and Larus, "Static Branch Frequency and Program Profile Analysis". A loop is first taken to run
// once. At its end, the share that went back gives the number of turns, by which the loop and its
// exits are scaled.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// The guesses, as the probability of taking an edge.
const (
	coldShare       = 1.0 / 1024 // toward a trap, or marked Unlikely
	exitShare       = 1.0 / 12   // out of a loop
	bailOutShare    = 1.0 / 32   // to a short return that many blocks share
	earlyShare      = 1.0 / 3    // to another return
	equalShare      = 0.4        // two integers are equal
	minBailOutPreds = 4
	maxBailOutCode  = 3
)

const (
	minTurns, maxTurns = 4, 64
	// maxScaledDepth bounds both the frequencies and the number of times a block is scaled.
	maxScaledDepth = 12
	minFrequency   = 1e-12
)

type profile struct {
	edgeFreq []float32
	isCold   []bool // by block
	loops    []openLoop
	exits    []ssa.EdgeID // out of the open loops
	previous []ssa.BlockID
}

type openLoop struct {
	header    ssa.BlockID
	firstExit int
}

func (o *Optimiser) estimateFrequencies() {
	f, p := o.f, &o.profile
	p.edgeFreq = scratch.Sized(p.edgeFreq, len(f.Edges))
	p.loops, p.exits = p.loops[:0], p.exits[:0]
	o.findDoomedBlocks()
	for b := range ssa.BlockID(len(f.Blocks)) {
		block := &f.Blocks[b]
		block.Freq = o.inflow(b)
		if block.Loop == b && block.LoopDepth <= maxScaledDepth {
			p.loops = append(p.loops, openLoop{b, len(p.exits)})
		}
		o.splitFrequency(b)
		if len(p.loops) > 0 {
			header := p.loops[len(p.loops)-1].header
			for e := block.Succs.Start; e < block.Succs.End; e++ {
				if leaves(f, header, f.Edges[e].To) {
					p.exits = append(p.exits, ssa.EdgeID(e))
				}
			}
		}
		for len(p.loops) > 0 && f.Blocks[p.loops[len(p.loops)-1].header].LoopEnd == b+1 {
			o.closeLoop()
		}
	}
}

// leaves reports whether going to a block leaves a loop.
func leaves(f *ssa.Func, loop, to ssa.BlockID) bool {
	return loop != ssa.NoBlock && (to < loop || to >= f.Blocks[loop].LoopEnd)
}

// findDoomedBlocks marks as cold the blocks from which every path ends in a trap.
func (o *Optimiser) findDoomedBlocks() {
	f := o.f
	isCold := scratch.Zeroed(o.profile.isCold, len(f.Blocks))
	for b := ssa.BlockID(len(f.Blocks) - 1); b > 0; b-- {
		succs := f.Succs(b)
		doomed := len(succs) > 0 || f.Terminator(b).Op == ssa.Trap
		for i := 0; doomed && i < len(succs); i++ {
			doomed = isCold[succs[i].To]
		}
		isCold[b] = doomed
	}
	o.profile.isCold = isCold
}

// inflow sums the forward edges into a block, and marks it cold if they all are.
func (o *Optimiser) inflow(b ssa.BlockID) float32 {
	if b == 0 {
		return 1
	}
	f, p := o.f, &o.profile
	sum, isCold := float32(0), true
	for _, e := range f.Incoming(b) {
		if from := f.Edges[e].From; from < b {
			sum += p.edgeFreq[e]
			isCold = isCold && (p.isCold[from] || isUnlikely(f, e))
		}
	}
	p.isCold[b] = p.isCold[b] || isCold
	return max(sum, minFrequency)
}

// isUnlikely reports whether the odds are against an edge, other than as the end of a long loop.
func isUnlikely(f *ssa.Func, e ssa.EdgeID) bool {
	edge := &f.Edges[e]
	from, last := &f.Blocks[edge.From], f.Terminator(edge.From)
	if last.Op != ssa.Branch || leaves(f, from.Loop, edge.To) {
		return false
	}
	if int32(e) == from.Succs.Start {
		return last.Odds() == ssa.Unlikely
	}
	return last.Odds() == ssa.Likely
}

func (o *Optimiser) splitFrequency(b ssa.BlockID) {
	f, p := o.f, &o.profile
	block := &f.Blocks[b]
	out := p.edgeFreq[block.Succs.Start:block.Succs.End]
	switch last := f.Terminator(b); last.Op {
	case ssa.Jump:
		out[0] = block.Freq
	case ssa.Branch:
		share := o.firstShare(b, last)
		out[0], out[1] = block.Freq*share, block.Freq*(1-share)
	case ssa.Switch:
		total := float32(0)
		for i, e := range f.Succs(b) {
			if out[i] = 1; p.isCold[e.To] {
				out[i] = coldShare
			} else if leaves(f, block.Loop, e.To) {
				out[i] = exitShare
			}
			total += out[i]
		}
		for i := range out {
			out[i] *= block.Freq / total
		}
	}
}

// firstShare returns the probability that a branch takes its first edge.
func (o *Optimiser) firstShare(b ssa.BlockID, branch *ssa.Instr) float32 {
	switch odds := branch.Odds(); odds {
	case ssa.UnknownOdds:
	case ssa.Unlikely:
		return coldShare
	case ssa.Likely:
		return 1 - coldShare
	default:
		return float32(odds) / 256
	}
	succs := o.f.Succs(b)
	switch first, second := o.guessShare(&succs[0]), o.guessShare(&succs[1]); {
	case first < second:
		return first
	case second < first:
		return 1 - second
	case branch.Cond == ssa.Eq:
		return equalShare
	case branch.Cond == ssa.Ne:
		return 1 - equalShare
	}
	return 0.5
}

func (o *Optimiser) guessShare(e *ssa.Edge) float32 {
	f := o.f
	to := &f.Blocks[e.To]
	returns := to.Succs.Len() == 0
	switch {
	case e.To > e.From && o.profile.isCold[e.To]:
		return coldShare
	case returns && to.Preds.Len() >= minBailOutPreds && to.Code.Len() <= maxBailOutCode:
		return bailOutShare
	case leaves(f, f.Blocks[e.From].Loop, e.To):
		return exitShare
	case returns:
		return earlyShare
	}
	return 0.5
}

func (o *Optimiser) closeLoop() {
	f, p := o.f, &o.profile
	loop := p.loops[len(p.loops)-1]
	p.loops = p.loops[:len(p.loops)-1]
	header, exits := &f.Blocks[loop.header], p.exits[loop.firstExit:]
	back, out := float32(0), float32(minFrequency*minFrequency)
	for _, e := range f.Incoming(loop.header) {
		if f.Edges[e].From >= loop.header {
			back += p.edgeFreq[e]
		}
	}
	for _, e := range exits {
		out += p.edgeFreq[e]
	}
	turns := min(max((back+out)/out, minTurns), maxTurns)
	for b := loop.header; b < header.LoopEnd; b++ {
		f.Blocks[b].Freq *= turns
	}
	p.exits = p.exits[:loop.firstExit]
	for _, e := range exits {
		p.edgeFreq[e] = p.edgeFreq[e] / out * (back + out)
		if leaves(f, header.Outer, f.Edges[e].To) {
			p.exits = append(p.exits, e)
		}
	}
}
