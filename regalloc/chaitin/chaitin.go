// Package chaitin is the graph-colouring allocator of Chaitin and Briggs.
//
// It finds liveness by fixpoint, builds the interference graph, coalesces once by the conservative
// rules, simplifies optimistically, and colours with a bias towards the colours of copies' other
// ends. What gets no colour is spilled everywhere, and it starts again.
package chaitin

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

// New returns an allocator. It refuses a huge function with a *[regalloc.SizeError].
func New() regalloc.Allocator { return &temps.Chaitin{Strategy: coloring.Chaitin} }
