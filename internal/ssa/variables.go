package ssa

// Variables become values on demand, as in Braun et al., "Simple and Efficient Construction of
// Static Single Assignment Form": a read looks back for the writes that reach it, and gets a phi
// where paths meet. So only live variables get phis.
//
// A variable remembers what it last held, and in which block. That still holds if the block is on the
// trail: if every way from the entry passes it, and then only blocks that are already built.
//
// Any other read gets a placeholder and, unlike in the paper, waits for the whole graph. Each
// variable is then resolved by itself, in arrays indexed by block, and the search can leap:
// every path from a block's immediate dominator to the block stays within a range of block
// numbers, and if no write falls in that range, the block needs no phi. Skew-binary pointers up the
// dominator tree (Myers, "An Applicative Random-Access Stack") join such ranges, so that a read
// passes any number of unrelated branches and loops in logarithmic time.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// maxEnteredLoops bounds the search through loops that are entered all at once, from the side.
const maxEnteredLoops = 8

// Var names a variable of a Builder.
type Var int32

// stamp numbers blocks in the order in which they are started.
type stamp int32

const (
	never  stamp = iota // is not on the trail
	always              // does not leave it
	entry
)

type variables struct {
	now   stamp
	trail []step // by stamp

	states []varState
	writes []write // the last of each variable in each block, grouped by block
	reads  []read  // from 1

	sorted  []write // those of variables with reads, by variable and then by block
	leaps   []leap  // by block
	phis    []phi
	phiArgs []Value // for each of phis, one for each predecessor
	shifts  []Value // by value: how far it is from a placeholder to what replaces it
}

type step struct {
	previous  stamp // on the trail
	isOnTrail bool
}

type varState struct {
	value     Value // what it holds, while seen is on the trail
	seen      stamp
	writtenIn BlockID
	lastWrite int32
	lastRead  int32
	sorted    Span // of variables.sorted; before resolve, End counts the writes
	typ       Type
}

type write struct {
	variable Var
	block    BlockID
	value    Value
}

type read struct {
	block       BlockID
	placeholder Value
	previous    int32
}

type phi struct {
	block BlockID
	value Value
}

// leap describes a block's place in the dominator tree, and its phi for the variable being resolved.
type leap struct {
	idom, far BlockID // far is an ancestor, idom or above
	// The highest block on any path that comes here from idom, and from far.
	idomReach, farReach BlockID
	depth               int32
	phiFor              Var
	phi                 Value
	isJoin              bool
}

func (vs *variables) reset() {
	vs.states, vs.writes, vs.reads = vs.states[:0], vs.writes[:0], append(vs.reads[:0], read{})
	vs.now, vs.trail = entry, append(vs.trail[:0], step{}, step{never, true}, step{always, true})
}

// enter starts a block whose predecessors were all started at or after a stamp. What is on the trail
// and no later than that was on it for each of them.
func (vs *variables) enter(firstPred stamp) {
	last := vs.now
	for ; last > firstPred; last = vs.trail[last].previous {
		vs.trail[last].isOnTrail = false
	}
	vs.now = stamp(len(vs.trail))
	scratch.Push(&vs.trail, step{last, true})
}

// NewVar returns a variable, numbered from 0. It reads as zero until it is set.
func (b *Builder) NewVar(t Type) Var {
	s := scratch.Extend(&b.vars.states)
	*s = varState{}
	s.typ, s.writtenIn, s.seen = t, NoBlock, never
	return Var(len(b.vars.states) - 1)
}

// NewFixedVar returns a variable that holds one value everywhere, and is never set. The value is a
// constant or a parameter of the function.
func (b *Builder) NewFixedVar(v Value) Var {
	s := scratch.Extend(&b.vars.states)
	*s = varState{}
	s.value, s.seen = v, always
	return Var(len(b.vars.states) - 1)
}

// Set assigns to a variable.
func (b *Builder) Set(variable Var, v Value) {
	vs := &b.vars
	s := &vs.states[variable]
	s.value, s.seen = v, vs.now
	if s.writtenIn == b.current {
		vs.writes[s.lastWrite].value = v
		return
	}
	s.writtenIn, s.lastWrite = b.current, int32(len(vs.writes))
	s.sorted.End++
	scratch.Push(&vs.writes, write{variable: variable, value: v})
}

// Get returns what a variable holds.
func (b *Builder) Get(variable Var) Value {
	if s := &b.vars.states[variable]; b.vars.trail[s.seen].isOnTrail {
		return s.value
	}
	return b.deferRead(variable)
}

func (b *Builder) deferRead(variable Var) Value {
	vs := &b.vars
	s := &vs.states[variable]
	s.seen = vs.now
	if s.writtenIn == NoBlock && vs.trail[entry].isOnTrail {
		s.value = b.f.Const(s.typ, 0)
		return s.value
	}
	s.value = b.f.NewParam(s.typ)
	scratch.Push(&vs.reads, read{b.current, s.value, s.lastRead})
	s.lastRead = int32(len(vs.reads) - 1)
	return s.value
}

// resolve turns every placeholder of an ordered function into a phi or replaces it.
func (vs *variables) resolve(f *Func, o *Orderer, drafts []draft) {
	if len(vs.reads) == 1 {
		return
	}
	vs.sortWrites(f, o, drafts)
	vs.findLeaps(f)
	vs.phis, vs.phiArgs = vs.phis[:0], vs.phiArgs[:0]
	vs.shifts = scratch.Zeroed(vs.shifts, len(f.Instrs))
	for variable := range vs.states {
		s := &vs.states[variable]
		pending := len(vs.phis)
		for r := s.lastRead; r != 0; r = vs.reads[r].previous {
			block, placeholder := o.Number(vs.reads[r].block), vs.reads[r].placeholder
			if block == NoBlock {
				continue
			}
			vs.shifts[placeholder] = vs.valueAt(f, Var(variable), block, false, placeholder) - placeholder
		}
		for ; pending < len(vs.phis); pending++ {
			for _, e := range f.Incoming(vs.phis[pending].block) {
				scratch.Push(&vs.phiArgs, vs.valueAt(f, Var(variable), f.Edges[e].From, true, NoValue))
			}
		}
	}
	vs.placePhis(f)
	vs.replacePlaceholders(f)
}

func (vs *variables) sortWrites(f *Func, o *Orderer, drafts []draft) {
	total := int32(0)
	for i := range vs.states {
		if s := &vs.states[i]; s.lastRead != 0 {
			s.sorted, total = Span{total, total}, total+s.sorted.End
		}
	}
	vs.sorted = scratch.Sized(vs.sorted, int(total))
	for block := range BlockID(len(f.Blocks)) {
		span := drafts[o.Former(block)].writes
		for _, w := range vs.writes[span.Start:span.End] {
			if s := &vs.states[w.variable]; s.lastRead != 0 {
				vs.sorted[s.sorted.End] = write{w.variable, block, w.value}
				s.sorted.End++
			}
		}
	}
}

func (vs *variables) findLeaps(f *Func) {
	leaps := scratch.Sized(vs.leaps, len(f.Blocks))
	leaps[0] = leap{}
	for b := BlockID(1); int(b) < len(leaps); b++ {
		block, l := &f.Blocks[b], &leaps[b]
		reach := b - 1
		for loop, n := block.Loop, 0; loop > block.IDom; loop, n = f.Blocks[loop].Outer, n+1 {
			if reach = f.Blocks[loop].LoopEnd - 1; n == maxEnteredLoops {
				reach = BlockID(len(leaps))
				break
			}
		}
		parent := &leaps[block.IDom]
		l.idom, l.far, l.idomReach, l.farReach = block.IDom, block.IDom, reach, reach
		l.depth, l.phiFor, l.isJoin = parent.depth+1, -1, block.Preds.Len() > 1
		if far := &leaps[parent.far]; parent.depth-far.depth == far.depth-leaps[far.far].depth {
			l.far, l.farReach = far.far, max(reach, parent.farReach, far.farReach)
		}
	}
	vs.leaps = leaps
}

// valueAt returns what a variable holds at the start or the end of a block. If that takes a new phi,
// it is left pending, and is the value spare if there is one.
func (vs *variables) valueAt(f *Func, variable Var, b BlockID, atEnd bool, spare Value) Value {
	s := &vs.states[variable]
	writes := vs.sorted[s.sorted.Start:s.sorted.End]
	for {
		// No write lies strictly between the blocks below and above, and below < b <= above.
		i := firstWriteFrom(writes, b)
		below, above := NoBlock, BlockID(math.MaxInt32)
		if i < len(writes) {
			if above = writes[i].block; above == b && atEnd {
				return writes[i].value
			}
		}
		if i > 0 {
			below = writes[i-1].block
		}
		for b > below {
			switch l := &vs.leaps[b]; {
			case b == 0:
				return f.Const(s.typ, 0)
			case l.far >= below && l.farReach < above:
				b = l.far
			case !l.isJoin || l.idom >= below && l.idomReach < above:
				b = l.idom
			default:
				if l.phiFor != variable {
					if spare == NoValue {
						spare = f.NewParam(s.typ)
					}
					l.phiFor, l.phi = variable, spare
					scratch.Push(&vs.phis, phi{b, spare})
				}
				return l.phi
			}
		}
		if b == below {
			return writes[i-1].value
		}
		atEnd = true
	}
}

// firstWriteFrom is a binary search without a branch on the data.
func firstWriteFrom(writes []write, b BlockID) int {
	low := 0
	for n := len(writes); n > 0; n >>= 1 {
		isBefore := int(writes[low+n>>1].block-b) >> 31
		low += (n + 1) >> 1 & isBefore
	}
	return low
}

// placePhis gives the blocks their parameters and the edges their arguments.
func (vs *variables) placePhis(f *Func) {
	for _, p := range vs.phis {
		f.Blocks[p.block].Params.End++
	}
	next := int32(len(f.Lists))
	for b := BlockID(1); int(b) < len(f.Blocks); b++ {
		n := f.Blocks[b].Params.End
		if n == 0 {
			continue
		}
		f.Blocks[b].Params = Span{next, next}
		next += n
		for _, e := range f.Incoming(b) {
			f.Edges[e].Args = Span{next, next + n}
			next += n
		}
	}
	f.Lists = scratch.Room(f.Lists, int(next)-len(f.Lists))[:next]
	args := vs.phiArgs
	for _, p := range vs.phis {
		params := &f.Blocks[p.block].Params
		position := params.End - params.Start
		f.Lists[params.End] = p.value
		params.End++
		incoming := f.Incoming(p.block)
		for i, e := range incoming {
			f.Lists[f.Edges[e].Args.Start+position] = args[i]
		}
		args = args[len(incoming):]
	}
}

func (vs *variables) replacePlaceholders(f *Func) {
	shifts := scratch.Room(vs.shifts, len(f.Instrs)-len(vs.shifts))[:len(f.Instrs)]
	clear(shifts[len(vs.shifts):])
	vs.shifts = shifts
	// A copy of one variable to another makes a placeholder stand for another.
	for _, r := range vs.reads[1:] {
		Settle(shifts, r.placeholder)
	}
	f.Shift(shifts)
}

// Settle follows shifts from v to the value that has none, returns it, and makes the way there direct.
func Settle(shifts []Value, v Value) Value {
	root := v + shifts[v]
	if shifts[root] == 0 {
		return root
	}
	for shifts[root] != 0 {
		root += shifts[root]
	}
	for v != root {
		v, shifts[v] = v+shifts[v], root-v
	}
	return root
}
