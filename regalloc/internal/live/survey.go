package live

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// solver holds what only Compute needs.
type solver struct {
	// sightings lists, for each block from the last, the values that it reads, and then endOfBlock.
	sightings []sighting
	free      []Track
}

// sighting is the index of the final operand that reads a value in a block, or the complement of a
// value that the block passes as an argument.
type sighting int32

const endOfBlock sighting = math.MinInt32

// visit is what the walk knows of a value: zero before it has seen a use, and then the complement of
// the block of the latest, doubled, plus isGlobal.
type visit int32

const isGlobal visit = 1

var constraintTraits = [8]Traits{
	regalloc.InRegister: HasLoose, regalloc.Anywhere: HasLoose, regalloc.Fixed: HasFixed,
	regalloc.InSubset: HasLoose | HasSubset, regalloc.Reuse: HasLoose | HasTie, regalloc.Prefer: HasLoose | HasTie,
}

// Survey is the first half of Compute. It sets Words, which says how large the sets will be.
func (s *Sets) Survey(f *regalloc.Func) {
	s.f, s.byTrack = f, s.byTrack[:0]
	s.Flow.Compute(f)
	s.Last = buffer.Resize(s.Last, len(f.Operands))
	s.Traits = buffer.Resize(s.Traits, len(f.Instrs))
	// Until they are assigned, Tracks holds the block of each value's last use.
	s.Tracks = buffer.Resize(s.Tracks, len(f.VRegs))
	visits := buffer.PerValue[visit](&s.Scratch, len(f.VRegs)+2)
	clear(visits)
	s.sightings = buffer.PerOperand[sighting](&s.Scratch, len(f.Operands))[:0]
	s.Globals = s.Globals[:0]
	for b := len(f.Blocks) - 1; b >= 0; b-- {
		block, here := &f.Blocks[b], ^visit(b)<<1
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			if edge := &f.Edges[e]; f.Blocks[edge.To].Params.Len() > 0 {
				s.sightArguments(f.Args(regalloc.EdgeID(e)), visits, here)
			}
		}
		s.surveyInstrs(block.Instrs, visits, here)
		for _, v := range f.Lists[block.Params.Start:block.Params.End] {
			if visits[v] != 0 {
				s.Globals = append(buffer.Grow(s.Globals), Global{v, block.Instrs.Start})
			}
		}
		s.sight(endOfBlock)
	}
	slices.Reverse(s.Globals)
	s.assignTracks(visits)
}

func (s *Sets) sight(x sighting) {
	n := len(s.sightings)
	if n == cap(s.sightings) {
		s.growSightings()
	}
	s.sightings = s.sightings[:n+1]
	s.sightings[n] = x
}

// growSightings makes room in the scratch space, where append would leave it.
func (s *Sets) growSightings() {
	grown := buffer.PerOperand[sighting](&s.Scratch, len(s.sightings)*5/4+len(s.f.Blocks))
	s.sightings = grown[:copy(grown, s.sightings)]
}

func (s *Sets) sightArguments(args []regalloc.VReg, visits []visit, here visit) {
	for _, v := range args {
		if was := visits[v]; was != here|isGlobal && s.f.VRegs[v].Origin != regalloc.Immediate {
			if was == 0 {
				s.Tracks[v] = Track(^(here >> 1))
			}
			visits[v] = here | isGlobal
			s.sight(^sighting(v))
		}
	}
}

// surveyInstrs walks a block backwards. It takes each value's final use there to be its last.
func (s *Sets) surveyInstrs(instrs regalloc.Span, visits []visit, here visit) {
	operands := s.f.Operands
	last := s.Last[:len(operands)]
	for i := instrs.End - 1; i >= instrs.Start; i-- {
		in := s.f.Instrs[i]
		var traits Traits
		for k := int(in.FirstOperand) + int(in.NumOperands) - 1; k >= int(in.FirstOperand); k-- {
			op := &operands[k]
			traits |= constraintTraits[op.Constraint&7] | Traits(op.Role&1)*Intricate
			was := visits[op.VReg]
			switch {
			case op.Role.IsDef():
				last[k] = was == 0
				if was != 0 && was != here {
					s.Globals = append(buffer.Grow(s.Globals), Global{op.VReg, i + 1})
				}
				if op.Constraint == regalloc.Reuse && !isSimpleReuse(operands[in.FirstOperand:][:in.NumOperands]) {
					traits |= Intricate
				}
			case was&^isGlobal == here:
				last[k] = false
			default:
				last[k], visits[op.VReg] = true, here|isGlobal
				if was == 0 {
					visits[op.VReg], s.Tracks[op.VReg] = here, Track(^(here >> 1))
				}
				s.sight(sighting(k))
			}
		}
		if in.Clobbers != 0 {
			traits |= HasClobbers
		}
		if in.IsCopy {
			traits |= HasTie
		}
		s.Traits[i] = traits
	}
}

func isSimpleReuse(ops []regalloc.Operand) bool {
	n := len(ops)
	return !ops[n-2].Role.IsDef() && ops[ops[n-1].Arg].Constraint == regalloc.InRegister
}

// assignTracks gives each global a track that no other has in any block where it may be live.
func (s *Sets) assignTracks(visits []visit) {
	if len(s.Globals) > 64 {
		s.shareTracks(visits)
	} else {
		s.width = len(s.Globals)
		for t, g := range s.Globals {
			visits[g.VReg] = visit(t) + 1
		}
	}
	s.Words = max(1, (s.width+63)/64)
	s.Local = Track(s.Words+SpareWords) << 6
	tracks, local := s.Tracks, s.Local
	for v, was := range visits[:len(tracks)] {
		t := Track(was) - 1
		if was < 0 {
			t = local
		}
		if was == 0 {
			t = local + 1
		}
		tracks[v] = t
	}
}

// shareTracks leaves one more than each global's track in its visit.
func (s *Sets) shareTracks(visits []visit) {
	const none = 0
	blocks, loops := s.f.Blocks, s.Flow.Loops
	// ending holds, for each block, one more than the first of the tracks that end with it. They are
	// linked through free, and so are those that have ended.
	s.in = buffer.Zeroed(s.in, len(blocks))
	ending, next, ended := s.in, append(s.free[:0], none), Track(none)
	b := regalloc.BlockID(0)
	for _, g := range s.Globals {
		for ; blocks[b].Instrs.End <= g.Start; b++ {
			for t := Track(ending[b]); t != none; {
				t, next[t], ended = next[t], ended, t
			}
		}
		t := ended
		if t == none {
			t, next = Track(len(next)), append(next, none)
		}
		ended = next[t]
		// A value that a loop uses and does not define is live all round it.
		end := regalloc.BlockID(s.Tracks[g.VReg])
		for l := s.Flow.LoopOf[end]; l != flow.NoLoop && loops[l].Header > b; l = loops[l].Parent {
			end = loops[l].Last
		}
		next[t], ending[end] = Track(ending[end]), uint64(t)
		visits[g.VReg] = visit(t)
	}
	s.free, s.width = next, len(next)-1
}
