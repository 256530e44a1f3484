package ssa

import (
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// Error says which rule a function breaks, and where.
type Error struct {
	Func    string
	Block   BlockID
	Value   Value // NoValue if the fault is the block's
	Message string
}

func (e *Error) Error() string {
	if e.Value == NoValue {
		return fmt.Sprintf("func %s: b%d: %s", e.Func, e.Block, e.Message)
	}
	return fmt.Sprintf("func %s: b%d: v%d: %s", e.Func, e.Block, e.Value, e.Message)
}

// Verifier checks functions. The zero value is ready, and keeps its buffers between them.
type Verifier struct {
	// Callees has the signature of each function. If it is nil, calls are taken on trust.
	Callees []Signature

	f       *Func
	err     *Error
	block   BlockID
	value   Value
	places  []place // by value
	uses    []int32
	cases   []Edge // by block: the last edge seen from a switch to it
	graph   Func   // an ordered copy of f's blocks and edges
	orderer Orderer
	tree    DomTree

	unpolled []Work // by block: the most that may have been done since a poll
}

// place is where a value is defined. Parameters have position 1, and no value has 0.
type place struct {
	block    BlockID
	position int32
}

// Verify checks the shape of blocks, all types, and that definitions dominate their uses. Blocks may
// be in any order, and may be unreachable. It returns nil or an *Error.
func (v *Verifier) Verify(f *Func) error {
	return v.run(f, v.checkShape, v.checkTypes, v.checkDominance)
}

// VerifyOptimised also checks what [Func] promises to targets.
func (v *Verifier) VerifyOptimised(f *Func) error {
	return v.run(f, v.checkShape, v.checkTypes, v.checkDominance, v.checkOrder, v.checkLayout, v.checkUses, v.checkPolls)
}

func (v *Verifier) run(f *Func, checks ...func()) error {
	v.f, v.err = f, nil
	for _, check := range checks {
		v.block, v.value = 0, NoValue
		if check(); v.err != nil {
			return v.err
		}
	}
	return nil
}

func (v *Verifier) fail(format string, args ...any) {
	if v.err == nil {
		v.err = &Error{v.f.Name, v.block, v.value, fmt.Sprintf(format, args...)}
	}
}

func (v *Verifier) checkShape() {
	f := v.f
	if len(f.Blocks) == 0 {
		v.fail("the function has no blocks")
	}
	v.places = scratch.Zeroed(v.places, len(f.Instrs))
	v.cases = scratch.Zeroed(v.cases, len(f.Blocks))
	for b := range BlockID(len(f.Blocks)) {
		v.block = b
		for _, p := range f.Params(b) {
			if v.define(p, 1); f.Instrs[p].Op != Param {
				v.fail("%s is not a parameter", f.Instrs[p].Op)
			}
		}
		body := f.Body(b)
		for i, value := range body {
			v.define(value, int32(i+2))
			if op := f.Instrs[value].Op; op < Result || op >= NumOps || op.IsTerminator() && i < len(body)-1 {
				v.fail("%s cannot be in the middle of a block", op)
			}
		}
		v.value = NoValue
		if len(body) == 0 || !f.Terminator(b).Op.IsTerminator() {
			v.fail("the block does not end in a jump, branch, switch, return, tail call or trap")
			return
		}
		v.value = body[len(body)-1]
		v.checkSuccessors(f.Terminator(b), f.Succs(b))
	}
}

func (v *Verifier) define(value Value, position int32) {
	if v.value = value; v.places[value].position != 0 {
		v.fail("defined twice")
	}
	v.places[value] = place{v.block, position}
}

func (v *Verifier) checkSuccessors(last *Instr, succs []Edge) {
	want := 0
	switch last.Op {
	case Jump:
		want = 1
	case Branch:
		want = 2
	case Switch:
		want = len(succs)
		if len(v.f.Table(last)) == 0 {
			v.fail("switch has no targets")
		}
		for _, entry := range v.f.Table(last) {
			if entry < 0 || int(entry) >= len(succs) {
				v.fail("switch names edge %d of %d", entry, len(succs))
			}
		}
	}
	if len(succs) != want {
		v.fail("%s has %d edges", last.Op, len(succs))
	}
	for _, e := range succs {
		switch {
		case e.To == 0:
			v.fail("no edge may go to the entry block")
		case e.From != v.block || e.To < 0 || int(e.To) >= len(v.f.Blocks):
			v.fail("bad edge from b%d to b%d", e.From, e.To)
		case last.Op == Switch:
			if other := &v.cases[e.To]; other.To == e.To && other.From == e.From && !slices.Equal(v.f.EdgeArgs(other), v.f.EdgeArgs(&e)) {
				v.fail("the switch goes to b%d with different arguments", e.To)
			}
			v.cases[e.To] = e
		}
	}
}

// eachUse visits the operands, listed values and edge arguments of every instruction of a block.
func (v *Verifier) eachUse(b BlockID, visit func(used Value)) {
	f := v.f
	each := func(values []Value) {
		for _, used := range values {
			visit(used)
		}
	}
	v.block = b
	for _, v.value = range f.Body(b) {
		in := &f.Instrs[v.value]
		each(in.Operands())
		if in.HasList() {
			each(f.CallArgs(in))
		}
	}
	for _, e := range f.Succs(b) {
		each(f.EdgeArgs(&e))
	}
}

func (v *Verifier) checkDominance() {
	f, graph := v.f, &v.graph
	graph.Instrs, graph.Code = f.Instrs, f.Code
	graph.Blocks, graph.Edges = append(graph.Blocks[:0], f.Blocks...), append(graph.Edges[:0], f.Edges...)
	v.orderer.Order(graph)
	v.tree.Build(graph)
	for b := range BlockID(len(f.Blocks)) {
		here := v.orderer.Number(b)
		v.eachUse(b, func(used Value) {
			def := v.places[used]
			switch there := v.orderer.Number(def.block); {
			case f.Instrs[used].Op == Const:
			case def.position == 0:
				v.fail("v%d is not defined", used)
			case def.block == b && def.position >= v.places[v.value].position:
				v.fail("v%d is used before it is defined", used)
			case here != NoBlock && (there == NoBlock || !v.tree.Dominates(there, here)):
				v.fail("v%d is defined in b%d, which not every path to b%d passes", used, def.block, b)
			}
		})
	}
}

func (v *Verifier) checkOrder() {
	f := v.f
	nextEdge, numPreds := int32(0), 0
	for b := range BlockID(len(f.Blocks)) {
		v.block = b
		block := &f.Blocks[b]
		here := v.orderer.Number(b)
		if here == NoBlock {
			v.fail("the block is unreachable")
			return
		}
		if idom := v.graph.Blocks[here].IDom; b != 0 && (v.orderer.Former(idom) != block.IDom || block.IDom >= b) {
			v.fail("the immediate dominator is b%d, not b%d", v.orderer.Former(idom), block.IDom)
		}
		if block.Succs.Start != nextEdge {
			v.fail("edges are out of order")
		}
		nextEdge, numPreds = block.Succs.End, numPreds+block.Preds.Len()
		for _, e := range f.Incoming(b) {
			if f.Edges[e].To != b {
				v.fail("edge %d does not come here", e)
			}
		}
		for _, e := range f.Succs(b) {
			if e.To <= b && b >= f.Blocks[e.To].LoopEnd {
				v.fail("the edge back to b%d is in no loop", e.To)
			}
		}
	}
	if int(nextEdge) != len(f.Edges) || numPreds != len(f.Edges) {
		v.fail("%d edges, %d of them successors and %d predecessors", len(f.Edges), nextEdge, numPreds)
	}
}

func (v *Verifier) checkLayout() {
	count := 0
	for b := BlockID(0); b != NoBlock && count <= len(v.f.Blocks); b = v.f.Blocks[b].Next {
		count++
		if freq := v.f.Blocks[b].Freq; !(freq > 0 && freq < 1e38) {
			v.block = b
			v.fail("the frequency is %g", freq)
		}
	}
	if count != len(v.f.Blocks) {
		v.fail("the layout does not list each block once")
	}
}

func (v *Verifier) checkUses() {
	v.uses = scratch.Zeroed(v.uses, len(v.f.Instrs))
	for b := range BlockID(len(v.f.Blocks)) {
		v.eachUse(b, func(used Value) { v.uses[used]++ })
	}
	for value, uses := range v.uses {
		if v.f.Uses[value] != uses {
			v.block, v.value = v.places[value].block, Value(value)
			v.fail("has %d uses, but %d are recorded", uses, v.f.Uses[value])
		}
	}
}
