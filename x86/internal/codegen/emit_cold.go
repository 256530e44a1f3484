package codegen

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

type slowKind uint8

// The slow paths, and what their field "at" holds.
const (
	slowTrap  slowKind = iota // the site
	slowCheck                 // the instruction
	slowPoll                  // the label to go back to
	slowEdge                  // the first of the edge's edits
)

// slowPath is code that goes after the last block.
type slowPath struct {
	label asm.Label
	at    int32
	depth uint32
	kind  slowKind
}

// jumpTable has the 64-bit address of each case of a block's Switch, but for the default.
type jumpTable struct {
	label, edges asm.Label
	block        ssa.BlockID
}

type poolEntry struct {
	bits  uint64
	label asm.Label
	mask  bool // read as 16 aligned bytes
}

// coldCode is what follows a function's blocks.
type coldCode struct {
	paths  []slowPath
	tables []jumpTable
	pool   []poolEntry
	// Caches of indexes into paths and pool. They are never cleared, since a hit is verified. A
	// miss only repeats a few bytes.
	recentTraps, recentConstants [256]int32
}

func (c *coldCode) reset() { c.paths, c.tables, c.pool = c.paths[:0], c.tables[:0], c.pool[:0] }

func hash(x uint64) uint8 { return uint8(x * 0x9E3779B97F4A7C15 >> 56) }

// later returns the label of a slow path that is yet to be written.
func (e *emitter) later(kind slowKind, at int32) asm.Label {
	label := e.NewLabel()
	scratch.Push(&e.cold.paths, slowPath{label, at, e.depth, kind})
	return label
}

// trapAt returns the label of code that traps at a site.
func (e *emitter) trapAt(site ssa.Site) asm.Label {
	paths, recent := e.cold.paths, &e.cold.recentTraps[hash(uint64(site))]
	if int(*recent) < len(paths) {
		if path := &paths[*recent]; path.kind == slowTrap && path.at == int32(site) && path.depth == e.depth {
			return path.label
		}
	}
	*recent = int32(len(paths))
	return e.later(slowTrap, int32(site))
}

// pooled returns the place of a constant.
func (e *emitter) pooled(bits uint64, mask bool) asm.Operand {
	pool, recent := e.cold.pool, &e.cold.recentConstants[hash(bits)]
	if int(*recent) >= len(pool) || pool[*recent].bits != bits {
		*recent = int32(len(pool))
		e.cold.pool = append(pool, poolEntry{bits: bits, label: e.NewLabel()})
	}
	entry := &e.cold.pool[*recent]
	entry.mask = entry.mask || mask
	return asm.AtLabel(entry.label)
}

func (e *emitter) slowPaths() {
	// Split edges come first, being the warmest.
	for _, path := range e.cold.paths {
		if path.kind == slowEdge {
			e.Bind(path.label)
			edits := e.allocation.EdgeEdits[path.at:]
			e.applyEdits(edits)
			e.Jump(asm.Always, e.labelOf(e.f.Edges[edits[0].At].To))
		}
	}
	for _, path := range e.cold.paths {
		switch e.depth = path.depth; path.kind {
		case slowTrap:
			e.Bind(path.label)
			e.exit(native.Trap, ssa.Site(path.at))
		case slowCheck:
			e.Bind(path.label)
			e.failedCheck(path.at)
		case slowPoll:
			e.Bind(path.label)
			e.exit(native.Poll, ssa.NoSite)
			e.Jump(asm.Always, asm.Label(path.at))
		}
	}
}

// failedCheck pushes what an instruction compared, in the order of the SSA, and traps.
func (e *emitter) failedCheck(i int32) {
	in := e.instr(i)
	rm, locs := e.operands(i, in)
	// No register has to survive, but for the other operand.
	temporary := asm.RAX
	if !in.hasImm && locs[0] == 0 {
		temporary = asm.RCX
	}
	var x asm.Reg
	switch {
	case in.comparesFloats():
		if rm.IsReg() {
			e.floatOp(asm.MovFromXmm, asm.Quad, rm.Base, asm.R(asm.RAX))
		} else {
			e.Op(asm.Mov, in.size, asm.RAX, rm)
		}
		e.floatOp(asm.MovFromXmm, asm.Quad, reg(locs[0]), asm.R(asm.RCX))
		x, rm = asm.RCX, asm.R(asm.RAX)
	case !in.hasImm:
		x = reg(locs[0])
		fallthrough
	default:
		if !rm.IsReg() {
			e.Op(asm.Mov, in.size, temporary, rm)
			rm = asm.R(temporary)
		}
	}
	switch {
	case in.hasImm && in.swapped:
		e.PushImm(in.imm)
		e.Push(rm.Base)
	case in.hasImm:
		e.Push(rm.Base)
		e.PushImm(in.imm)
	case in.swapped:
		e.Push(rm.Base)
		e.Push(x)
	default:
		e.Push(x)
		e.Push(rm.Base)
	}
	if in.size == asm.Quad {
		e.exit(native.Trap64, in.site)
	} else {
		e.exit(native.Trap32, in.site)
	}
}

// data writes the constants and the jump tables.
func (e *emitter) data() {
	if len(e.cold.pool) == 0 && len(e.cold.tables) == 0 {
		return
	}
	e.code.Links = append(e.code.Links, backend.Link{Offset: uint32(e.Here()), Callee: abi.LinkData})
	e.AlignData(16)
	for _, entry := range e.cold.pool {
		if entry.mask {
			e.Bind(entry.label)
			e.Data(entry.bits)
			e.Data(0)
		}
	}
	for _, entry := range e.cold.pool {
		if !entry.mask {
			e.Bind(entry.label)
			e.Data(entry.bits)
		}
	}
	for _, table := range e.cold.tables {
		e.Bind(table.label)
		cases := e.f.Table(e.f.Terminator(table.block))
		for _, edge := range cases[:len(cases)-1] {
			scratch.Push(&e.code.Links, backend.Link{Offset: uint32(e.Here()), Callee: abi.LinkAddress})
			e.Address(table.edges + asm.Label(edge))
		}
	}
}
