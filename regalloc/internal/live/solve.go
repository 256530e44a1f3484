package live

import (
	"sort"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// patientRounds is how often the equations are iterated plainly. That settles all but deep nests of
// loops, which would take a round for each level.
const patientRounds = 12

// Solve is the second half of Compute. It solves the usual data-flow equations, backwards.
func (s *Sets) Solve() {
	s.in = buffer.Zeroed(s.in, len(s.f.Blocks)*s.Words)
	s.out = buffer.Resize(s.out, s.Words)
	s.addUses()
	// A back edge reads its header's set before the sweep has taken the header's own values out.
	for _, loop := range s.Flow.Loops[1:] {
		s.removeDefinitions(loop.Header)
	}
	s.sweep(0, regalloc.BlockID(len(s.f.Blocks)-1))
	for round := 1; !s.isSettled(); round++ {
		if round >= patientRounds {
			s.spreadOverLoops()
		}
		loops := s.Flow.Loops
		s.sweep(loops[1].Header, s.Flow.LastInLoop)
		if s.Flow.HasSideEntry {
			s.sweep(0, loops[1].Header)
		}
	}
	s.correctLastUses()
}

// addUses starts each set with what its block reads, and forgets the sightings of local values.
func (s *Sets) addUses() {
	operands, tracks, in, words := s.f.Operands, s.Tracks, s.in, s.Words
	at, kept := len(in)-words, 0
	for _, x := range s.sightings {
		var v regalloc.VReg
		switch {
		case x >= 0:
			v = operands[x].VReg
		case x != endOfBlock:
			v = regalloc.VReg(^x)
		default:
			at -= words
			s.sightings[kept] = x
			kept++
			continue
		}
		if t := tracks[v]; t < s.Local {
			in[at+t.Word()] |= t.Bit()
			s.sightings[kept] = x
			kept += int(^x>>31) & 1
		}
	}
	s.sightings = s.sightings[:kept]
}

func (s *Sets) removeDefinitions(b regalloc.BlockID) {
	instrs, in := s.f.Blocks[b].Instrs, s.In(b)
	for g := s.firstGlobalFrom(instrs.Start); g < len(s.Globals) && s.Globals[g].Start < instrs.End; g++ {
		t := s.Tracks[s.Globals[g].VReg]
		in[t.Word()] &^= t.Bit()
	}
}

func (s *Sets) firstGlobalFrom(i int32) int {
	return sort.Search(len(s.Globals), func(g int) bool { return s.Globals[g].Start >= i })
}

// sweep brings the sets of a run of blocks up to date with those of their successors.
func (s *Sets) sweep(first, last regalloc.BlockID) {
	f, in, words, globals := s.f, s.in, s.Words, s.Globals
	g := len(globals) - 1
	if int(last) < len(f.Blocks)-1 {
		g = s.firstGlobalFrom(f.Blocks[last].Instrs.End) - 1
	}
	for b := last; b >= first; b-- {
		block, at := &f.Blocks[b], int(b)*words
		for _, edge := range f.Edges[block.Succs.Start:block.Succs.End] {
			from := int(edge.To) * words
			for w := range words {
				in[at+w] |= in[from+w]
			}
		}
		for ; g >= 0 && globals[g].Start >= block.Instrs.Start; g-- {
			t := s.Tracks[globals[g].VReg]
			in[at+t.Word()] &^= t.Bit()
		}
	}
}

// isSettled reports whether every back edge has carried all that is live at its destination. The
// other edges have, after a sweep.
func (s *Sets) isSettled() bool {
	for _, loop := range s.Flow.Loops[1:] {
		for _, e := range s.f.Incoming(loop.Header) {
			latch := s.f.Edges[e].From
			if latch < loop.Header {
				continue
			}
			// The latch cannot define any of it, since a definition comes before the header.
			have := s.In(latch)
			for w, word := range s.In(loop.Header) {
				if word&^have[w] != 0 {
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

// uniteSuccessors leaves in s.out what is live into the destination of any of the edges.
func (s *Sets) uniteSuccessors(succs regalloc.Span) {
	edges := s.f.Edges[succs.Start:succs.End]
	for w := range s.out {
		word := uint64(0)
		for k := range edges {
			word |= s.in[int(edges[k].To)*s.Words+w]
		}
		s.out[w] = word
	}
}

// correctLastUses unmarks the final uses in each block of the values that a successor needs.
func (s *Sets) correctLastUses() {
	b, united := len(s.f.Blocks)-1, false
	for _, x := range s.sightings {
		if x == endOfBlock {
			b, united = b-1, false
			continue
		}
		if !united {
			s.uniteSuccessors(s.f.Blocks[b].Succs)
			united = true
		}
		t := s.Tracks[s.f.Operands[x].VReg]
		s.Last[x] = s.out[t.Word()]&t.Bit() == 0
	}
}
