package machine

// A switch with few cases becomes a chain of comparisons, from the lowest case up:
//
//	switch v, b1, b0, b0, b2, b0, b3, b3, b0     if v == 0: b1
//	                                         =>  if v == 3: b2
//	                                             if v < 5: b0
//	                                             if v < 7: b3, else b0

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// maxChain is the most comparisons that replace a jump table.
const maxChain = 3

// chainLink takes an edge if the index is Eq or LtU a bound.
type chainLink struct {
	cond  ssa.Cond
	bound uint32
	edge  int32
}

// appendChain stops early once the chain is longer than maxChain.
func appendChain(chain []chainLink, table []int32) []chainLink {
	last, skipped := len(table)-1, false
	for start, end := 0, 1; start < last && len(chain) <= maxChain; start, end = end, end+1 {
		for end < last && table[end] == table[start] {
			end++
		}
		switch {
		case table[start] == table[last]:
			skipped = true
		case end == start+1:
			chain = append(chain, chainLink{ssa.Eq, uint32(start), table[start]})
		case skipped:
			chain, skipped = append(chain, chainLink{ssa.LtU, uint32(start), table[last]}), false
			fallthrough
		default:
			chain = append(chain, chainLink{ssa.LtU, uint32(end), table[start]})
		}
	}
	return chain
}

func isShortChain(table []int32) bool {
	var links [maxChain + 2]chainLink
	return len(appendChain(links[:0], table)) <= maxChain
}

func (e *Emitter) chainSwitch(table []int32, index regalloc.Loc) {
	var links [maxChain]chainLink
	chain, edges := appendChain(links[:0], table), e.EdgeLabels()
	isNext := func(l Label) bool { return e.next != ssa.NoBlock && l == e.labelOf(e.next) }
	otherwise := edges[table[len(table)-1]]
	for i, link := range chain {
		to := edges[link.edge]
		if i == len(chain)-1 && isNext(to) {
			link.cond, to, otherwise = link.cond.Negate(ssa.I32), otherwise, to
		}
		e.encoder.JumpIf(index, link.cond, link.bound, to)
	}
	if !isNext(otherwise) {
		e.encoder.Goto(otherwise)
	}
}
