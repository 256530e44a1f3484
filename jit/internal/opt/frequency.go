package opt

// Frequencies flow forward from the entry, split at each branch by its odds or by a guess, as in Wu
// and Larus, "Static Branch Frequency and Program Profile Analysis". A loop is first taken to run
// once. At its end, the share that went back gives the number of turns, by which the loop and its
// exits are scaled.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// The guesses, as the probability of taking an edge.
const (
	coldShare       = 1.0 / 1024 // toward a trap, or marked Unlikely
	exitShare       = 1.0 / 12   // out of a loop
	bailOutShare    = 1.0 / 32   // to a short return that many blocks share
	detourShare     = 1.0 / 6    // to a block that calls and then rejoins the other edge
	earlyShare      = 1.0 / 3    // to another return
	equalShare      = 0.4        // two integers are equal
	rareOdds        = 8          // in 256: an edge that is taken no more often leads out of line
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
	warmth   []warmth // by block
	loops    []openLoop
	exits    []exit // out of the open loops, or back to their headers
	previous []ssa.BlockID
}

type warmth uint8

const (
	unlikely warmth = iota // no ordinary edge is known to lead here
	doomed                 // every path from here ends in a trap, or passes a cold block
	warm
)

// exit is an edge whose frequency is not final until the loops that it leaves are closed.
type exit struct {
	to   ssa.BlockID
	freq float32
}

type openLoop struct {
	header, end ssa.BlockID
	firstExit   int
}

func (o *Optimiser) estimateFrequencies() {
	f, p := &o.f, &o.profile
	p.loops, p.exits = p.loops[:0], p.exits[:0]
	p.warmth = scratch.Zeroed(p.warmth, len(f.Blocks))
	if o.simplifier.sawDoom {
		o.findDoomedBlocks()
	}
	f.Blocks[0].Freq, p.warmth[0] = 1, warm
	for b := range ssa.BlockID(len(f.Blocks)) {
		block := &f.Blocks[b]
		block.Freq = max(block.Freq, minFrequency)
		if block.Loop == b && block.LoopDepth <= maxScaledDepth {
			p.loops = append(p.loops, openLoop{b, block.LoopEnd, len(p.exits)})
		}
		o.splitFrequency(b)
		for len(p.loops) > 0 && p.loops[len(p.loops)-1].end == b+1 {
			o.closeLoop()
		}
	}
}

// leaves reports whether going to a block leaves a loop.
func leaves(f *ssa.Func, loop, to ssa.BlockID) bool {
	return loop != ssa.NoBlock && (to < loop || to >= f.Blocks[loop].LoopEnd)
}

func (o *Optimiser) findDoomedBlocks() {
	f, warmth := &o.f, o.profile.warmth
	for b := ssa.BlockID(len(f.Blocks) - 1); b > 0; b-- {
		succs := f.Succs(b)
		isDoomed := len(succs) > 0 || f.Terminator(b).Op == ssa.Trap
		for i := 0; isDoomed && i < len(succs); i++ {
			isDoomed = warmth[succs[i].To] == doomed
		}
		if isDoomed || f.Blocks[b].Cold {
			warmth[b] = doomed
		}
	}
}

func (o *Optimiser) splitFrequency(b ssa.BlockID) {
	f := &o.f
	block, succs := &f.Blocks[b], f.Succs(b)
	if len(succs) == 0 {
		return
	}
	switch last := f.Terminator(b); last.Op {
	case ssa.Jump:
		o.send(&succs[0], block.Freq, true)
	case ssa.Branch:
		share, rare := o.weighBranch(succs, last)
		o.send(&succs[0], block.Freq*share, rare != &succs[0])
		o.send(&succs[1], block.Freq*(1-share), rare != &succs[1])
	default:
		total := float32(0)
		for i := range succs {
			total += o.guessShare(&succs[i])
		}
		for i := range succs {
			o.send(&succs[i], block.Freq*o.guessShare(&succs[i])/total, true)
		}
	}
}

// send passes a frequency along an edge. The end of a long loop is rare, but what follows is warm.
func (o *Optimiser) send(e *ssa.Edge, freq float32, isOrdinary bool) {
	f, p := &o.f, &o.profile
	if e.To > e.From && p.warmth[e.To] == unlikely && p.warmth[e.From] == warm && (isOrdinary || leaves(f, f.Blocks[e.From].Loop, e.To)) {
		p.warmth[e.To] = warm
	}
	o.deliver(exit{e.To, freq}, e.From)
}

// deliver adds to the frequency of a block, or waits if the way there is out of the innermost open loop.
func (o *Optimiser) deliver(e exit, from ssa.BlockID) {
	p := &o.profile
	if n := len(p.loops); n > 0 && (e.to <= p.loops[n-1].header || e.to >= p.loops[n-1].end) {
		p.exits = append(p.exits, e)
	} else if e.to > from {
		o.f.Blocks[e.to].Freq += e.freq
	}
}

// weighBranch returns the probability of a branch's first edge, and any edge that should lead out of line.
func (o *Optimiser) weighBranch(succs []ssa.Edge, branch *ssa.Instr) (share float32, rare *ssa.Edge) {
	switch odds := branch.Odds(); {
	case odds == ssa.Unlikely:
		return coldShare, &succs[0]
	case odds == ssa.Likely:
		return 1 - coldShare, &succs[1]
	case odds != ssa.UnknownOdds && odds <= rareOdds:
		return float32(odds) / 256, &succs[0]
	case odds != ssa.UnknownOdds && odds.Opposite() <= rareOdds:
		return float32(odds) / 256, &succs[1]
	case odds != ssa.UnknownOdds:
		return float32(odds) / 256, nil
	case isDetour(&o.f, succs[0].To, succs[1].To):
		return detourShare, &succs[0]
	case isDetour(&o.f, succs[1].To, succs[0].To):
		return 1 - detourShare, &succs[1]
	}
	return o.guessFirstShare(succs, branch), nil
}

// isDetour reports whether a block makes a call on the way to join. Such blocks tend to be slow
// paths, and if one is not, two jumps are little beside the call.
func isDetour(f *ssa.Func, b, join ssa.BlockID) bool {
	if block := &f.Blocks[b]; block.Preds.Len() != 1 || b > join || f.Blocks[join].Preds.Len() == 1 {
		return false
	}
	succs := f.Succs(b)
	rejoins := len(succs) == 1 && succs[0].To == join
	if len(succs) == 2 {
		odds := f.Terminator(b).Odds()
		rejoins = odds == ssa.Likely && succs[0].To == join || odds == ssa.Unlikely && succs[1].To == join
	}
	return rejoins && slices.ContainsFunc(f.Body(b), func(v ssa.Value) bool { return f.Instrs[v].HasList() })
}

func (o *Optimiser) guessFirstShare(succs []ssa.Edge, branch *ssa.Instr) float32 {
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
	f := &o.f
	to := &f.Blocks[e.To]
	returns := to.Succs.Len() == 0
	switch {
	case o.profile.warmth[e.To] == doomed:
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
	f, p := &o.f, &o.profile
	loop := p.loops[len(p.loops)-1]
	p.loops = p.loops[:len(p.loops)-1]
	edges := p.exits[loop.firstExit:]
	total, out := float32(0), float32(0)
	for _, e := range edges {
		if total += e.freq; e.to != loop.header {
			out += e.freq
		}
	}
	out = max(out, minFrequency*minFrequency)
	turns := min(max(total/out, minTurns), maxTurns)
	for b := loop.header; b < loop.end; b++ {
		f.Blocks[b].Freq *= turns
	}
	p.exits = p.exits[:loop.firstExit]
	for _, e := range edges {
		if e.to != loop.header {
			o.deliver(exit{e.to, e.freq / out * total}, loop.header)
		}
	}
}
