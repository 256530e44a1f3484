package machine

// What follows a function's blocks: stubs, which are its rare paths, then constants and jump tables.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
)

type stubKind uint8

// The stubs, and what their field "at" holds.
const (
	trapStub stubKind = iota // the site
	ownStub                  // the instruction
	pollStub                 // the label to go back to
)

type stub struct {
	label Label
	at    int32
	depth uint32
	kind  stubKind
}

// JumpTable has where each case of a Switch goes, but for the default.
type JumpTable struct {
	Label     Label
	Cases     []Label
	otherwise Label
}

// PoolEntry is a constant that code reads from memory.
type PoolEntry struct {
	Low, High uint64
	Label     Label
	Wide      bool // it is read as 16 aligned bytes, not as Low alone
}

type coldCode struct {
	stubs []stub
	cases []Label
	// Caches of indexes into stubs and the pool. They are never cleared, since a hit is verified. A
	// miss only repeats a few bytes.
	recentTraps, recentConstants [256]int32
}

func (e *Emitter) resetCold() {
	e.cold.stubs, e.cold.cases, e.Tables, e.Pool = e.cold.stubs[:0], e.cold.cases[:0], e.Tables[:0], e.Pool[:0]
}

// fibonacciHash spreads x over a byte, by multiplying with 2^64 over the golden ratio.
func fibonacciHash(x uint64) uint8 { return uint8(x * 0x9E3779B97F4A7C15 >> 56) }

// later returns the label of a stub that is yet to be written.
func (e *Emitter) later(kind stubKind, at int32) Label {
	label := e.encoder.NewLabels(1)
	scratch.Push(&e.cold.stubs, stub{label, at, e.Depth, kind})
	return label
}

// StubOf returns the label of what Encoder.Stub will write for an instruction.
func (e *Emitter) StubOf(i regalloc.InstrID) Label { return e.later(ownStub, int32(i)) }

// TrapAt returns the label of code that traps at a site.
func (e *Emitter) TrapAt(site ssa.Site) Label {
	stubs, recent := e.cold.stubs, &e.cold.recentTraps[fibonacciHash(uint64(site))]
	if int(*recent) < len(stubs) {
		if s := &stubs[*recent]; s.kind == trapStub && s.at == int32(site) && s.depth == e.Depth {
			return s.label
		}
	}
	*recent = int32(len(stubs))
	return e.later(trapStub, int32(site))
}

// Pooled returns the label of a constant. Unless it is wide, high must be zero.
func (e *Emitter) Pooled(low, high uint64, wide bool) Label {
	recent := &e.cold.recentConstants[fibonacciHash(low+3*high)]
	if int(*recent) >= len(e.Pool) || e.Pool[*recent].Low != low || e.Pool[*recent].High != high {
		*recent = int32(len(e.Pool))
		e.Pool = append(e.Pool, PoolEntry{Low: low, High: high, Label: e.encoder.NewLabels(1)})
	}
	entry := &e.Pool[*recent]
	entry.Wide = entry.Wide || wide
	return entry.Label
}

// tableOf returns the table of the current block's Switch.
func (e *Emitter) tableOf(in *ssa.Instr) *JumpTable {
	plan := &e.plans[e.block]
	if plan.table == 0 {
		e.addTable(e.SSA.Table(in))
		plan.table = int32(len(e.Tables))
	}
	return &e.Tables[plan.table-1]
}

func (e *Emitter) addTable(table []int32) {
	label, edges, first := e.encoder.NewLabels(1), e.EdgeLabels(), len(e.cold.cases)
	for _, edge := range table[:len(table)-1] {
		e.cold.cases = append(e.cold.cases, edges[edge])
	}
	e.Tables = append(e.Tables, JumpTable{label, e.cold.cases[first:], edges[table[len(table)-1]]})
}

func (e *Emitter) writeStubs() {
	// A stub may ask for another.
	for n := 0; n < len(e.cold.stubs); n++ {
		s := e.cold.stubs[n]
		e.encoder.Bind(s.label)
		switch e.Depth = s.depth; s.kind {
		case trapStub:
			e.encoder.Exit(native.Trap, ssa.Site(s.at))
		case ownStub:
			e.encoder.Stub(regalloc.InstrID(s.at), e.Instrs[s.at].Ref)
		case pollStub:
			e.encoder.Exit(native.Poll, ssa.NoSite)
			e.encoder.Goto(Label(s.at))
		}
	}
}
