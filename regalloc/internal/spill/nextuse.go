package spill

import (
	"math"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/count"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// Next-use distances are not tabulated for each block and live value, which would cost more than the
// rest of allocation. They are found on demand in a sorted list of each value's uses: onwards in
// block order, and round the back edge of each enclosing loop. A use in a colder block counts as
// further.

// distance is a weighted count of instructions.
type distance uint32

const never distance = 1 << 28

// heat is the binary logarithm of a frequency, offset to be positive.
type heat int32

const (
	heatBits = 6
	unitHeat = 28
)

func heatOf(freq float32) heat {
	const exponentShift, exponentBias = 23, 127
	exponent := heat(math.Float32bits(freq*math.Sqrt2)>>exponentShift) - exponentBias
	return min(max(exponent+unitHeat, 0), 1<<heatBits-1)
}

// point packs an instruction, whether it stands for an edge argument, and its heat. Points sort by
// instruction.
type point int32

const (
	argumentBit point = 1 << heatBits
	pointShift        = heatBits + 1
	// MaxInstrs is the most instructions that a function may have.
	MaxInstrs = 1<<(31-pointShift) - 1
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

// useIndex lists the uses of every value, and the calls. Each part is built when first asked for, so
// a function under low pressure never pays for it.
type useIndex struct {
	starts []int32 // by VReg, into points; empty until built
	points []point

	calls      []point
	callFreq   float32
	knowsCalls bool
}

func (x *useIndex) reset() { x.starts, x.points, x.knowsCalls = x.starts[:0], x.points[:0], false }

func (x *useIndex) isBuilt() bool { return len(x.starts) > 0 }

func (x *useIndex) workingBytes() int {
	return buffer.Bytes(x.starts) + buffer.Bytes(x.points) + buffer.Bytes(x.calls)
}

// usesOf returns the uses of v. An argument is used at the last instruction of its edge's source.
func (p *Plan) usesOf(v regalloc.VReg) []point {
	p.indexUses()
	return p.uses.of(v)
}

func (p *Plan) indexUses() {
	if !p.uses.isBuilt() {
		p.uses.build(&p.f)
	}
}

func (x *useIndex) of(v regalloc.VReg) []point { return x.points[x.starts[v]:x.starts[v+1]] }

// build is a counting sort.
func (x *useIndex) build(f *regalloc.Func) {
	// The count of v is at v+2, so that its cursor is at v+1 and ends as the start of the next.
	starts := buffer.Zeroed(x.starts, len(f.VRegs)+2)
	counts := starts[2:]
	operands, lists := f.Operands, f.Lists
	for k := range operands {
		counts[operands[k].VReg] += count.OneIf[int32](!operands[k].Role.IsDef())
	}
	for e := range f.Edges {
		edge := &f.Edges[e]
		for k := range f.Blocks[edge.To].Params.Len() {
			counts[lists[int(edge.FirstArg)+k]]++
		}
	}
	total := int32(0)
	for i, count := range starts {
		total += count
		starts[i] = total
	}
	x.starts, x.points = starts, buffer.Resize(x.points, int(total))
	x.fill(f, starts[1:])
}

func (x *useIndex) fill(f *regalloc.Func, cursors []int32) {
	for b := range f.Blocks {
		block := &f.Blocks[b]
		at := x.fillBlock(f.Instrs[block.Instrs.Start:block.Instrs.End], f.Operands, cursors, pointAt(block.Instrs.Start-1, heatOf(block.Freq)))
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			edge := &f.Edges[e]
			for k := range f.Blocks[edge.To].Params.Len() {
				x.add(&cursors[f.Lists[int(edge.FirstArg)+k]], at|argumentBit)
			}
		}
	}
}

// fillBlock is given the point before its instructions, and returns the last.
func (x *useIndex) fillBlock(instrs []regalloc.Instr, operands []regalloc.Operand, cursors []int32, at point) point {
	for _, in := range instrs {
		at += 1 << pointShift
		for k, end := int(in.FirstOperand), int(in.FirstOperand)+int(in.NumOperands); k < end && !operands[k].Role.IsDef(); k++ {
			x.add(&cursors[operands[k].VReg], at)
		}
	}
	return at
}

func (x *useIndex) add(cursor *int32, at point) {
	x.points[*cursor] = at
	*cursor++
}

// isCall reports whether a set of clobbers spares only callee-saved registers.
func isCall(m *regalloc.Machine, id regalloc.ClobberID) bool {
	clobbered := &m.Clobbers[id]
	return (m.Allocatable[0]&^m.CalleeSaved[0]&^clobbered[0])|(m.Allocatable[1]&^m.CalleeSaved[1]&^clobbered[1]) == 0
}

func (p *Plan) findCalls() {
	x := &p.uses
	x.calls, x.callFreq, x.knowsCalls = x.calls[:0], 0, true
	blocks := p.f.Blocks
	for i, traits := range p.live.Traits {
		if traits&live.HasClobbers == 0 || !isCall(&p.m, p.f.Instrs[i].Clobbers) {
			continue
		}
		for blocks[0].Instrs.End <= int32(i) {
			blocks = blocks[1:]
		}
		x.calls = append(buffer.Grow(x.calls), pointAt(int32(i), heatOf(blocks[0].Freq)))
		x.callFreq += blocks[0].Freq
	}
}

// nextCall returns the first call from instruction i on that is at least as hot as h, or if the
// first few are all colder, the one after them.
func (p *Plan) nextCall(i int32, h heat) int32 {
	if !p.uses.knowsCalls {
		p.findCalls()
	}
	calls := p.uses.calls
	for k, call := range calls[firstFrom(calls, i):] {
		if call.heat() >= h || k == callsExamined {
			return call.instr()
		}
	}
	return math.MaxInt32
}

// usesFrom returns the uses of the value on a track, and the index of the first at or after
// instruction i. The scan only moves on, so it searches from the last answer.
func (x *useIndex) usesFrom(o *occupant, i int32) (uses []point, k int) {
	uses, k = x.of(o.VReg), int(o.passed)
	for k < len(uses) && uses[k].instr() < i {
		k++
	}
	o.passed = int32(k)
	return uses, k
}

// nextUse returns how far the use that matters most is, from instruction i of the block being scanned.
func (p *Plan) nextUse(value *occupant, i int32) distance {
	uses, k := p.uses.usesFrom(value, i)
	best, at := never, point(0)
	if k < len(uses) {
		at = uses[k]
		if best = p.weigh(at, at.instr()-i); at.instr() < p.instrs.End {
			return best
		}
	}
	loops, penalty := p.live.Flow.Loops, distance(0)
	for l := p.loop; l != flow.NoLoop && penalty < loopsExamined*loopExit; l = loops[l].Parent {
		span := loops[l].Instrs
		ahead := best != never && at.instr() < span.End
		if k > 0 && value.Start < span.Start && uses[k-1].instr() >= span.Start {
			if round := p.weigh(uses[k-1], uses[k-1].instr()+span.End-span.Start-i); !ahead || round < best {
				return round + penalty
			}
		}
		if ahead {
			break
		}
		penalty += loopExit
	}
	return best + penalty
}

// weigh returns the distance to a use that is some instructions away.
func (p *Plan) weigh(use point, instrs int32) distance {
	steps := uint64(instrs) + 1 + uint64(use&argumentBit)>>heatBits*argumentDelay
	colder := min(max(p.heat-use.heat(), 0), maxColdShift)
	return distance(min(steps<<colder, uint64(loopExit>>constantShift-1)))
}

// expendability ranks a value for eviction, looking from instruction i.
func (p *Plan) expendability(value *occupant, dirty bool, i int32) distance {
	next := p.nextUse(value, i)
	exits, steps := next&^(loopExit-1), next&(loopExit-1)
	switch {
	case p.isConstant(value.VReg):
		return exits + steps<<constantShift
	case !dirty || value.Start < p.live.Flow.Loops[p.loop].Instrs.Start: // a store before the loop is cheap
		return exits + steps<<cleanShift
	}
	return next
}
