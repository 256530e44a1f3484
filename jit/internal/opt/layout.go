package opt

// Blocks are laid out in the order of their numbers, which puts the likelier successor first and
// keeps loops together, except that cold blocks go to the end. A loop that ends in a jump back is
// then rotated to end in one of its tests, which saves a jump on every turn:
//
//	head: branch body, exit             jump head
//	body: jump head              =>     body:
//	exit:                               head: branch body, exit
//	                                    exit:
//
// But where branches often skip to the last block, that alone goes to the top. They then take one
// jump in a turn, and not two.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// maxRotationSearch bounds how many blocks from the top of a loop may move to its bottom.
const maxRotationSearch = 4

func (o *Optimiser) layOut() {
	f, p := &o.f, &o.profile
	p.previous = scratch.Sized(p.previous, len(f.Blocks))
	last := ssa.BlockID(0)
	for _, cold := range [...]bool{false, true} {
		for b := ssa.BlockID(1); int(b) < len(f.Blocks); b++ {
			if (p.warmth[b] != warm) == cold {
				o.link(last, b)
				last = b
			}
		}
	}
	o.link(last, ssa.NoBlock)
	for b := ssa.BlockID(len(f.Blocks) - 1); b > 0; b-- {
		if f.Blocks[b].Loop == b && p.warmth[b] == warm {
			o.rotate(b)
		}
	}
}

func (o *Optimiser) link(b, next ssa.BlockID) {
	if o.f.Blocks[b].Next = next; next != ssa.NoBlock {
		o.profile.previous[next] = b
	}
}

func (o *Optimiser) rotate(header ssa.BlockID) {
	f, p := &o.f, &o.profile
	latch := ssa.NoBlock
	for _, e := range f.Incoming(header) {
		if from := f.Edges[e].From; from > header && p.warmth[from] == warm {
			latch = from
		}
	}
	if latch == ssa.NoBlock || f.Blocks[latch].Loop != header || f.Terminator(latch).Op != ssa.Jump {
		return
	}
	after := f.Blocks[latch].Next
	if o.isOftenSkippedTo(latch) {
		o.link(p.previous[latch], after)
		o.link(p.previous[header], latch)
		o.link(latch, header)
		return
	}
	test := ssa.NoBlock
	for b, n := header, 0; b != latch && n < maxRotationSearch && f.Blocks[b].Loop == header; b, n = f.Blocks[b].Next, n+1 {
		succs := f.Succs(b)
		if f.Terminator(b).Op != ssa.Branch || 2*f.Blocks[b].Freq < f.Blocks[header].Freq {
			break
		}
		if succs[0].To == after || succs[1].To == after {
			test = b
		} else if test == ssa.NoBlock && (leaves(f, header, succs[0].To) || leaves(f, header, succs[1].To)) {
			test = b
		}
	}
	if test == ssa.NoBlock {
		return
	}
	o.link(p.previous[header], f.Blocks[test].Next)
	o.link(latch, header)
	o.link(test, after)
}

// isOftenSkippedTo reports whether half of a block's turns come by branches that are taken.
func (o *Optimiser) isOftenSkippedTo(b ssa.BlockID) bool {
	f := &o.f
	skipping := f.Blocks[b].Freq
	for _, e := range f.Incoming(b) {
		if from := f.Edges[e].From; f.Terminator(from).Op != ssa.Branch || f.Blocks[from].Next == b {
			skipping -= f.Blocks[from].Freq
		}
	}
	return skipping >= 0.49*f.Blocks[b].Freq
}
