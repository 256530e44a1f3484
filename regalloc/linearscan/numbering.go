package linearscan

import (
	"cmp"
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

// interval is the positions from start to end, both included.
type interval struct{ start, end int32 }

func (v *interval) cover(position int32) {
	v.start, v.end = min(v.start, position), max(v.end, position)
}

type numbering struct {
	order   []regalloc.BlockID
	spans   []interval // by Temp
	visited []bool
	stack   []regalloc.BlockID
	out     []temps.Temp

	readAt  []int32            // by instruction
	instrAt []regalloc.InstrID // by position, or -1
	// The operands that name one temporary form a list, from the last.
	lastMention, earlier []mention // by Temp, and by operand
}

// mention is an operand, or if that is negative the end of a list.
type mention struct {
	instr   regalloc.InstrID
	operand int32
}

// orderBlocks lists the blocks in reverse postorder. The search takes the latest successor first, so
// that a loop's exit is numbered after its body.
func (n *numbering) orderBlocks(f *regalloc.Func) {
	n.visited, n.order = buffer.Zeroed(n.visited, len(f.Blocks)), n.order[:0]
	for n.stack = append(n.stack[:0], 0); len(n.stack) > 0; {
		top := len(n.stack) - 1
		switch b := n.stack[top]; {
		case b < 0: // all its successors are done
			n.order, n.stack = append(n.order, ^b), n.stack[:top]
		case n.visited[b]:
			n.stack = n.stack[:top]
		default:
			n.visited[b], n.stack[top] = true, ^b
			for _, edge := range f.Edges[f.Blocks[b].Succs.Start:f.Blocks[b].Succs.End] {
				n.stack = append(n.stack, edge.To)
			}
			slices.SortFunc(n.stack[top+1:], cmp.Compare)
		}
	}
	slices.Reverse(n.order)
}

// measure finds the intervals. A step reads at one position and writes at the next, and a block has
// a position of its own at each end.
func (n *numbering) measure(p *temps.Program, liveness *temps.Liveness) {
	n.spans = buffer.Filled(n.spans, len(p.Temps), interval{math.MaxInt32, -1})
	n.readAt, n.instrAt = buffer.Resize(n.readAt, len(p.Func.Instrs)), buffer.Filled(n.instrAt, 2*(len(p.Steps)+len(p.Blocks)), -1)
	n.lastMention, n.earlier = buffer.Filled(n.lastMention, len(p.Temps), mention{operand: -1}), buffer.Resize(n.earlier, len(p.Operands))
	at := int32(0)
	for _, b := range n.order {
		for t := range liveness.In(b) {
			n.spans[t].cover(at)
		}
		for _, c := range p.Entering(b) {
			n.spans[c.To].cover(at)
		}
		at++
		for _, step := range p.StepsOf(b) {
			n.step(p, step, at)
			at += 2
		}
		n.out = liveness.AppendOut(n.out[:0], b)
		for _, t := range n.out {
			n.spans[t].cover(at)
		}
		at++
	}
}

func (n *numbering) step(p *temps.Program, step temps.Step, at int32) {
	for _, c := range p.CopiesOf(step.Copies) {
		n.spans[c.From].cover(at)
		n.spans[c.To].cover(at + 1)
	}
	if step.Copies.Len() > 0 {
		return
	}
	ops, operands := p.OperandsOf(step.At)
	n.readAt[step.At], n.instrAt[at], n.instrAt[at+1] = at, step.At, step.At
	for k, t := range operands {
		operand := p.Func.Instrs[step.At].FirstOperand + int32(k)
		n.earlier[operand], n.lastMention[t] = n.lastMention[t], mention{step.At, operand}
		if ops[k].Role != regalloc.Def {
			n.spans[t].cover(at)
		}
		if ops[k].Role != regalloc.Use {
			n.spans[t].cover(at + 1)
		}
	}
}
