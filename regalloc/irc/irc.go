// Package irc is George and Appel's "Iterated Register Coalescing".
//
// It interleaves simplification with conservative coalescing, and tries a copy again whenever the
// degrees around it fall. Copies are tried heaviest first, and colouring is optimistic and biased.
// What gets no colour is spilled everywhere, and it starts again.
package irc

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

// New returns an allocator. It refuses a huge function with a *[regalloc.SizeError].
func New() regalloc.Allocator { return &temps.Chaitin{Strategy: coloring.Iterated} }
