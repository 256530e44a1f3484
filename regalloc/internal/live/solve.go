package live

import (
	"sort"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// patience is how many sweeps per block are spent on plain iteration. That settles all but deep nests
// of loops, which would take a sweep for each level.
const patience = 12

// Solve is the second half of Compute. It solves the usual data-flow equations, backwards. One sweep
// is exact for the blocks after the last loop, and unless a loop has a side entry, for those before
// the first.
func (s *Sets) Solve() {
	s.in = buffer.Zeroed(s.in, len(s.f.Blocks)*s.Words)
	s.out = buffer.Resize(s.out, s.Words)
	loopSightings := s.firstSweep()
	if len(s.Flow.Loops) == 1 {
		return
	}
	first, last := s.Flow.Loops[1].Header, s.Flow.LastInLoop
	if s.Flow.HasSideEntry {
		first = 0
	}
	for budget, settled := patience*len(s.f.Blocks), false; !settled; {
		settled = true
		for _, loop := range s.Flow.Loops[1:] {
			if s.isSettled(loop.Header) {
				continue
			}
			settled = false
			if budget < 0 || s.Flow.HasSideEntry {
				if budget < 0 {
					s.spreadOverLoops()
				}
				loop.Header, loop.Last = first, last
			}
			s.sweep(loop.Header, loop.Last)
			budget -= int(loop.Last-loop.Header) + 1
		}
	}
	s.correctLastUses(first, last, loopSightings)
}

// firstSweep carries the uses over every forward edge, and unmarks the final uses in each block of
// the values that a successor needs. It keeps the sightings that a back edge may yet correct.
func (s *Sets) firstSweep() (kept []sighting) {
	g, next, n := len(s.Globals)-1, 0, 0
	for b := regalloc.BlockID(len(s.f.Blocks) - 1); b >= 0; b-- {
		block, in := &s.f.Blocks[b], s.In(b)
		s.addSuccessors(in, block.Succs)
		if b == s.Flow.LastInLoop {
			n = 0
		}
		// A value is sighted once in a block, so its bit still says whether a successor needs it.
		for ; s.sightings[next] != endOfBlock; next++ {
			x := s.sightings[next]
			if x < 0 {
				t := s.Tracks[^x]
				in[t.Word()] |= t.Bit()
			} else if t := s.Tracks[s.f.Operands[x].VReg]; uint(t.Word()) < uint(len(in)) {
				s.Last[x] = in[t.Word()]&t.Bit() == 0
				in[t.Word()] |= t.Bit()
				s.sightings[n] = x
				n++
			}
		}
		s.sightings[n] = endOfBlock
		n, next = n+1, next+1
		g = s.removeDefinitions(g, in, block.Instrs.Start)
	}
	return s.sightings[:n]
}

// removeDefinitions takes the globals from g down that start at or after an instruction out of a set,
// and returns the global before them.
func (s *Sets) removeDefinitions(g int, set []uint64, start int32) int {
	for ; g >= 0 && s.Globals[g].Start >= start; g-- {
		t := s.Tracks[s.Globals[g].VReg]
		set[t.Word()] &^= t.Bit()
	}
	return g
}

// sweep brings the sets of a run of blocks up to date with those of their successors.
func (s *Sets) sweep(first, last regalloc.BlockID) {
	end := s.f.Blocks[last].Instrs.End
	g := sort.Search(len(s.Globals), func(g int) bool { return s.Globals[g].Start >= end }) - 1
	for b := last; b >= first; b-- {
		block, in := &s.f.Blocks[b], s.In(b)
		s.addSuccessors(in, block.Succs)
		g = s.removeDefinitions(g, in, block.Instrs.Start)
	}
}

// isSettled reports whether the back edges of a header have carried all that is live there. Other
// edges have, after a sweep.
func (s *Sets) isSettled(header regalloc.BlockID) bool {
	for _, e := range s.f.Incoming(header) {
		// A latch cannot define any of it, since the definition comes before the header.
		if latch := s.f.Edges[e].From; latch >= header {
			for w, word := range s.In(header) {
				if word&^s.InWord(latch, w) != 0 {
					return false
				}
			}
		}
	}
	return true
}

// spreadOverLoops makes what is live at the header of a loop with one entry live throughout it.
func (s *Sets) spreadOverLoops() {
	for b, l := range s.Flow.LoopOf {
		if s.Flow.Loops[l].Header == regalloc.BlockID(b) {
			l = s.Flow.Loops[l].Parent
		}
		if loop := &s.Flow.Loops[l]; l != flow.NoLoop && !loop.SideEntry {
			in := s.In(regalloc.BlockID(b))
			for w, word := range s.In(loop.Header) {
				in[w] |= word
			}
		}
	}
}

// addSuccessors adds to a set what is live into the destination of any of the edges.
func (s *Sets) addSuccessors(set []uint64, succs regalloc.Span) {
	for w := range set {
		for e := succs.Start; e < succs.End; e++ {
			set[w] |= s.in[int(s.f.Edges[e].To)*len(set)+w]
		}
	}
}

// findOut leaves in s.out what is live into the successors of a block.
func (s *Sets) findOut(b regalloc.BlockID) {
	clear(s.out)
	s.addSuccessors(s.out, s.f.Blocks[b].Succs)
}

// correctLastUses marks again the final uses in a run of blocks, whose sightings are given.
func (s *Sets) correctLastUses(first, last regalloc.BlockID, sightings []sighting) {
	for b, next := last, 0; b >= first; b, next = b-1, next+1 {
		if sightings[next] != endOfBlock {
			s.findOut(b)
		}
		for ; sightings[next] != endOfBlock; next++ {
			if x := sightings[next]; s.Last[x] {
				t := s.Tracks[s.f.Operands[x].VReg]
				s.Last[x] = s.out[t.Word()]&t.Bit() == 0
			}
		}
	}
}
