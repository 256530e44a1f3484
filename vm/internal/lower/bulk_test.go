package lower

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// A loop would poll, and a stop there could leave half a value.
func TestHelpersHaveNoLoop(t *testing.T) {
	l := Lowerer{Program: &bytecode.Program{}}
	for _, helper := range []Helper{CopyHelper, FillHelper} {
		f := l.Helper(helper)
		new(ssa.Orderer).Order(f)
		for _, block := range f.Blocks {
			assert.Equal(t, ssa.NoBlock, block.Loop, helper)
		}
	}
}
