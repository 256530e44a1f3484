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
	sighted   int
	visits    []visit // by VReg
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

func visitIn(b int) visit  { return ^visit(b) << 1 }
func (v visit) block() int { return int(^(v >> 1)) }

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

func traitsOf(op regalloc.Operand) Traits {
	return operandTraits[(uint8(op.Constraint)<<2|uint8(op.Role))%uint8(len(operandTraits))]
}

// Survey is the first half of Compute. It sets Words, which says how large the sets will be.
func (s *Sets) Survey(f *regalloc.Func) {
	s.f, s.byTrack = *f, s.byTrack[:0]
	s.Flow.Compute(f)
	s.Last = buffer.Resize(s.Last, len(f.Operands))
	s.Traits = buffer.Resize(s.Traits, len(f.Instrs))
	// Until they are assigned, Tracks holds the block of each value's last use.
	s.Tracks = buffer.Resize(s.Tracks, len(f.VRegs))
	s.visits = buffer.Zeroed(s.visits, len(f.VRegs))
	visits := s.visits
	s.Globals = s.Globals[:0]
	s.sighted, s.sightings = 0, buffer.Resize(s.sightings, max(cap(s.sightings), len(f.Instrs)))
	for b := len(f.Blocks) - 1; b >= 0; b-- {
		block, here := &f.Blocks[b], visitIn(b)
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			edge := &f.Edges[e]
			if n := f.Blocks[edge.To].Params.Len(); n > 0 {
				s.sightArguments(f.Lists[edge.FirstArg:][:n], visits, here)
			}
		}
		for i := block.Instrs.End - 1; i >= block.Instrs.Start; i-- {
			in := &f.Instrs[i]
			var traits Traits
			if in.NumOperands > 0 {
				s.reserve(int(in.NumOperands))
				if traits = s.surveyOperands(in, i, visits, here); traits&HasReuse != 0 && !isSimpleReuse(f.OperandsOf(regalloc.InstrID(i))) {
					traits |= Intricate
				}
			}
			if in.Clobbers != 0 {
				traits |= HasClobbers
			}
			if in.IsCopy {
				traits |= HasHint
			}
			s.Traits[i] = traits
		}
		for k := block.Params.Start; k < block.Params.End; k++ {
			if v := f.Lists[k]; visits[v] != 0 {
				s.addGlobal(v, block.Instrs.Start)
			}
		}
		s.reserve(1)
		s.sightings[s.sighted] = endOfBlock
		s.sighted++
	}
	s.sightings = s.sightings[:s.sighted]
	slices.Reverse(s.Globals)
	s.assignTracks(visits)
}

// reserve makes room for n more sightings.
func (s *Sets) reserve(n int) {
	if s.sighted+n > len(s.sightings) {
		s.growSightings(n)
	}
}

func (s *Sets) growSightings(n int) {
	grown := make([]sighting, s.sighted+s.sighted/8+n)
	copy(grown, s.sightings[:s.sighted])
	s.sightings = grown
}

func (s *Sets) addGlobal(v regalloc.VReg, start int32) {
	s.Globals = append(buffer.Grow(s.Globals), Global{v, start})
}

func (s *Sets) sightArguments(args []regalloc.VReg, visits []visit, here visit) {
	s.reserve(len(args))
	for _, v := range args {
		if was := visits[v]; was != here|isGlobal && s.f.VRegs[v].Origin != regalloc.Immediate {
			if was == 0 {
				s.Tracks[v] = Track(here.block())
			}
			visits[v], s.sightings[s.sighted] = here|isGlobal, ^sighting(v)
			s.sighted++
		}
	}
}

// surveyOperands walks an instruction backwards. It takes a value's final use in the block to be its
// last. Whether a use is the final one cannot be predicted, so it is handled without a branch.
func (s *Sets) surveyOperands(in *regalloc.Instr, i int32, visits []visit, here visit) (traits Traits) {
	first := int(in.FirstOperand)
	for k := first + int(in.NumOperands) - 1; k >= first; k-- {
		op := s.f.Operands[k]
		traits |= traitsOf(op)
		was := visits[op.VReg]
		if op.Role.IsDef() {
			if s.Last[k] = was == 0; was != 0 && was != here {
				s.addGlobal(op.VReg, i+1)
			}
			continue
		}
		now, end, sighted := here|isGlobal, s.Tracks[op.VReg], s.sighted
		s.sightings[sighted] = sighting(k)
		if was == 0 {
			now = here
		}
		if was == 0 {
			end = Track(here.block())
		}
		final := was&^isGlobal != here
		if final {
			was = now
		}
		if final {
			sighted++
		}
		s.Last[k], visits[op.VReg], s.Tracks[op.VReg], s.sighted = final, was, end, sighted
	}
	return traits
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
