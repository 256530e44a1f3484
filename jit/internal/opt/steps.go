package opt

// A front end may step a loop's counter or pointer long before the end of the turn. If the old value
// is used after that, the two need a register each, and the back edge a move. So a step that only the
// end of its block uses goes there.
//
//	v2 = add v1, 4                  v3 = load v1
//	v3 = load v1               =>   v2 = add v1, 4
//	branch ne v3, 0, b1(v2), b2     branch ne v3, 0, b1(v2), b2

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// maxStepDistance bounds how far a step moves, in instructions.
const maxStepDistance = 64

func (o *Optimiser) sinkSteps() {
	f := &o.f
	if o.simplifier.sawOverflow {
		return // a sum must stay beside its test
	}
	for i := range f.Edges {
		if edge := &f.Edges[i]; edge.To <= edge.From {
			o.sinkStepsOf(edge)
		}
	}
}

func (o *Optimiser) sinkStepsOf(back *ssa.Edge) {
	f := &o.f
	body, last := f.Body(back.From), f.Terminator(back.From)
	body = body[max(0, len(body)-1-maxStepDistance) : len(body)-1]
	sink := func(v ssa.Value) {
		if at := slices.Index(body, v); at >= 0 {
			body[at+copy(body[at:], body[at+1:])] = v
		}
	}
	tested := ssa.NoValue
	for i, v := range f.EdgeArgs(back) {
		switch in := &f.Instrs[v]; {
		case in.Op != ssa.Add || in.Args[0] != f.Params(back.To)[i] || f.Instrs[in.Args[1]].Op != ssa.Const:
		case f.Uses[v] == 1:
			sink(v)
		case f.Uses[v] == 2 && slices.Contains(last.Operands(), v):
			tested = v
		}
	}
	// A branch can use the flags of the step just before it.
	sink(tested)
}
