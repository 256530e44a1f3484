package compile

import (
	"go/ast"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

// workspace has the buffers of a builder. Most functions are small, so it is used for one after another.
type workspace struct {
	ir.Builder
	registers []registerFacts
	constant  registerFacts // stands for all constants, of which nothing is noted
	inBounds  map[[2]operand]bool
	hoisted   map[ast.Expr][]value
	vars      small.Map[*types.Var, place]
}

type registerFacts struct {
	isMutable bool  // it is of a variable that changes
	notNil    int32 // the stretch of code in which it is known not to be nil, or always
}

// always marks a register that is never nil.
const always = -1

func (c *compiler) takeWorkspace(params []ssa.Type) *workspace {
	var w *workspace
	if last := len(c.spare) - 1; last >= 0 {
		w, c.spare = c.spare[last], c.spare[:last]
	} else {
		w = &workspace{inBounds: map[[2]operand]bool{}}
	}
	if w.hoisted == nil || len(w.hoisted) > 0 { // clearing would take as long as the map has ever been large
		w.hoisted = map[ast.Expr][]value{}
	}
	w.registers = w.registers[:0]
	w.vars.Reset()
	w.Start(params)
	return w
}

func (w *workspace) factsOf(o operand) *registerFacts {
	if o.IsConst() {
		w.constant = registerFacts{}
		return &w.constant
	}
	for int(o) >= len(w.registers) {
		w.registers = append(w.registers, registerFacts{})
	}
	return &w.registers[o]
}
