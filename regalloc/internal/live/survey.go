package live

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/count"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// solver holds what only Compute needs.
type solver struct {
	// sightings lists, for each block from the last, the values that it reads, and then endOfBlock.
	sightings []sighting
	reach     []Track // by VReg: the stamp of its last use, or zero
	free      []Track
}

// sighting is the index of the final operand that reads a value in a block, or the complement of a
// value that the block passes as an argument.
type sighting int32

const endOfBlock sighting = math.MinInt32

// stampOf stands for a use in a block. One more stands for an argument on its edges, so a value is
// global if it reaches past the stamp of its own block. Stamps are kept where the tracks will be.
func stampOf(b int) Track { return Track(2*b + 2) }

func blockOf(stamp Track) regalloc.BlockID { return regalloc.BlockID(stamp/2 - 1) }

// operandTraits is indexed by constraint and role.
var operandTraits = func() (table [32]Traits) {
	for constraint, traits := range [...]Traits{
		regalloc.InRegister: HasLoose, regalloc.Anywhere: HasLoose, regalloc.Fixed: HasFixed,
		regalloc.InSubset: HasLoose | HasSubset, regalloc.Reuse: HasLoose | HasReuse, regalloc.Prefer: HasLoose | HasHint,
	} {
		row := table[constraint<<2:]
		row[regalloc.Use], row[regalloc.Def] = traits, traits
		row[regalloc.LateUse], row[regalloc.EarlyDef] = traits|Intricate, traits|Intricate
	}
	return table
}()

func traitsOf(op *regalloc.Operand) Traits {
	return operandTraits[(uint8(op.Constraint)<<2|uint8(op.Role))%uint8(len(operandTraits))]
}

// Survey is the first half of Compute. It sets Words, which says how large the sets will be.
func (s *Sets) Survey(f *regalloc.Func) {
	s.f, s.byTrack = *f, s.byTrack[:0]
	s.Flow.Compute(f)
	s.Last = buffer.Resize(s.Last, len(f.Operands))
	s.Traits = buffer.Resize(s.Traits, len(f.Instrs))
	// Until they are assigned, Tracks holds the stamp of the use that the walk has seen latest.
	s.Tracks, s.reach = buffer.Zeroed(s.Tracks, len(f.VRegs)), buffer.Zeroed(s.reach, len(f.VRegs))
	s.Globals, s.sightings = s.Globals[:0], buffer.Reserve(s.sightings[:0], len(f.Instrs))
	for b := len(f.Blocks) - 1; b >= 0; b-- {
		block, here := &f.Blocks[b], stampOf(b)
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			edge := &f.Edges[e]
			if n := f.Blocks[edge.To].Params.Len(); n > 0 {
				s.sightArguments(f.Lists[edge.FirstArg:][:n], here)
			}
		}
		for rest := block.Instrs; ; {
			if rest.End = s.surveyInstrs(rest, here); rest.Len() == 0 {
				break
			}
			n := int(f.Instrs[rest.End-1].NumOperands)
			s.sightings, s.Globals = buffer.Reserve(s.sightings, n), buffer.Reserve(s.Globals, n)
		}
		for k := block.Params.Start; k < block.Params.End; k++ {
			if v := f.Lists[k]; s.reach[v] != 0 {
				s.Globals = append(buffer.Grow(s.Globals), Global{v, block.Instrs.Start})
			}
		}
		s.sightings = append(buffer.Grow(s.sightings), endOfBlock)
	}
	slices.Reverse(s.Globals)
	s.assignTracks()
}

func (s *Sets) sightArguments(args []regalloc.VReg, here Track) {
	for _, v := range args {
		if s.Tracks[v] != here && s.f.VRegs[v].Origin != regalloc.Immediate {
			s.Tracks[v], s.reach[v] = here, max(s.reach[v], here+1)
			s.sightings = append(buffer.Grow(s.sightings), ^sighting(v))
		}
	}
}

// surveyInstrs walks instructions of one block backwards, and takes a value's final use there to be its
// last. It returns where it has stopped, which is early if the lists need room: a loop that calls
// nothing keeps its variables in registers.
func (s *Sets) surveyInstrs(instrs regalloc.Span, here Track) (end int32) {
	for end = instrs.End; end > instrs.Start; end-- {
		in := &s.f.Instrs[end-1]
		first, n := int(in.FirstOperand), int(in.NumOperands)
		if len(s.sightings)+n > cap(s.sightings) || len(s.Globals)+n > cap(s.Globals) {
			break
		}
		traits := HasClobbers*count.OneIf[Traits](in.Clobbers != 0) | HasHint*count.OneIf[Traits](in.IsCopy)
		for k := first + n - 1; k >= first; k-- {
			op, last := &s.f.Operands[k], &s.Last[k]
			reach := &s.reach[op.VReg]
			if traits |= traitsOf(op); op.Role.IsDef() {
				if *last = *reach == 0; *reach > here {
					push(&s.Globals, Global{op.VReg, end}, true)
				}
				continue
			}
			latest := &s.Tracks[op.VReg]
			final := *latest != here
			*last, *latest, *reach = final, here, max(*reach, here)
			push(&s.sightings, sighting(k), final)
		}
		if traits&HasReuse != 0 && !isSimpleReuse(s.f.Operands[first:first+n]) {
			traits |= Intricate
		}
		s.Traits[end-1] = traits
	}
	return end
}

// push adds to a list that has room, if keep is set. That cannot be predicted, so it takes no branch.
func push[T any](list *[]T, x T, keep bool) {
	n := len(*list)
	(*list)[:n+1][n] = x
	*list = (*list)[:n+count.OneIf[int](keep)]
}

func isSimpleReuse(ops []regalloc.Operand) bool {
	n := len(ops)
	return !ops[n-2].Role.IsDef() && ops[ops[n-1].Arg].Constraint == regalloc.InRegister
}

// assignTracks gives each global a track that no other has in any block where it may be live.
func (s *Sets) assignTracks() {
	if s.width = len(s.Globals); s.width > 64 {
		s.shareTracks()
	} else {
		for t, g := range s.Globals {
			s.reach[g.VReg] = ^Track(t)
		}
	}
	s.Words = max(1, (s.width+63)/64)
	s.Local = Track(s.Words+SpareWords) << 6
	tracks, local := s.Tracks, s.Local
	for v, reach := range s.reach[:len(tracks)] {
		t := local + count.OneIf[Track](reach == 0)
		if reach < 0 {
			t = ^reach
		}
		tracks[v] = t
	}
}

// shareTracks replaces the reach of each global by the complement of its track.
func (s *Sets) shareTracks() {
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
		end := blockOf(s.reach[g.VReg])
		for l := s.Flow.LoopOf[end]; l != flow.NoLoop && loops[l].Header > b; l = loops[l].Parent {
			end = loops[l].Last
		}
		next[t], ending[end] = Track(ending[end]), uint64(t)
		s.reach[g.VReg] = ^(t - 1)
	}
	s.free, s.width = next, len(next)-1
}
