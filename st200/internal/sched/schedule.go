package sched

// List scheduling, driven by operations. A segment, which is a block or the part of one between
// calls, is ranked by the length of the longest chain of latencies that hangs on each operation.
// In that order each takes the first cycle that its operands and the bundle rules allow. The order
// respects every dependence, so two times for each resource do the work of a dependence graph.
//
// The cycles stay open across a branch that falls into a block with no other way in. That block's
// operations then fill the empty slots above the branch, if they write nothing that is live at its
// target. A load that moves above a branch or a guard becomes dismissible.
//
// Empty cycles are not emitted: the ST231 stalls by itself.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	// maxSegment and maxLookBack bound the search for a cycle, which keeps the time linear.
	maxSegment  = 1 << indexBits
	indexBits   = 7
	maxLookBack = 24
	// drainCycles outlasts every latency.
	drainCycles = 4
	// maxOdd is how many multiplies, long immediates and branches fit at either parity.
	maxOdd = 2
)

// row is the bundle of one cycle.
type row struct {
	ops                      [isa.MaxSyllables]int32
	count, syllables, odd    uint8
	hasAccess, hasBranchUnit bool
}

// Scheduler schedules functions in buffers that it reuses.
type Scheduler struct {
	f         *Func
	w         *Writer
	live      liveness
	following Label // the block after the current one
	renamer   renamer

	footprints [maxSegment]footprint
	ranks      []uint32
	cycleOf    []int32 // for each operation

	rows []row
	base int32 // the cycle of rows[0]
	// ready is the first cycle in which a resource can be read, and free the first for a write.
	ready, free [numResources]int32
	// pastBranch is the cycle after the last branch, and pastGuard that after the last branch or guard.
	pastBranch, pastGuard int32
}

// Schedule writes f, and may rename its values to the registers of pool.
func (s *Scheduler) Schedule(f *Func, pool RegSet, w *Writer) {
	s.f, s.w, s.rows, s.base, s.pastBranch, s.pastGuard = f, w, s.rows[:0], drainCycles, 0, 0
	clear(s.ready[:])
	clear(s.free[:])
	s.cycleOf = scratch.Sized(s.cycleOf, len(f.Ops))
	s.live.solve(f, len(w.labels))
	s.renamer.reset(pool)
	for i := range f.blocks {
		b := &f.blocks[i]
		if b.loops {
			s.flush(drainCycles) // Planning for what is pending on entry would slow every round.
		}
		if b.joins {
			s.flush(0)
			w.Bind(b.label)
		}
		if s.following = NoLabel; i+1 < len(f.blocks) {
			s.following = f.blocks[i+1].label
		}
		s.renamer.block(f.Ops[b.ops.start:b.ops.end], b.ops.start, s.live.flows[i].out)
		for at := b.ops.start; at < b.ops.end; {
			at = s.segment(at, min(b.ops.end, at+maxSegment))
		}
	}
}

// segment schedules from first up to a call, a branch or the limit, and returns where it stopped.
func (s *Scheduler) segment(first, limit int32) int32 {
	ops := s.f.Ops[first:limit]
	for i := range ops {
		if s.footprints[i].set(&ops[i]); ops[i].Kind >= Call {
			ops = ops[:i+1]
			break
		}
	}
	floor := max(s.base, s.end()-maxLookBack)
	for _, rank := range s.rank(len(ops)) {
		i := int32(rank % maxSegment)
		if ops[i].Kind < Call {
			s.place(first+i, &s.footprints[i], floor)
		}
	}
	s.markSpeculation(ops, first)
	last := int32(len(ops) - 1)
	if ops[last].Kind >= Call {
		s.close(first+last, &s.footprints[last])
	}
	return first + last + 1
}

// rank returns the indices of the segment's operations in the low bits, the most urgent first.
func (s *Scheduler) rank(count int) []uint32 {
	// These are the heights of the operations that next read, and next write, each resource.
	var reader, writer [numResources]int16
	s.ranks = scratch.Sized(s.ranks, count)
	for i := count - 1; i >= 0; i-- {
		p := &s.footprints[i]
		height := int16(1)
		for k, r := range p.writes[:p.numWrites] {
			height = max(height, reader[r]+int16(p.latencyOf(k)), writer[r]+1)
		}
		for _, r := range p.reads[:p.numReads] {
			height = max(height, writer[r.resource]+int16(r.hold))
		}
		for _, r := range p.writes[:p.numWrites] {
			reader[r], writer[r] = 0, height
		}
		for _, r := range p.reads[:p.numReads] {
			reader[r.resource] = max(reader[r.resource], height+int16(r.extra))
		}
		s.ranks[i] = uint32(^height)<<indexBits | uint32(i)
	}
	slices.Sort(s.ranks)
	return s.ranks
}

// end returns the cycle after the last that holds an operation.
func (s *Scheduler) end() int32 { return s.base + int32(len(s.rows)) }

func (s *Scheduler) place(index int32, p *footprint, cycle int32) {
	op := &s.f.Ops[index]
	if op.Kind == Guard || op.Kind == Fixup || op.Op.IsStore() {
		cycle = max(cycle, s.pastBranch)
	}
	for _, r := range p.reads[:p.numReads] {
		cycle = max(cycle, s.ready[r.resource]+int32(r.extra))
	}
	for _, r := range p.writes[:p.numWrites] {
		cycle = max(cycle, s.free[r])
	}
	for !s.row(cycle).take(op, index) {
		cycle++
	}
	s.cycleOf[index] = cycle
	for _, r := range p.reads[:p.numReads] {
		s.free[r.resource] = max(s.free[r.resource], cycle+int32(r.hold))
	}
	for k, r := range p.writes[:p.numWrites] {
		s.ready[r], s.free[r] = cycle+p.latencyOf(k), cycle+1
	}
}

func (s *Scheduler) row(cycle int32) *row {
	for s.end() <= cycle {
		s.rows = append(s.rows, row{})
	}
	return &s.rows[cycle-s.base]
}

// take adds an operation to the row if it fits, wherever the bundle turns out to start.
func (r *row) take(op *Op, index int32) bool {
	syllables, odd := r.syllables+1, r.odd
	isAccess, isBranch := op.Op.IsMemory(), op.Op.IsControl()
	switch {
	case op.Kind == Rotate:
		syllables = r.syllables + op.Updates
	case op.Kind == TailCall:
		syllables, odd = syllables+1, odd+1
	case op.IsLong():
		syllables, odd = syllables+1, odd+1
	case isBranch || op.Op.IsMultiply():
		odd++
	}
	if syllables > isa.MaxSyllables || odd > maxOdd || isAccess && r.hasAccess || isBranch && r.hasBranchUnit {
		return false
	}
	r.ops[r.count] = index
	r.count, r.syllables, r.odd = r.count+1, syllables, odd
	r.hasAccess, r.hasBranchUnit = r.hasAccess || isAccess, r.hasBranchUnit || isBranch
	return true
}

func (s *Scheduler) markSpeculation(ops []Op, first int32) {
	for i := range ops {
		op, cycle := &ops[i], s.cycleOf[first+int32(i)]
		if op.Kind == Guard {
			s.pastGuard = cycle + 1
		} else if op.Op.IsLoad() && op.Space != Stack && cycle < s.pastGuard {
			op.Op = op.Op.Dismissible()
		}
	}
}

// close places the operation that ends a segment, no earlier than any other.
func (s *Scheduler) close(index int32, p *footprint) {
	op := &s.f.Ops[index]
	if op.Kind == Jump && s.invertBranchOver(op) {
		s.flush(drainCycles)
		return
	}
	if op.Op.IsSolitary() {
		s.place(index, p, s.end())
	} else {
		s.place(index, p, max(s.base, s.end()-1))
	}
	if op.Kind != Branch {
		s.flush(drainCycles)
		return
	}
	s.pastBranch, s.pastGuard = s.end(), s.end()
	live := s.live.at(op.Target)
	s.renamer.avoid(live, index)
	live.stamp(s.free[:], s.pastBranch) // No earlier operation holds a register for longer.
}

// invertBranchOver saves a jump whose block has moved wholly above a branch to the following block.
func (s *Scheduler) invertBranchOver(jump *Op) bool {
	if len(s.rows) == 0 || s.end() != s.pastBranch {
		return false
	}
	last := &s.rows[len(s.rows)-1]
	for _, index := range last.ops[:last.count] {
		if branch := &s.f.Ops[index]; branch.Kind == Branch && branch.Target == s.following {
			branch.Op, branch.Target = branch.Op.Inverse(), jump.Target
			return true
		}
	}
	return false
}

// flush writes the open rows, and lets some cycles pass.
func (s *Scheduler) flush(cycles int32) {
	for i := range s.rows {
		if r := &s.rows[i]; r.count > 0 {
			s.write(r.ops[:r.count])
		}
	}
	s.base, s.rows = s.end()+cycles, s.rows[:0]
}

func (s *Scheduler) write(indices []int32) {
	var storage [isa.MaxSyllables]isa.Instr
	instrs, target := storage[:0], NoLabel
	for _, index := range indices {
		op := &s.f.Ops[index]
		if op.Kind == TailCall {
			instrs = append(instrs, isa.Instr{Op: isa.Add, Dest: isa.Link, Src2: abi.Scratch2})
		}
		if op.Kind != Rotate {
			instrs, target = append(instrs, op.Instr), max(target, op.Target)
			continue
		}
		cycle := op.extras()
		for i, r := range cycle {
			instrs = append(instrs, isa.Instr{Op: isa.Add, Dest: r, Src2: cycle[(i+1)%len(cycle)]})
		}
	}
	start := s.w.Offset()
	s.w.Branch(target, instrs...)
	for _, index := range indices {
		s.f.Ops[index].Start, s.f.Ops[index].End = start, s.w.Offset()
	}
}
