// Package escape finds the objects that can live in their function's frame.
//
// # Method
//
// Within a function, registers and the contents of objects are nodes, and each instruction that
// moves a pointer is an edge, whatever the order of the code. For each node and each number k of
// dereferences, the analysis finds the sinks that the value k steps from the node can reach: the
// heap, a result, or a variable. An object escapes if its address reaches the heap, a result, or a
// variable that is declared before the innermost loop around it. Such a variable outlives an
// iteration, and could tell one iteration's object from the next. Variables become sinks in the order
// of the code, so the first that an address reaches is the earliest. A store through a pointer that is
// not plainly an object's address counts as the heap.
//
// What a function's parameters reach is its summary, and stands for it at calls. Summaries start
// empty and grow until none changes, callees first, so recursion is as precise as the rest.
//
// Sinks are bits that are only ever set, so each function takes linear time.
package escape

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/vm/script/internal/ir"
)

// maxRounds bounds how often summaries are revised. What is still changing then leaks everything.
const maxRounds = 12

// Analyze sets Escapes in the objects of a program's functions. A nil function is the host's: like
// a function called indirectly, it leaks only what its callers say it does.
func Analyze(funcs []*ir.Func, scratch *ir.Scratch) {
	order, callers := calleesFirst(funcs)
	g := graph{summaries: make([][]reach, len(funcs)), scratch: scratch}
	stale := slices.Repeat([]bool{true}, len(funcs))
	for round, changed := 0, true; changed; round++ {
		changed = false
		if round == maxRounds {
			g.assumeWorst(funcs, stale, callers)
		}
		for _, id := range order {
			if !stale[id] {
				continue
			}
			stale[id] = false
			summary := g.solve(funcs[id])
			if round < maxRounds && !slices.Equal(summary, g.summaries[id]) {
				g.summaries[id], changed = summary, true
				for _, caller := range callers[id] {
					stale[caller] = true
				}
			}
		}
	}
}

// assumeWorst makes the stale functions, and all that lead to them, leak their parameters.
func (g *graph) assumeWorst(funcs []*ir.Func, stale []bool, callers [][]int32) {
	var work []int32
	for id, f := range funcs {
		if f != nil && stale[id] {
			work = append(work, int32(id))
		}
	}
	for len(work) > 0 {
		id := work[len(work)-1]
		work = work[:len(work)-1]
		g.summaries[id] = slices.Repeat([]reach{reaching(toHeap, 0)}, funcs[id].Params)
		for _, caller := range callers[id] {
			if !stale[caller] {
				stale[caller] = true
				work = append(work, caller)
			}
		}
	}
}

// calleesFirst returns the functions in postorder of the call graph, and the callers of each.
func calleesFirst(funcs []*ir.Func) (order []int32, callers [][]int32) {
	type visit struct{ id, pc int32 }
	callers = make([][]int32, len(funcs))
	seen := make([]bool, len(funcs))
	var stack []visit
	enter := func(id int32) {
		if !seen[id] && funcs[id] != nil {
			seen[id] = true
			stack = append(stack, visit{id: id})
		}
	}
	for root := range funcs {
		for enter(int32(root)); len(stack) > 0; {
			top := &stack[len(stack)-1]
			code := funcs[top.id].Code
			if int(top.pc) == len(code) {
				order, stack = append(order, top.id), stack[:len(stack)-1]
				continue
			}
			in := &code[top.pc]
			top.pc++
			if in.Op == bytecode.Call || in.Op == ir.Bind {
				callers[in.C] = append(callers[in.C], top.id)
				enter(in.C)
			}
		}
	}
	return order, callers
}
