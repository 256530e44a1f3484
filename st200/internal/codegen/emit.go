package codegen

// Emission lays out the blocks with their edits, hands them to the scheduler, and appends the
// stubs and jump tables.

import (
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

// MaxFuncBytes bounds a function, so that a branch spans it and the veneers after it.
const MaxFuncBytes = 6 << 20

// placed ties a scheduled operation to the node that it came from.
type placed struct {
	op   int32
	node *node
}

type table struct {
	load    int32 // the operation that reads it
	targets regalloc.Span
}

type emitter struct {
	*selector
	machine    *regalloc.Machine
	allocation *regalloc.Result
	code       *backend.Code
	frame      frame
	changed    []regalloc.RegSet // by block

	body      sched.Func
	scheduler sched.Scheduler
	writer    sched.Writer

	blockEdits []int32 // where each block's edits start, and the last one's end
	edgeEdits  []int32 // the same for edges
	// labels gives each block's label, or for one that only jumps that of where it leads.
	labels      []sched.Label
	splitLabels []sched.Label // by edge
	splitEdges  []regalloc.EdgeID

	calls, stubs []placed
	tables       []table
	targets      []sched.Label
}

func (e *emitter) run(allocation *regalloc.Result, code *backend.Code) error {
	e.allocation, e.code = allocation, code
	*code = backend.Code{Func: e.f.ID, Bytes: code.Bytes[:0], Links: code.Links[:0], Stops: code.Stops[:0]}
	e.frame = e.layOutFrame()
	e.body.Reset()
	e.writer.Reset(code.Bytes)
	e.calls, e.stubs, e.tables, e.targets, e.splitEdges = e.calls[:0], e.stubs[:0], e.tables[:0], e.targets[:0], e.splitEdges[:0]
	e.indexEdits()
	e.findChanged()
	e.labelBlocks()
	for b := ssa.BlockID(0); b != ssa.NoBlock; {
		next := e.f.Blocks[b].Next
		for next != ssa.NoBlock && e.onlyJumps(next) {
			next = e.f.Blocks[next].Next
		}
		e.block(b, next)
		b = next
	}
	for _, edge := range e.splitEdges {
		e.body.Start(e.splitLabels[edge])
		e.edits(e.editsOn(edge))
		e.jump(e.labels[e.out.Edges[edge].To])
	}
	pool := sched.RegSet{General: uint64(e.machine.Allocatable[general]), Branch: uint64(e.machine.Allocatable[branch])}
	e.scheduler.Schedule(&e.body, pool, &e.writer)
	return e.finish()
}

func (e *emitter) finish() (err error) {
	e.stop(0, ssa.NoSite) // It tells the frame's size even where nothing else stops.
	for _, call := range e.calls {
		op := &e.body.Ops[call.op]
		if op.Op == isa.Call {
			e.link(op.Start, ssa.FuncID(call.node.imm))
		}
		if call.node.kind != routineNode {
			e.stop(op.End, call.node.site)
		}
	}
	for _, stub := range e.stubs {
		e.stub(&e.body.Ops[stub.op], stub.node)
	}
	for _, t := range e.tables {
		e.table(t)
	}
	if size := e.writer.Offset(); size > MaxFuncBytes {
		return fmt.Errorf("%s takes %d bytes of st200 code, and the limit is %d", e.f.Name, size, MaxFuncBytes)
	}
	e.code.Bytes, err = e.writer.Finish()
	return err
}

func (e *emitter) link(offset uint32, callee ssa.FuncID) {
	e.code.Links = append(e.code.Links, backend.Link{Offset: offset, Callee: callee})
}

func (e *emitter) stop(offset uint32, site ssa.Site) {
	e.code.Stops = append(e.code.Stops, backend.Stop{Offset: offset, Site: site, FrameSize: uint32(e.frame.size)})
}

func (e *emitter) table(t table) {
	load := e.body.Ops[t.load].Start
	e.writer.Relocate(load, e.writer.Offset())
	e.link(load, abi.OwnAddress)
	for _, target := range e.targets[t.targets.Start:t.targets.End] {
		e.link(e.writer.Offset(), abi.TableEntry)
		e.writer.Word(e.writer.OffsetOf(target))
	}
}

func (e *emitter) indexEdits() {
	// starts finds, for each of some increasing bounds, the first edit that is not below it.
	starts := func(into []int32, edits []regalloc.Edit, count int, bound func(int) int32) []int32 {
		into = scratch.Sized(into, count+1)
		at := 0
		for i := range count {
			for at < len(edits) && edits[at].At < bound(i) {
				at++
			}
			into[i] = int32(at)
		}
		into[count] = int32(len(edits))
		return into
	}
	e.blockEdits = starts(e.blockEdits, e.allocation.Edits, len(e.out.Blocks), func(b int) int32 { return e.out.Blocks[b].Instrs.Start })
	e.edgeEdits = starts(e.edgeEdits, e.allocation.EdgeEdits, len(e.out.Edges), func(edge int) int32 { return int32(edge) })
}

func (e *emitter) editsIn(b ssa.BlockID) []regalloc.Edit {
	return e.allocation.Edits[e.blockEdits[b]:e.blockEdits[b+1]]
}

func (e *emitter) editsOn(edge regalloc.EdgeID) []regalloc.Edit {
	return e.allocation.EdgeEdits[e.edgeEdits[edge]:e.edgeEdits[edge+1]]
}

// onlyJumps reports whether a block can be left out. The target of a back edge stays, so that a
// cycle keeps one block.
func (e *emitter) onlyJumps(b ssa.BlockID) bool {
	if e.nodes[e.out.Blocks[b].Instrs.Start].kind != jumpNode || len(e.editsIn(b)) > 0 {
		return false
	}
	for _, edge := range e.f.Incoming(b) {
		if e.f.Edges[edge].From >= b {
			return false
		}
	}
	return true
}

func (e *emitter) labelBlocks() {
	e.labels, e.splitLabels = scratch.Zeroed(e.labels, len(e.f.Blocks)), scratch.Zeroed(e.splitLabels, len(e.f.Edges))
	for b := range ssa.BlockID(len(e.labels)) {
		if !e.onlyJumps(b) {
			e.labels[b] = e.writer.NewLabel()
		}
	}
	for b := ssa.BlockID(len(e.labels) - 1); b > 0; b-- {
		if e.labels[b] == sched.NoLabel {
			e.labels[b] = e.labels[e.f.Succs(b)[0].To]
		}
	}
}

// entrance returns where a jump along an edge goes: to a block of its own if it has edits.
func (e *emitter) entrance(edge regalloc.EdgeID) sched.Label {
	if len(e.editsOn(edge)) == 0 {
		return e.labels[e.out.Edges[edge].To]
	}
	if e.splitLabels[edge] == sched.NoLabel {
		e.splitLabels[edge], e.splitEdges = e.writer.NewLabel(), append(e.splitEdges, edge)
	}
	return e.splitLabels[edge]
}

func (e *emitter) block(b, next ssa.BlockID) {
	e.body.Start(e.labels[b])
	following := sched.NoLabel
	if next != ssa.NoBlock {
		following = e.labels[next]
	}
	instrs, edits := e.out.Blocks[b].Instrs, e.editsIn(b)
	for i := instrs.Start; i < instrs.End; i++ {
		count := 0
		for count < len(edits) && edits[count].At == i {
			count++
		}
		e.edits(edits[:count])
		edits = edits[count:]
		n, regs := &e.nodes[i], e.registersOf(i)
		if n.kind < jumpNode {
			e.expand(n, &regs)
		} else {
			e.terminate(b, n, regs[0], following)
		}
	}
}

func (e *emitter) jump(target sched.Label) {
	e.body.Add(sched.Op{Kind: sched.Jump, Instr: isa.Instr{Op: isa.Goto}, Target: target})
}

func (e *emitter) terminate(b ssa.BlockID, n *node, source isa.Reg, following sched.Label) {
	first := regalloc.EdgeID(e.out.Blocks[b].Succs.Start)
	switch n.kind {
	case jumpNode:
		if target := e.entrance(first); target != following {
			e.jump(target)
		}
	case branchNode:
		e.branch(isa.Instr{Op: n.op, Cond: source}, first, following)
	case switchNode:
		load := immediateOp(isa.Ldw, isa.Link, source, 0)
		load.Long = true
		t := table{load: e.access(sched.Constant, load)}
		t.targets.Start = int32(len(e.targets))
		for _, position := range e.f.Table(e.f.Terminator(b)) {
			e.targets = append(e.targets, e.entrance(first+regalloc.EdgeID(position)))
		}
		t.targets.End = int32(len(e.targets))
		e.tables = append(e.tables, t)
		e.body.Add(sched.Op{Kind: sched.Table, Instr: isa.Instr{Op: isa.GotoLink}})
		e.body.SetTable(e.targets[t.targets.Start:])
	case returnNode:
		e.epilogue(b)
		e.body.Add(sched.Op{Kind: sched.Return, Instr: isa.Instr{Op: isa.GotoLink}, Args: argSet(e.sources(n))})
	default:
		trap := sched.Op{Kind: sched.Trap, Instr: isa.Instr{Op: isa.Syscall, Imm: int32(abi.Trap)}}
		e.calls = append(e.calls, placed{e.body.Add(trap), n})
	}
}

// branch emits a test that takes the edge first when it jumps, and the next edge otherwise.
func (e *emitter) branch(test isa.Instr, first regalloc.EdgeID, following sched.Label) {
	taken, inline := first, first+1
	invert := func() { taken, inline, test.Op = inline, taken, test.Op.Inverse() }
	if e.out.Edges[taken].Inline {
		invert()
	}
	// Leaving out blocks may have put the other target next.
	if len(e.editsOn(inline)) == 0 && e.entrance(taken) == following {
		invert()
	}
	e.body.Add(sched.Op{Kind: sched.Branch, Instr: test, Target: e.entrance(taken)})
	e.body.Start(e.writer.NewLabel())
	e.edits(e.editsOn(inline))
	if target := e.labels[e.out.Edges[inline].To]; target != following {
		e.jump(target)
	}
}
