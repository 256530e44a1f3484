// Package moves turns a parallel copy into a sequence of edits.
//
// Each location is written at most once, so the copy is a set of cycles with trees hanging off them.
// A move is safe once nothing left reads its destination; doing those first leaves only cycles. A
// cycle is opened, in order of preference, at a value that a finished move has already copied, by
// joined rotations or a free register (whichever the machine makes cheaper), or through a scratch
// slot. Constants read nothing, so they come last and their registers are free until then.
package moves

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Move is one part of a parallel copy. From may equal To, which says that the location is live.
type Move struct {
	From, To regalloc.Loc
	VReg     regalloc.VReg // the value that is moved, or built when From is ConstLoc
}

// Sequencer orders parallel copies. The zero value is ready for Reset.
type Sequencer struct {
	machine *regalloc.Machine
	result  *regalloc.Result
	scratch regalloc.Loc // a slot for opening cycles, or ConstLoc until one is needed
	places  []place      // by Loc; all zero between copies
	cycle   []Move

	edits []regalloc.Edit
	at    int32
}

// place is the state of one location during a copy.
type place struct {
	readers int32 // moves not yet done that read it
	writer  int32 // one more than the index of the move not yet done that writes it
}

// Reset prepares for the copies of one function. The sequencer adds the registers it writes to
// result.Written, and may add one slot to result.Slots.
func (s *Sequencer) Reset(m *regalloc.Machine, result *regalloc.Result) {
	s.machine, s.result, s.scratch = m, result, regalloc.ConstLoc
}

// WorkingBytes returns the size of the buffers.
func (s *Sequencer) WorkingBytes() int { return buffer.Bytes(s.places) + buffer.Bytes(s.cycle) }

// Append appends edits at position at that have the effect of the parallel copy. They may destroy
// the registers of free, except those that the copy writes or keeps.
func (s *Sequencer) Append(edits []regalloc.Edit, at int32, parallel []Move, free regalloc.RegSets) []regalloc.Edit {
	if IsOrdered(parallel) {
		for _, move := range parallel {
			if move.From != move.To {
				s.AppendOne(&edits, at, move.From, move.To, move.VReg)
			}
		}
		return edits
	}
	s.edits, s.at = edits, at
	left := 0
	for i, move := range parallel {
		if move.From != move.To && move.From != regalloc.ConstLoc {
			if need := int(max(move.From, move.To)) + 1; need > len(s.places) {
				grown := make([]place, need+need/8)
				copy(grown, s.places)
				s.places = grown
			}
			s.places[move.From].readers++
			s.places[move.To].writer = int32(i) + 1
			left++
		}
	}
	for i := 0; left > 0 && i < len(parallel); i++ {
		if move := parallel[i]; move.From != move.To && move.From != regalloc.ConstLoc {
			left -= s.unwind(parallel, move.To)
		}
	}
	if left > 0 {
		s.openCycles(parallel, len(edits), free)
	}
	for _, move := range parallel {
		if move.From == regalloc.ConstLoc {
			s.emit(move)
		}
	}
	edits, s.edits = s.edits, nil
	return edits
}

// unwind does the move into to if it is safe, then the move that this makes safe, and so on. It
// returns how many it did.
func (s *Sequencer) unwind(parallel []Move, to regalloc.Loc) (done int) {
	for p := &s.places[to]; p.writer != 0 && p.readers == 0; done++ {
		move := parallel[p.writer-1]
		p.writer = 0
		s.emit(move)
		p = &s.places[move.From]
		p.readers--
	}
	return done
}

// openCycles does the moves that are left. The edits from index start on are those already done.
func (s *Sequencer) openCycles(parallel []Move, start int, free regalloc.RegSets) {
	free = scratchRegisters(parallel, free)
	done := s.edits[start:]
	for _, move := range parallel {
		if move.From == move.To || move.From == regalloc.ConstLoc || s.places[move.To].writer == 0 {
			continue
		}
		// Each move of the cycle reads the destination of the next.
		s.cycle = s.cycle[:0]
		for p := &s.places[move.To]; p.writer != 0; {
			next := parallel[p.writer-1]
			s.cycle = append(s.cycle, next)
			*p = place{}
			p = &s.places[next.From]
		}
		s.doCycle(done, free)
	}
}

// scratchRegisters returns the registers that hold nothing once only cycles and constants are left.
func scratchRegisters(parallel []Move, free regalloc.RegSets) regalloc.RegSets {
	var taken regalloc.RegSets
	for _, move := range parallel {
		switch r := move.To.Reg(); {
		case !move.To.IsReg():
		case move.From == regalloc.ConstLoc:
			free[r.Class()] = free[r.Class()].With(r)
		default:
			taken[r.Class()] = taken[r.Class()].With(r)
		}
	}
	for class := range free {
		free[class] &^= taken[class]
	}
	return free
}

func (s *Sequencer) doCycle(done []regalloc.Edit, free regalloc.RegSets) {
	inRegisters, spare, spareAt := true, regalloc.ConstLoc, 0
	for i, move := range s.cycle {
		if !move.From.IsReg() {
			inRegisters = false
			continue
		}
		for _, edit := range done {
			if edit.From == move.From && edit.To.IsReg() {
				s.finishCycle(i, edit.To)
				return
			}
		}
		if class := move.From.Reg().Class(); free[class] != 0 {
			spare, spareAt = regalloc.RegLoc(free[class].First(class)), i
		}
	}
	if inRegisters && (spare == regalloc.ConstLoc || s.rotationIsCheaper()) {
		s.rotate()
		return
	}
	if spare == regalloc.ConstLoc {
		spare = s.scratchSlot()
	}
	s.emit(Move{s.cycle[spareAt].From, spare, s.cycle[spareAt].VReg})
	s.finishCycle(spareAt, spare)
}

// finishCycle does the cycle, given that saved holds a copy of what move number last reads.
func (s *Sequencer) finishCycle(last int, saved regalloc.Loc) {
	s.cycle[last].From = saved
	for i := range s.cycle {
		s.emit(s.cycle[(last+1+i)%len(s.cycle)])
	}
}

func (s *Sequencer) rotationIsCheaper() bool {
	n, step := len(s.cycle), s.maxRotation()-1
	rotations := (n - 1 + step - 1) / step
	return float32(rotations)*s.machine.Costs.Rotate <= float32(n+1)*s.machine.Costs.Move
}

func (s *Sequencer) maxRotation() int {
	return max(2, int(s.machine.MaxRotation[s.cycle[0].To.Reg().Class()]))
}

// rotate does a cycle of registers by joined groups. A group of k puts k-1 values in place, and
// hands on the value that closes the cycle in its last register.
func (s *Sequencer) rotate() {
	closing, longest := s.cycle[len(s.cycle)-1].VReg, s.maxRotation()
	for rest := s.cycle; len(rest) > 1; {
		k := min(longest, len(rest))
		for _, move := range rest[:k-1] {
			s.emit(move)
			s.edits[len(s.edits)-1].Joined = true
		}
		s.emit(Move{rest[0].To, rest[k-1].To, closing})
		rest = rest[k-1:]
	}
}

func (s *Sequencer) scratchSlot() regalloc.Loc {
	if s.scratch == regalloc.ConstLoc {
		s.scratch = regalloc.SlotLoc(regalloc.Slot(s.result.Slots))
		s.result.Slots++
	}
	return s.scratch
}

func (s *Sequencer) emit(move Move) { s.AppendOne(&s.edits, s.at, move.From, move.To, move.VReg) }

// AppendOne appends a single edit.
func (s *Sequencer) AppendOne(edits *[]regalloc.Edit, at int32, from, to regalloc.Loc, v regalloc.VReg) {
	// Filling it in place avoids a copy that would wait for the narrow stores.
	*edits = append(buffer.Grow(*edits), regalloc.Edit{})
	edit := &(*edits)[len(*edits)-1]
	edit.At, edit.From, edit.To, edit.VReg = at, from, to, v
	if r := to.Reg(); to.IsReg() {
		s.result.Written[r.Class()] = s.result.Written[r.Class()].With(r)
	}
}

// IsOrdered reports that doing the moves in order is surely right: no location that one writes is
// read by a later one. It tells locations apart by a hash.
func IsOrdered(parallel []Move) bool {
	var written, clashes uint64
	for _, move := range parallel {
		clashes |= written & hashBit(move.From)
		written |= hashBit(move.To)
	}
	return clashes == 0
}

func hashBit(loc regalloc.Loc) uint64 { return 1 << ((loc + loc>>6*21) & 63) }
