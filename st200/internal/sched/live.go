package sched

// Liveness of machine registers, by a worklist over blocks. A block's live-in set only grows, and
// has 72 members at most, so the work is linear.

import (
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

var (
	alwaysLive   = RegSet{General: 1<<abi.SP | 1<<abi.StackLimit | 1<<abi.MemoryLimit}
	liveAtReturn = RegSet{General: 0xFE | 1<<isa.Link} // with the callee-saved $r1 to $r7
)

type flow struct {
	in, out, written RegSet
	firstPred        int32 // in liveness.preds; zero ends the list
	queued           bool
}

type predLink struct{ block, next int32 }

type liveness struct {
	flows   []flow
	blockOf []int32 // by label
	preds   []predLink
	work    []int32
}

// effect returns the registers that an operation reads, and those that it overwrites.
func (op *Op) effect() (read, written RegSet) {
	read = RegSet{General: 1<<(op.Src1&63) | 1<<(op.Src2&63)}.with(op.Cond)
	if op.Kind == Plain {
		return read, only(op.Dest).with(op.Carry)
	}
	for _, r := range op.extras() {
		read = read.with(r)
	}
	if op.Op == isa.CallLink || op.Op == isa.GotoLink {
		read = read.with(isa.Link)
	}
	switch op.Kind {
	case Return:
		read = read.union(liveAtReturn)
	case TailCall:
		read = read.union(liveAtReturn).with(abi.Scratch2)
	}
	return read.union(op.Args.regs()), op.Results.regs()
}

// solve fills the flows, and marks the blocks that are jumped to.
func (l *liveness) solve(f *Func, labels int) {
	l.flows, l.blockOf = scratch.Zeroed(l.flows, len(f.blocks)), scratch.Sized(l.blockOf, labels)
	l.preds, l.work = append(l.preds[:0], predLink{}), l.work[:0]
	for i, b := range f.blocks {
		l.blockOf[b.label] = int32(i)
	}
	for i := range f.blocks {
		flow, b := &l.flows[i], &f.blocks[i]
		for at := b.ops.end - 1; at >= b.ops.start; at-- {
			read, written := f.Ops[at].effect()
			flow.in, flow.written = flow.in.without(written).union(read), flow.written.union(written)
		}
		flow.in, flow.out, flow.queued = flow.in.union(alwaysLive), alwaysLive, true
		l.work = append(l.work, int32(i))
		l.addEdges(f, int32(i))
	}
	for len(l.work) > 0 {
		flow := &l.flows[l.work[len(l.work)-1]]
		l.work, flow.queued = l.work[:len(l.work)-1], false
		for link := flow.firstPred; link != 0; link = l.preds[link].next {
			block := l.preds[link].block
			pred := &l.flows[block]
			pred.out = pred.out.union(flow.in)
			if in := pred.in.union(pred.out.without(pred.written)); in != pred.in {
				if pred.in = in; !pred.queued {
					l.work, pred.queued = append(l.work, block), true
				}
			}
		}
	}
}

func (l *liveness) addEdges(f *Func, from int32) {
	b := &f.blocks[from]
	ending := f.ending(b)
	if ending <= Branch {
		l.addEdge(from, from+1)
	}
	targets := f.tables[b.table.start:b.table.end]
	if ending == Branch || ending == Jump {
		targets = []Label{f.Ops[b.ops.end-1].Target}
	}
	for _, target := range targets {
		to := l.blockOf[target]
		l.addEdge(from, to)
		f.blocks[to].joins, f.blocks[to].loops = true, f.blocks[to].loops || to <= from
	}
}

func (l *liveness) addEdge(from, to int32) {
	l.preds = append(l.preds, predLink{from, l.flows[to].firstPred})
	l.flows[to].firstPred = int32(len(l.preds) - 1)
}

// at returns the registers that are live at a label.
func (l *liveness) at(label Label) RegSet { return l.flows[l.blockOf[label]].in }
