package ssa

import "github.com/arborjit/arbor/internal/ssa/scratch"

// DomTree lists the dominator tree of an ordered function in preorder, children by block number. As
// in the order of the blocks themselves, only the back edges of loops go backward.
type DomTree struct {
	Preorder []BlockID
	Subtree  []Span // by block: it dominates this part of Preorder, and is the first of it
}

// Build overwrites the tree with that of f.
func (t *DomTree) Build(f *Func) {
	t.Preorder = scratch.Sized(t.Preorder, len(f.Blocks))
	tree := scratch.Zeroed(t.Subtree, len(f.Blocks))
	// Start first counts descendants, and End is then the next free position among them.
	for b := len(tree) - 1; b > 0; b-- {
		tree[f.Blocks[b].IDom].Start += tree[b].Start + 1
	}
	tree[0], t.Preorder[0] = Span{0, 1}, 0
	for b := 1; b < len(tree); b++ {
		parent := &tree[f.Blocks[b].IDom]
		position := parent.End
		parent.End += tree[b].Start + 1
		tree[b], t.Preorder[position] = Span{position, position + 1}, BlockID(b)
	}
	t.Subtree = tree
}

// Dominates reports whether every path to b passes a. A block dominates itself.
func (t *DomTree) Dominates(a, b BlockID) bool {
	return t.Subtree[a].Start <= t.Subtree[b].Start && t.Subtree[b].Start < t.Subtree[a].End
}
