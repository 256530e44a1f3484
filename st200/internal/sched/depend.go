package sched

// Every ordering rule is a read or a write of a resource: a register, a part of memory, or the
// right to have effects, which guards write and stores read.

import (
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// resource is an isa.Reg or one of those below.
type resource uint8

const (
	effects resource = isa.NumRegs + iota
	guestMemory
	stateMemory
	frameMemory
	firstStackWord

	stackWords   = 32 // offsets share these by hashing
	numResources = firstStackWord + stackWords
)

type read struct {
	resource resource
	extra    int8 // cycles to wait beyond the writer's latency
	hold     int8 // cycles after this bundle before the resource may be written
}

// footprint is what an operation reads and writes.
type footprint struct {
	reads               [8]read
	writes              [4]resource
	numReads, numWrites uint8
	latency             int8 // of the first write; that of the others is 1
}

func (p *footprint) read(r resource, extra, hold int8) {
	if r != resource(isa.Zero) {
		p.reads[p.numReads] = read{r, extra, hold}
		p.numReads++
	}
}

func (p *footprint) write(r resource) {
	if r != resource(isa.Zero) {
		p.writes[p.numWrites] = r
		p.numWrites++
	}
}

func (p *footprint) latencyOf(write int) int32 {
	if write == 0 {
		return int32(p.latency)
	}
	return 1
}

func (p *footprint) set(op *Op) {
	p.numReads, p.numWrites, p.latency = 0, 0, int8(op.Op.Latency())
	switch op.Kind {
	case Plain:
		p.read(resource(op.Src1), 0, 0)
		p.read(resource(op.Src2), 0, 0)
		p.read(resource(op.Cond), 0, 0)
		p.write(resource(op.Dest))
		p.write(resource(op.Carry))
		p.access(op, op.Op.IsStore(), 0)
	case Rotate:
		for _, r := range op.extras() {
			p.read(resource(r), 0, 0)
			p.write(resource(r))
		}
	case Guard, Fixup:
		p.stub(op)
	case Branch:
		p.read(resource(op.Cond), isa.BranchLatency-1, 0)
	case TailCall:
		p.read(resource(abi.Scratch2), 0, 0)
		fallthrough
	default:
		if op.Op == isa.CallLink || op.Op == isa.GotoLink {
			p.read(resource(isa.Link), int8(isa.Ldw.JumpLatency()-isa.Ldw.Latency()), 0)
		}
	}
}

// stub orders a branch whose stub runs after the bundle. The stub need not wait for a slow result,
// since the hardware will. It finds the frame whole, as a backtrace needs it.
func (p *footprint) stub(op *Op) {
	p.read(resource(op.Cond), isa.BranchLatency-1, 0)
	p.read(resource(abi.SP), 0, 1)
	for i, r := range op.extras() {
		p.read(resource(r), -1, 1)
		if i < int(op.Updates) {
			p.write(resource(r))
		}
	}
	if op.Kind == Guard {
		p.write(effects)
	}
	p.access(op, op.Stores, 1)
}

func (p *footprint) access(op *Op, stores bool, hold int8) {
	var memory resource
	switch op.Space {
	case Guest:
		memory = guestMemory
	case State:
		memory = stateMemory
	case Frame:
		memory = frameMemory
	case Stack:
		memory = firstStackWord + resource(op.Imm/4%stackWords)
	default:
		return
	}
	if !stores {
		p.read(memory, 0, hold)
		return
	}
	p.write(memory)
	if op.Space != Stack {
		p.read(effects, 0, 0)
	}
}
