package spill

import (
	"math"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// Next-use distances are not tabulated for each block and live value, which would cost more than the
// rest of allocation. They are found on demand in a sorted list of each value's uses: onwards in
// block order from the successor that the value lives into, and round each enclosing loop.

// distance is a weighted count of instructions.
type distance uint32

const never distance = 1 << 28

// heat is the binary logarithm of a frequency, offset to be positive.
type heat int32

const (
	heatBits = 6
	unitHeat = 16
)

func heatOf(freq float32) heat {
	const exponentShift, exponentBias = 23, 127
	exponent := heat(math.Float32bits(freq*math.Sqrt2)>>exponentShift) - exponentBias
	return min(max(exponent+unitHeat, 0), 1<<heatBits-1)
}

// point packs an instruction, whether it stands for an edge argument, and its heat. Points sort by
// instruction.
type point uint32

const (
	argumentBit point = 1 << heatBits
	pointShift        = heatBits + 1
	// MaxInstrs is the most instructions that a function may have.
	MaxInstrs = 1<<(32-pointShift) - 1
)

func pointAt(i int32, h heat) point { return point(i)<<pointShift | point(h) }
func (p point) instr() int32        { return int32(p >> pointShift) }
func (p point) heat() heat          { return heat(p & (1<<heatBits - 1)) }

// firstFrom returns the index of the first point at or after instruction i.
func firstFrom(points []point, i int32) int {
	low, high, key := 0, len(points), pointAt(i, 0)
	for low < high {
		if middle := int(uint(low+high) >> 1); points[middle] < key {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// useIndex lists the definition and the uses of every value, and the calls. Each part is built when
// first asked for, so a function under low pressure never pays for it.
type useIndex struct {
	f      *regalloc.Func
	m      *regalloc.Machine
	starts []int32 // by VReg, into points; empty until built
	points []point

	calls      []point
	callFreq   float32
	knowsCalls bool
}

func (x *useIndex) reset(f *regalloc.Func, m *regalloc.Machine) {
	x.f, x.m, x.starts, x.knowsCalls = f, m, x.starts[:0], false
}

func (x *useIndex) workingBytes() int {
	return buffer.Bytes(x.starts) + buffer.Bytes(x.points) + buffer.Bytes(x.calls)
}

// of returns the definition of v and its uses. A parameter is defined at its block's first
// instruction and marked as an argument; an argument is used at its block's last.
func (x *useIndex) of(v regalloc.VReg) (def point, uses []point) {
	if len(x.starts) == 0 {
		x.build()
	}
	points := x.points[x.starts[v]:x.starts[v+1]]
	return points[0], points[1:]
}

// build is a counting sort.
func (x *useIndex) build() {
	f := x.f
	// The count of v is at v+2, so that its cursor is at v+1 and ends as the start of the next.
	starts := buffer.Zeroed(x.starts, len(f.VRegs)+2)
	for _, op := range f.Operands {
		starts[op.VReg+2]++
	}
	for b := range f.Blocks {
		for _, v := range f.Params(regalloc.BlockID(b)) {
			starts[v+2]++
		}
	}
	for e := range f.Edges {
		for _, v := range f.Args(regalloc.EdgeID(e)) {
			starts[v+2]++
		}
	}
	total := int32(0)
	for i, count := range starts {
		total += count
		starts[i] = total
	}
	points, cursor := buffer.Resize(x.points, int(total)), starts[1:]
	add := func(v regalloc.VReg, at point) {
		points[cursor[v]] = at
		cursor[v]++
	}
	for b := range f.Blocks {
		block := &f.Blocks[b]
		h := heatOf(block.Freq)
		for _, v := range f.Params(regalloc.BlockID(b)) {
			add(v, pointAt(block.Instrs.Start, h)|argumentBit)
		}
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			for _, op := range f.OperandsOf(regalloc.InstrID(i)) {
				add(op.VReg, pointAt(i, h))
			}
		}
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			for _, v := range f.Args(regalloc.EdgeID(e)) {
				add(v, pointAt(block.Instrs.End-1, h)|argumentBit)
			}
		}
	}
	x.starts, x.points = starts, points
}

// isCall reports whether a set of clobbers spares only callee-saved registers.
func isCall(m *regalloc.Machine, id regalloc.ClobberID) bool {
	for class, clobbered := range m.Clobbers[id] {
		if m.Allocatable[class]&^m.CalleeSaved[class]&^clobbered != 0 {
			return false
		}
	}
	return id != 0
}

func (x *useIndex) findCalls() {
	if x.knowsCalls {
		return
	}
	x.calls, x.callFreq, x.knowsCalls = x.calls[:0], 0, true
	for b := range x.f.Blocks {
		block := &x.f.Blocks[b]
		for k, in := range x.f.Instrs[block.Instrs.Start:block.Instrs.End] {
			if in.Clobbers != 0 && isCall(x.m, in.Clobbers) {
				x.calls = append(x.calls, pointAt(block.Instrs.Start+int32(k), heatOf(block.Freq)))
				x.callFreq += block.Freq
			}
		}
	}
}

// nextCall returns the first call from instruction i on that is at least as hot as h, or if the
// first few are all colder, the one after them.
func (x *useIndex) nextCall(i int32, h heat) int32 {
	x.findCalls()
	for k, call := range x.calls[firstFrom(x.calls, i):] {
		if call.heat() >= h || k == usesExamined {
			return call.instr()
		}
	}
	return math.MaxInt32
}

// nextUse is the use of a value that matters most from some point on.
type nextUse struct {
	distance distance
	at       point
}

// nextUse looks from instruction i of the block being scanned.
func (p *Plan) nextUse(v regalloc.VReg, i int32) nextUse {
	def, uses := p.uses.of(v)
	k := firstFrom(uses, i)
	end := p.f.Blocks[p.block].Instrs.End
	if k < len(uses) && uses[k].instr() < end {
		return p.nearest(nextUse{distance: never}, uses[k:k+1], end, -i, 0)
	}
	resume := p.resumePoint(v)
	if k < len(uses) && uses[k].instr() < resume {
		k += firstFrom(uses[k:], resume)
	}
	best, offset, penalty := nextUse{distance: never}, end-i-resume, distance(0)
	for l := p.Flow.LoopOf[p.block]; l != flow.NoLoop && penalty < loopsExamined*loopExit; penalty += loopExit {
		loop := &p.Flow.Loops[l]
		best = p.nearest(best, uses[k:], loop.Instrs.End, offset, penalty)
		if def.instr() < loop.Instrs.Start {
			best = p.nearest(best, uses[firstFrom(uses, loop.Instrs.Start):], resume, int32(loop.Instrs.Len())+offset, penalty)
		}
		if best.distance != never {
			return best
		}
		l = loop.Parent
	}
	return p.nearest(best, uses[k:], math.MaxInt32, offset, penalty)
}

// resumePoint returns the instruction from which the block order describes the future of v, after
// the block being scanned: it skips an arm of the branch that v is not live into.
func (p *Plan) resumePoint(v regalloc.VReg) int32 {
	f, b := p.f, p.block
	block := &f.Blocks[b]
	near, far := f.Edges[block.Succs.Start].To, f.Edges[block.Succs.End-1].To
	near, far = min(near, far), max(near, far)
	if near <= b || block.Succs.Len() > 2 {
		return block.Instrs.End
	}
	if near != far && !p.live.IsIn(v, near) {
		near = far
	}
	return f.Blocks[near].Instrs.Start
}

// nearest improves best by the first few uses before instruction limit. A use at instruction i is
// i+offset away, and further if it runs less often than the block being scanned.
func (p *Plan) nearest(best nextUse, uses []point, limit, offset int32, penalty distance) nextUse {
	for _, use := range uses[:min(len(uses), usesExamined)] {
		if use.instr() >= limit {
			break
		}
		steps := uint64(max(use.instr()+offset, 0)) + 1
		if use&argumentBit != 0 {
			steps += argumentDelay
		}
		colder := min(max(p.heat-use.heat(), 0), maxColdShift)
		if d := distance(min(steps<<colder, uint64(loopExit>>constantShift-1))) + penalty; d < best.distance {
			best = nextUse{d, use}
		}
		if colder == 0 {
			break
		}
	}
	return best
}

// expendability ranks a resident for eviction, given its next use.
func (p *Plan) expendability(r Resident, next distance) distance {
	exits, steps := next&^(loopExit-1), next&(loopExit-1)
	switch {
	case p.isConstant(r.VReg()):
		return exits + steps<<constantShift
	case !r.isDirty() || p.isInvariant(r.VReg()):
		return exits + steps<<cleanShift
	}
	return next
}

func (p *Plan) isConstant(v regalloc.VReg) bool { return p.f.VRegs[v].Origin != regalloc.Computed }

// isInvariant reports whether v is defined before the loop being scanned, where a store is cheap.
func (p *Plan) isInvariant(v regalloc.VReg) bool {
	def, _ := p.uses.of(v)
	return def.instr() < p.Flow.Loops[p.Flow.LoopOf[p.block]].Instrs.Start
}
