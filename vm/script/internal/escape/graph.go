package escape

import (
	"math/bits"
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// sinks is a set of places that a value can end up in.
type sinks uint32

const (
	maxResults = 30 // later results count as the heap

	toHeap     sinks = 1
	toResult   sinks = 2                      // shifted by the result's index
	toVariable sinks = toResult << maxResults // one that is declared no later than graph.now
	toOutside        = toVariable - 1         // the heap and all results
	toResults        = toOutside &^ toHeap
)

// reach holds the sinks of a node by number of dereferences. What a value reaches, all that it
// points to reaches too, so each entry includes the one before. The last stands for all the rest.
type reach [4]sinks

func reaching(s sinks, derefs int) reach { return reach{s, s, s, s}.through(derefs) }

// through returns what x reaches, if the value that is a number of dereferences from x reaches r.
// That number is -1 for the address of x.
func (r reach) through(derefs int) reach {
	const last = len(r) - 1
	var result reach
	for k := max(derefs, 0); k < last; k++ {
		result[k] = r[k-derefs]
	}
	result[last] = r[last]
	return result
}

// node is a register or, after the last of those, the contents of an object.
type node int32

const noNode node = -1

// edge says that the node it is listed under is set from one that is derefs away from source.
type edge struct {
	source node
	derefs int32
	next   int32 // one more than the index of the next edge in the list
}

type nodeState struct {
	reach  reach
	edges  int32 // one more than the index of the first
	sets   int32
	loop   bytecode.PC // where the innermost loop around an object's Alloc starts, or onEntry
	object node        // the object that a register always points into, or noNode
	queued bool
}

// onEntry is the place before the first instruction.
const onEntry bytecode.PC = -1

// variable is a node that may hold a pointer, with the place where it is first set.
type variable struct {
	node     node
	declared bytecode.PC
}

// graph is the state of the analysis. All but summaries is reused from function to function.
type graph struct {
	summaries [][]reach // by function and parameter; nil where nothing leaks

	scratch *ir.Scratch
	f       *ir.Func
	nodes   []nodeState
	edges   []edge
	work    []node

	variables []variable // in the order of the code
	now       bytecode.PC
}

// solve decides which objects of a function escape, and returns its summary.
func (g *graph) solve(f *ir.Func) []reach {
	if len(f.Objects) == 0 && !slices.Contains(f.Regs[:f.Params], ssa.I32) { // it has no pointer to lose
		return nil
	}
	g.f, g.edges, g.nodes = f, g.edges[:0], g.nodes[:0]
	for range len(f.Regs) + len(f.Objects) {
		g.nodes = append(g.nodes, nodeState{object: noNode})
	}
	g.declare()
	for pc := range f.Code {
		g.connect(&f.Code[pc])
	}
	g.now = onEntry
	g.propagate()
	for _, v := range g.variables {
		g.now = v.declared
		g.add(v.node, reaching(toVariable, 0))
		g.propagate()
	}

	var summary []reach
	for param := range f.Params {
		r := g.nodes[param].reach
		if r[len(r)-1]&toOutside == 0 {
			continue
		}
		if summary == nil {
			summary = make([]reach, f.Params)
		}
		for k := range r {
			summary[param][k] = r[k] & toOutside
		}
	}
	return summary
}

func (g *graph) contents(object int32) node { return node(len(g.f.Regs)) + node(object) }

// declare lists the variables, counts how often each register is set, and finds each object's loop.
func (g *graph) declare() {
	f := g.f
	g.variables = g.variables[:0]
	set := func(reg bytecode.Operand, pc bytecode.PC) {
		if g.nodes[reg].sets++; g.nodes[reg].sets == 1 && g.mayPoint(reg) {
			g.variables = append(g.variables, variable{node(reg), pc})
		}
	}
	for param := range bytecode.Operand(f.Params) {
		set(param, onEntry)
	}
	loopEnds := f.LoopEnds(g.scratch)
	open := []bytecode.PC{onEntry} // the starts of the loops around pc
	for pc := range f.NextPC() {
		for len(open) > 1 && loopEnds[open[len(open)-1]] < pc {
			open = open[:len(open)-1]
		}
		if loopEnds[pc] != 0 {
			open = append(open, pc)
		}
		in := &f.Code[pc]
		f.Operands(in, func(reg *bytecode.Operand, sets bool) {
			if sets {
				set(*reg, pc)
			}
		})
		if in.Op == ir.Alloc {
			g.nodes[g.contents(in.C)].loop = open[len(open)-1]
			g.variables = append(g.variables, variable{g.contents(in.C), pc})
		}
	}
}

func (g *graph) connect(in *bytecode.Instr) {
	switch in.Op {
	case ir.Alloc:
		g.link(node(in.Dst), g.contents(in.C), -1)
		g.pointInto(in.Dst, g.contents(in.C))
	case bytecode.Move, bytecode.Binary:
		if in.Op == bytecode.Move || in.Arith() == ssa.Add {
			g.flow(node(in.Dst), in.A, 0)
			g.pointInto(in.Dst, g.objectOf(in.A))
		}
	case bytecode.Select:
		g.flow(node(in.Dst), in.A, 0)
		g.flow(node(in.Dst), in.B, 0)
	case bytecode.Load:
		if rtype.Class(in.Alias()).IsAddress() {
			g.flow(node(in.Dst), in.A, 1)
		}
	case bytecode.Store:
		if rtype.Class(in.Alias()).IsAddress() {
			g.store(in.A, in.B, 0)
		}
	case bytecode.Copy:
		if in.Hint == ir.CopiesPointers {
			g.store(in.A, in.B, 1)
		}
	case bytecode.Call:
		g.call(in)
	case bytecode.Return:
		for i, result := range g.f.List(in) {
			if i < maxResults {
				g.sink(result, toResult<<i, 0)
			} else {
				g.sink(result, toHeap, 0)
			}
		}
	case ir.Leak:
		g.sink(in.A, toHeap, int(in.C))
	case ir.Hold:
		g.sink(in.A, toVariable, 0)
	case ir.Bind:
		// The calls are out of sight, so what the function returns of its closure is lost to view.
		if summary := g.summaries[in.C]; summary != nil {
			g.sink(in.A, toHeap, summary[0].firstTo(toOutside))
		}
	}
}

// firstTo returns the fewest dereferences that reach one of the sinks, or len(r).
func (r reach) firstTo(s sinks) int {
	k := 0
	for k < len(r) && r[k]&s == 0 {
		k++
	}
	return k
}

func (g *graph) call(in *bytecode.Instr) {
	args, results := g.f.CallOperands(in)
	for i, r := range g.summaries[in.C] {
		g.sink(args[i], toHeap, r.firstTo(toHeap))
		for rest := r[len(r)-1] & toResults; rest != 0; rest &= rest - 1 {
			result := bits.TrailingZeros32(uint32(rest / toResult))
			g.flow(node(results[result]), args[i], r.firstTo(toResult<<result))
		}
	}
}

func (g *graph) store(address, source bytecode.Operand, derefs int) {
	if object := g.objectOf(address); object != noNode {
		g.flow(object, source, derefs)
	} else {
		g.sink(source, toHeap, derefs)
	}
}

func (g *graph) objectOf(o bytecode.Operand) node {
	if o.IsConst() {
		return noNode
	}
	return g.nodes[o].object
}

func (g *graph) pointInto(reg bytecode.Operand, object node) {
	if g.nodes[reg].sets == 1 {
		g.nodes[reg].object = object
	}
}

func (g *graph) mayPoint(o bytecode.Operand) bool { return !o.IsConst() && g.f.Regs[o] == ssa.I32 }

func (g *graph) flow(dst node, source bytecode.Operand, derefs int) {
	if g.mayPoint(source) {
		g.link(dst, node(source), derefs)
	}
}

func (g *graph) link(dst, source node, derefs int) {
	g.edges = append(g.edges, edge{source, int32(derefs), g.nodes[dst].edges})
	g.nodes[dst].edges = int32(len(g.edges))
}

func (g *graph) sink(o bytecode.Operand, s sinks, derefs int) {
	if g.mayPoint(o) && derefs < len(reach{}) {
		g.add(node(o), reaching(s, derefs))
	}
}

func (g *graph) add(n node, r reach) {
	state := &g.nodes[n]
	old := state.reach
	for k := range r {
		state.reach[k] |= r[k]
	}
	if state.reach != old && !state.queued {
		state.queued = true
		g.work = append(g.work, n)
	}
}

func (g *graph) propagate() {
	for len(g.work) > 0 {
		state := &g.nodes[g.work[len(g.work)-1]]
		g.work, state.queued = g.work[:len(g.work)-1], false
		for next := state.edges; next != 0; next = g.edges[next-1].next {
			e := g.edges[next-1]
			g.add(e.source, state.reach.through(int(e.derefs)))
			if e.derefs >= 0 {
				continue
			}
			if to := state.reach[0]; to&toOutside != 0 || to&toVariable != 0 && g.now < g.nodes[e.source].loop {
				g.f.Objects[int(e.source)-len(g.f.Regs)].Escapes = true
				g.add(e.source, reaching(toHeap, 0))
			}
		}
	}
}
