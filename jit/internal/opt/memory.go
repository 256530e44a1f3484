package opt

// A load is replaced by an earlier load or store of the same place, if nothing in between may write
// there. Stores and calls form a chain that runs back through the dominators. Where paths join, one
// link sums up all that was written since the immediate dominator, and at the head of a loop, all
// that the loop writes.

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// maxEffects bounds a walk along the chain.
const maxEffects = 24

// classes is a set of kinds of place. Alias classes may share a bit.
type classes uint64

const (
	numMemoryClasses = 45
	numStateClasses  = 15

	memoryClasses  classes = 1<<numMemoryClasses - 1
	stateClasses   classes = (1<<numStateClasses - 1) << numMemoryClasses
	frameClass     classes = 1 << 60
	memoryReadOnly classes = 1 << 61
	stateReadOnly  classes = 1 << 62
	sizeClass      classes = 1 << 63 // the size of guest memory

	callClasses = memoryClasses | stateClasses | sizeClass
	allClasses  = ^classes(0)
)

// classesOf returns what a load or MemorySize may read, or a store may write.
func classesOf(in *ssa.Instr) classes {
	if in.Op == ssa.MemorySize {
		return sizeClass
	}
	alias := in.Alias()
	all, readOnly, own := memoryClasses, memoryReadOnly, classes(1)<<(alias%numMemoryClasses)
	switch in.Access.Space() {
	case ssa.Frame:
		return frameClass
	case ssa.State:
		all, readOnly, own = stateClasses, stateReadOnly, 1<<(numMemoryClasses+alias%numStateClasses)
	}
	switch {
	case alias != ssa.AnyAlias && alias != ssa.ReadOnly:
		return own
	case in.Op == ssa.Store:
		return all | readOnly
	case alias == ssa.ReadOnly:
		return readOnly
	}
	return all
}

// effectID names a link of the chain. Later links have higher ids.
type effectID int32

type effect struct {
	writes   classes
	previous effectID
	store    ssa.Value // if the link is one store
}

type memoryState struct {
	effects    []effect
	latest     effectID
	atEnd      []effectID // by block
	loopWrites []classes  // by first block of a loop
}

func (m *memoryState) reset(f *ssa.Func) {
	m.effects, m.latest = append(m.effects[:0], effect{}), 0
	m.atEnd = scratch.Sized(m.atEnd, len(f.Blocks))
	m.loopWrites = scratch.Zeroed(m.loopWrites, len(f.Blocks))
	for b := ssa.BlockID(len(f.Blocks) - 1); b > 0; b-- {
		block := &f.Blocks[b]
		if block.Loop == ssa.NoBlock {
			continue
		}
		writes := m.loopWrites[block.Loop]
		if writes != allClasses {
			writes = roundUp(writes | writesOf(f, b))
		}
		if m.loopWrites[block.Loop] = writes; block.Outer != ssa.NoBlock {
			m.loopWrites[block.Outer] |= writes
		}
	}
}

func writesOf(f *ssa.Func, b ssa.BlockID) (writes classes) {
	for _, v := range f.Body(b) {
		switch in := &f.Instrs[v]; in.Op {
		case ssa.Store:
			writes |= classesOf(in)
		case ssa.Call, ssa.CallIndirect:
			writes |= callClasses
		}
	}
	return writes
}

// roundUp gives up on a set that has nearly everything, so that a search can stop early.
func roundUp(writes classes) classes {
	if writes|stateReadOnly|frameClass == allClasses {
		return allClasses
	}
	return writes
}

func (m *memoryState) add(writes classes, store ssa.Value) {
	scratch.Push(&m.effects, effect{writes, m.latest, store})
	m.latest = effectID(len(m.effects) - 1)
}

func (m *memoryState) enter(f *ssa.Func, tree *ssa.DomTree, b ssa.BlockID) {
	block := &f.Blocks[b]
	m.latest = m.atEnd[block.IDom]
	var writes classes
	if block.Loop == b {
		writes = m.loopWrites[b]
	}
	for _, e := range f.Incoming(b) {
		switch edge := &f.Edges[e]; {
		case edge.To != b || writes == allClasses:
		case edge.From < b:
			writes |= m.writesBetween(m.latest, m.atEnd[edge.From])
		case !tree.Dominates(b, edge.From):
			// The loop has a side entry, and the way to it may not have been visited.
			writes = allClasses
		}
	}
	if writes != 0 {
		m.add(writes, ssa.NoValue)
	}
}

func (m *memoryState) leave(b ssa.BlockID) { m.atEnd[b] = m.latest }

func (m *memoryState) writesBetween(earlier, later effectID) classes {
	var writes classes
	for steps := 0; later > earlier && writes != allClasses; steps++ {
		if steps == maxEffects {
			return allClasses
		}
		writes = roundUp(writes | m.effects[later].writes)
		later = m.effects[later].previous
	}
	return writes
}

// isUnchangedSince reports whether the place that a load reads is as it was after an effect.
func (s *simplifier) isUnchangedSince(load *ssa.Instr, since effectID) bool {
	reads := classesOf(load)
	for id, steps := s.memory.latest, 0; id > since; steps++ {
		effect := &s.memory.effects[id]
		if steps == maxEffects || effect.writes&reads != 0 && (effect.store == ssa.NoValue || !s.areApart(load, s.at(effect.store))) {
			return false
		}
		id = effect.previous
	}
	return true
}

// areApart reports whether two accesses are at known distance and do not overlap.
func (s *simplifier) areApart(load, store *ssa.Instr) bool {
	from, to := uint64(load.Offset()), uint64(store.Offset())
	if load.Args[0] != store.Args[0] {
		a, aKnown := s.constant(load.Args[0])
		b, bKnown := s.constant(store.Args[0])
		if !aKnown || !bKnown || load.Access.Space() != store.Access.Space() {
			return false
		}
		from, to = from+a, to+b
	}
	return from+uint64(load.Access.Size(load.Type)) <= to || to+uint64(store.Access.Size(s.at(store.Args[1]).Type)) <= from
}

func (s *simplifier) visitStore(v ssa.Value) {
	in := s.at(v)
	s.foldOffset(in)
	if earlier := s.at(s.unreadStore); earlier.Args[0] == in.Args[0] && earlier.Imm == in.Imm && earlier.Access == in.Access && earlier.Cond == in.Cond &&
		s.at(earlier.Args[1]).Type == s.at(in.Args[1]).Type {
		i := len(s.code) - 1
		for s.code[i] != s.unreadStore {
			i--
		}
		s.code = slices.Delete(s.code, i, i+1)
	}
	s.memory.add(classesOf(in), v)
	s.fence()
	s.numberAccess(v)
	s.unreadStore = v
}

// numberAccess places an access and notes what its place holds, unless it is a load that is known.
func (s *simplifier) numberAccess(v ssa.Value) ssa.Value {
	in := s.at(v)
	hash := hashOf(uint64(in.Args[0])<<32 + uint64(in.Offset())<<8 + uint64(in.Access.Space()))
	var slot *numbered
	for probe := range uint32(maxProbes) {
		if slot = s.slot(hash, probe); slot.until <= s.now {
			break
		}
		if slot.hash != hash {
			continue
		}
		if earlier := slot.value; in.Op != ssa.Store && s.supplies(s.at(earlier), in) && s.isUnchangedSince(in, slot.effect) {
			if s.at(earlier).Op == ssa.Store {
				return s.readBack(s.at(earlier).Args[1], in)
			}
			return earlier
		}
		if slot.until == s.until {
			break
		}
	}
	*slot = numbered{v, hash, s.until, s.memory.latest}
	s.unreadStore = ssa.NoValue
	if in.Faults() {
		s.learnFromFault(in, cmp.Or(in.Type, s.at(in.Args[1]).Type))
	}
	s.keep(v)
	return v
}

// supplies reports whether an earlier instruction has the bytes that a load reads.
func (s *simplifier) supplies(earlier, load *ssa.Instr) bool {
	if earlier.Args[0] != load.Args[0] || earlier.Offset() != load.Offset() {
		return false
	}
	if earlier.Op != ssa.Store {
		return earlier.Op == load.Op && earlier.Type == load.Type && earlier.Access == load.Access
	}
	t := s.at(earlier.Args[1]).Type
	return earlier.Access.Space() == load.Access.Space() && earlier.Access.Size(t) >= load.Access.Size(load.Type) &&
		(t == load.Type || !t.IsFloat() && !load.Type.IsFloat())
}

// readBack returns what a load gives after a store of v.
func (s *simplifier) readBack(v ssa.Value, load *ssa.Instr) ssa.Value {
	t, width := load.Type, load.Access.Width()
	if s.at(v).Type == ssa.I64 && (t == ssa.I32 || width >= ssa.U32) {
		v = s.unary(ssa.Wrap, ssa.I32, v)
	}
	if width == ssa.S32 {
		return s.unary(ssa.ExtendS, t, v)
	}
	if s.at(v).Type != t {
		v = s.unary(ssa.ExtendU, t, v)
	}
	switch width {
	case ssa.U8, ssa.U16:
		return s.binaryConstant(ssa.And, v, uint64(loadRanges[width].high))
	case ssa.S8:
		return s.unary(ssa.Extend8, t, v)
	case ssa.S16:
		return s.unary(ssa.Extend16, t, v)
	}
	return v
}
