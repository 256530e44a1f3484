package codegen

// Emission takes the blocks from the machine layer, hands them to the scheduler, and appends the
// stubs and jump tables.

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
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

// emitter implements machine.Writer.
type emitter struct {
	*selector
	machine.Layout
	registers *regalloc.Machine
	code      *backend.Code
	changed   []regalloc.RegSet // by block

	body      sched.Func
	scheduler sched.Scheduler
	writer    sched.Writer

	calls, stubs []placed
	tables       []table
	targets      []sched.Label
	blocks       []sched.Label
}

func (e *emitter) run(allocation *regalloc.Result, code *backend.Code) error {
	e.code = code
	*code = backend.Code{Func: e.f.ID, Bytes: code.Bytes[:0], Links: code.Links[:0], Stops: code.Stops[:0]}
	e.body.Reset()
	e.writer.Reset(code.Bytes)
	e.calls, e.stubs, e.tables, e.targets = e.calls[:0], e.stubs[:0], e.tables[:0], e.targets[:0]
	e.blocks = e.blocks[:0]
	e.Start(&e.selected, allocation)
	e.planFrame()
	e.findChanged()
	e.WriteBlocks(e)
	e.WriteSplitEdges()
	pool := sched.RegSet{General: uint64(e.registers.Allocatable[general]), Branch: uint64(e.registers.Allocatable[branch])}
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
	e.stopAtBlocks()
	// The stop after a trap must not be the start of a stub that is in the middle of a store.
	for _, traps := range [...]bool{false, true} {
		for _, stub := range e.stubs {
			if kind := stub.node.kind; traps == (kind == guardNode || kind == boundsNode) {
				e.stub(&e.body.Ops[stub.op], stub.node)
			}
		}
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

// stopAtBlocks lets the emulator poll in a function that has a long loop. It can do so only after a jump,
// and the header of a loop may be reached without one, so every block will do.
func (e *emitter) stopAtBlocks() {
	if !slices.ContainsFunc(e.f.Blocks, func(b ssa.Block) bool { return b.Polls }) {
		return
	}
	for _, block := range e.blocks {
		e.stop(e.writer.OffsetOf(block), ssa.NoSite)
	}
	stops := e.code.Stops
	slices.SortStableFunc(stops, func(a, b backend.Stop) int { return cmp.Compare(a.Offset, b.Offset) })
	e.code.Stops = slices.CompactFunc(stops, func(a, b backend.Stop) bool { return a.Offset == b.Offset })
}

func (e *emitter) link(offset uint32, callee ssa.FuncID) {
	e.code.Links = append(e.code.Links, backend.Link{Offset: offset, Callee: callee})
}

func (e *emitter) stop(offset uint32, site ssa.Site) {
	e.code.Stops = append(e.code.Stops, backend.Stop{Offset: offset, Site: site, FrameSize: e.Frame.Size})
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

func (e *emitter) NewLabels(count int) sched.Label {
	first := e.writer.NewLabel()
	for range count - 1 {
		e.writer.NewLabel()
	}
	return first
}

func (e *emitter) Bind(l sched.Label) {
	e.blocks = append(e.blocks, l)
	e.body.Start(l)
}

func (e *emitter) StartBlock(_ ssa.BlockID, l sched.Label) { e.Bind(l) }

func (e *emitter) Goto(l sched.Label) {
	e.body.Add(sched.Op{Kind: sched.Jump, Instr: isa.Instr{Op: isa.Goto}, Target: l})
}

func (e *emitter) Branch(i regalloc.InstrID, outcome bool, to sched.Label) {
	test := isa.Instr{Op: e.nodes[i].op, Cond: e.registersOf(i)[0]}
	if !outcome {
		test.Op = test.Op.Inverse()
	}
	e.body.Add(sched.Op{Kind: sched.Branch, Instr: test, Target: to})
	e.body.Start(e.writer.NewLabel())
}

func (e *emitter) switchOn(offset isa.Reg) {
	load := immediateOp(isa.Ldw, isa.Link, offset, 0)
	load.Long = true
	t, edges := table{load: e.access(sched.Constant, load)}, e.EdgeLabels()
	t.targets.Start = int32(len(e.targets))
	for _, edge := range e.f.Table(e.f.Terminator(e.Block())) {
		e.targets = append(e.targets, edges[edge])
	}
	t.targets.End = int32(len(e.targets))
	e.tables = append(e.tables, t)
	e.body.Add(sched.Op{Kind: sched.Table, Instr: isa.Instr{Op: isa.GotoLink}})
	e.body.SetTable(e.targets[t.targets.Start:])
}
