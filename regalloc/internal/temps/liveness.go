package temps

// Liveness is the least solution of the textbook equations, as in Rémy's lecture notes:
//
//	Out(b) = the union of In(s) over the successors s of b
//	In(b)  = Use(b) + (Out(b) - Def(b))
//
// It is found by sweeping the blocks backwards until nothing changes, on bit vectors over just the
// temporaries that some block reads before it writes them. What an edge copies from is a use at the
// end of its source, and what it copies to is a definition at the start of its destination.

import (
	"iter"
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// MaxLivenessBits bounds blocks times temporaries that cross a block's boundary.
const MaxLivenessBits = 1 << 30

// Liveness holds the live sets of the temporaries of one kind.
type Liveness struct {
	p    *Program
	kind Kind

	globals   []Temp
	index     []int32            // by Temp: one more than its index in globals, or zero
	definedIn []regalloc.BlockID // by Temp: the last block seen to write it
	exposed   []occurrence
	defs      []Temp
	defsEnd   []int32 // by block
	words     int
	in, out   []uint64 // a vector for each block, and one for the block at hand
}

type occurrence struct {
	block regalloc.BlockID
	temp  Temp
}

// Compute solves the equations.
func (l *Liveness) Compute(p *Program, kind Kind) error {
	l.p, l.kind = p, kind
	l.scan()
	blocks := len(p.Blocks)
	if int64(blocks)*int64(len(l.globals)) > MaxLivenessBits {
		return &regalloc.SizeError{Measure: "bits of liveness (blocks times values that cross blocks)", Limit: MaxLivenessBits}
	}
	l.words = (len(l.globals) + 63) / 64
	l.in, l.out = buffer.Zeroed(l.in, blocks*l.words), buffer.Resize(l.out, l.words)
	for _, use := range l.exposed {
		bit := l.index[use.temp] - 1
		l.vector(use.block)[bit/64] |= 1 << (bit % 64)
	}
	for changed := true; changed; {
		changed = false
		for b := regalloc.BlockID(blocks) - 1; b >= 0; b-- {
			changed = l.update(b) || changed
		}
	}
	return nil
}

func (l *Liveness) vector(b regalloc.BlockID) []uint64 { return l.in[int(b)*l.words:][:l.words] }

// scan finds Use and Def of every block.
func (l *Liveness) scan() {
	p := l.p
	l.index = buffer.Zeroed(l.index, len(p.Temps))
	l.definedIn = buffer.Filled(l.definedIn, len(p.Temps), -1)
	l.globals, l.exposed, l.defs, l.defsEnd = l.globals[:0], l.exposed[:0], l.defs[:0], append(l.defsEnd[:0], 0)
	for b := range regalloc.BlockID(len(p.Blocks)) {
		for _, c := range p.Entering(b) {
			l.define(b, c.To)
		}
		for _, step := range p.StepsOf(b) {
			if step.Copies.Len() == 0 {
				ops, temps := p.OperandsOf(step.At)
				for k, t := range temps {
					if ops[k].Role.IsDef() {
						l.define(b, t)
					} else {
						l.use(b, t)
					}
				}
				continue
			}
			for _, c := range p.CopiesOf(step.Copies) {
				l.use(b, c.From)
			}
			for _, c := range p.CopiesOf(step.Copies) {
				l.define(b, c.To)
			}
		}
		for _, c := range p.Leaving(b) {
			l.use(b, c.From)
		}
		l.defsEnd = append(l.defsEnd, int32(len(l.defs)))
	}
}

func (l *Liveness) define(b regalloc.BlockID, t Temp) {
	if l.definedIn[t] != b && l.p.Temps[t].Kind == l.kind {
		l.definedIn[t], l.defs = b, append(l.defs, t)
	}
}

func (l *Liveness) use(b regalloc.BlockID, t Temp) {
	if l.definedIn[t] == b || l.p.Temps[t].Kind != l.kind {
		return
	}
	if l.index[t] == 0 {
		l.globals = append(l.globals, t)
		l.index[t] = int32(len(l.globals))
	}
	l.exposed = append(l.exposed, occurrence{b, t})
}

func (l *Liveness) joinSuccessors(b regalloc.BlockID) {
	f := l.p.Func
	clear(l.out)
	for _, edge := range f.Edges[f.Blocks[b].Succs.Start:f.Blocks[b].Succs.End] {
		for w, word := range l.vector(edge.To) {
			l.out[w] |= word
		}
	}
}

func (l *Liveness) update(b regalloc.BlockID) bool {
	l.joinSuccessors(b)
	for _, t := range l.defs[l.defsEnd[b]:l.defsEnd[b+1]] {
		if bit := l.index[t] - 1; bit >= 0 {
			l.out[bit/64] &^= 1 << (bit % 64)
		}
	}
	added, in := uint64(0), l.vector(b)
	for w, word := range l.out {
		added |= word &^ in[w]
		in[w] |= word
	}
	return added != 0
}

func (l *Liveness) members(vector []uint64) iter.Seq[Temp] {
	return func(yield func(Temp) bool) {
		for w, word := range vector {
			for ; word != 0; word &= word - 1 {
				if !yield(l.globals[w*64+bits.TrailingZeros64(word)]) {
					return
				}
			}
		}
	}
}

// In yields what is live on entry to b, without what its edges write.
func (l *Liveness) In(b regalloc.BlockID) iter.Seq[Temp] { return l.members(l.vector(b)) }

// AppendOut appends what is live at the end of b. What its edges read may be there twice.
func (l *Liveness) AppendOut(dst []Temp, b regalloc.BlockID) []Temp {
	l.joinSuccessors(b)
	for t := range l.members(l.out) {
		dst = append(dst, t)
	}
	for _, c := range l.p.Leaving(b) {
		if l.p.Temps[c.From].Kind == l.kind {
			dst = append(dst, c.From)
		}
	}
	return dst
}
