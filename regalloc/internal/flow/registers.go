package flow

import "github.com/arborjit/arbor/regalloc"

// Gathered collects registers in two plain words, which Go keeps in registers, unlike an array.
type Gathered struct{ first, second regalloc.RegSet }

// With adds a location if it is a register. It takes no branch: a shift by 64 or more gives zero.
func (g Gathered) With(l regalloc.Loc) Gathered {
	return Gathered{g.first | 1<<uint32(l), g.second | 1<<uint32(l-64)}
}

// Sets returns the registers.
func (g Gathered) Sets() regalloc.RegSets { return regalloc.RegSets{g.first, g.second} }
