package ssa

// One depth-first search feeds two analyses that both accept irreducible graphs: dominators by
// Semi-NCA (Georgiadis, Tarjan and Werneck, "Finding Dominators in Practice") and the loop forest of
// Havlak ("Nesting of Reducible and Irreducible Loops"), kept near linear as in Ramalingam
// ("Identifying Loops in Almost Linear Time"). Blocks are then dealt out in reverse postorder, each
// into the range kept for its innermost loop.
//
// Afterwards an edge goes to a higher number, unless it goes to the first block of a loop that holds
// its source. A loop may be entered at other blocks too.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// Orderer numbers blocks. The zero value is ready, and keeps its buffers between functions.
type Orderer struct {
	nodes    []node  // by preorder number, from 1
	preorder []int32 // by block; zero if unreachable
	links    []link  // from 1
	post     []int32
	stack    []int32
	former   []BlockID
	numbers  []BlockID // by former id
	blocks   []Block
	edges    []Edge
}

// node is a reachable block. It names others by preorder number, and zero is none.
type node struct {
	block      BlockID
	edge, stop int32 // the edges that the search has yet to follow, upward or downward
	parent     int32
	last       int32 // the last descendant
	preds      int32 // list of links: the edges that are not back edges
	latches    int32 // list of links: the back edges
	parked     int32 // list of links: side entries whose ends have this as their nearest common ancestor
	numPreds   int32
	semi, best int32
	up         int32 // in the path-compressed forest of either analysis
	idom       int32
	loop       int32 // header of the innermost loop that holds this node and is not its own
	size       int32 // blocks in its loop, or 1
	number     BlockID
	cursor     BlockID // next free number in its loop
	depth      uint8   // of its loop
}

// link is an edge in a list.
type link struct {
	from, next int32
	enters     int32 // while it is parked, the loop that it enters from the side
}

// Order drops unreachable blocks, numbers the others as the comment on [Func] describes, and fills
// Preds, IDom and the loop fields.
func (o *Orderer) Order(f *Func) {
	o.search(f)
	o.findDominators()
	o.findLoops()
	o.number()
	o.rewrite(f)
	f.Ordered = true
}

// Former returns the id that a block had before the last Order.
func (o *Orderer) Former(b BlockID) BlockID { return o.former[b] }

// Number returns the id that the last Order gave a block, or NoBlock if it was unreachable.
func (o *Orderer) Number(former BlockID) BlockID { return o.numbers[former] }

func (o *Orderer) search(f *Func) {
	preorder := scratch.Zeroed(o.preorder, len(f.Blocks))
	nodes := scratch.Zeroed(o.nodes, len(f.Blocks)+1)
	links := scratch.Sized(o.links, len(f.Edges)+1)[:1]
	post := scratch.Sized(o.post, len(f.Blocks))[:0]
	nodes[0].number, preorder[0] = NoBlock, 1
	nodes[1].open(f, 0)
	last := int32(1)
	for v := int32(1); v != 0; {
		n := &nodes[v]
		if n.edge == n.stop {
			n.last, post, v = last, append(post, v), n.parent
			continue
		}
		to := f.Edges[n.edge].To
		n.edge += signOf(n.stop - n.edge)
		w, l := preorder[to], int32(len(links))
		if w == 0 {
			last++
			next := &nodes[last]
			next.parent, next.preds, next.numPreds, preorder[to] = v, l, 1, last
			next.open(f, to)
			links, v = append(links, link{from: v}), last
			continue
		}
		list := &nodes[w].preds
		if nodes[w].last == 0 {
			list = &nodes[w].latches
		}
		nodes[w].numPreds++
		links, *list = append(links, link{from: v, next: *list}), l
	}
	o.preorder, o.nodes, o.links, o.post = preorder, nodes[:last+1], links, post
}

// signOf returns -1 or 1 without a branch, which could not be predicted.
func signOf(x int32) int32 { return x>>31 | 1 }

// open starts the search from a block. Of two successors, the one searched last gets the lower
// number: that is the block's Next if it has one, and else the one with the lower id.
func (n *node) open(f *Func, b BlockID) {
	block := &f.Blocks[b]
	n.block, n.size, n.edge, n.stop = b, 1, block.Succs.Start, block.Succs.End
	if n.stop-n.edge == 2 {
		first, leader := f.Edges[n.edge].To, block.Next
		if leader <= 0 {
			leader = min(first, f.Edges[n.edge+1].To)
		}
		if first == leader {
			n.edge, n.stop = n.edge+1, n.edge-1
		}
	}
}

func (o *Orderer) findDominators() {
	nodes := o.nodes
	for w := int32(len(nodes) - 1); w > 1; w-- {
		n := &nodes[w]
		semi := n.parent
		if n.numPreds > 1 {
			for _, l := range [...]int32{n.preds, n.latches} {
				for ; l != 0; l = o.links[l].next {
					v := o.links[l].from
					if v > w {
						v = o.leastSemi(v, w)
					}
					semi = min(semi, v)
				}
			}
		}
		n.semi, n.best, n.up = semi, semi, n.parent
	}
	for w := 2; w < len(nodes); w++ {
		idom := nodes[w].parent
		for idom > nodes[w].semi {
			idom = nodes[idom].idom
		}
		nodes[w].idom, nodes[w].up = idom, 0
	}
}

// leastSemi returns the least semidominator among v and its ancestors above number w.
func (o *Orderer) leastSemi(v, w int32) int32 {
	nodes, path := o.nodes, o.stack[:0]
	for ; nodes[v].up > w; v = nodes[v].up {
		path = append(path, v)
	}
	best, up := nodes[v].best, nodes[v].up
	for i := len(path) - 1; i >= 0; i-- {
		n := &nodes[path[i]]
		best = min(best, n.best)
		n.best, n.up = best, up
	}
	o.stack = path
	return best
}

// findLoops collects each loop, inner ones first, by walking back from its latches.
func (o *Orderer) findLoops() {
	nodes := o.nodes
	for h := int32(len(nodes) - 1); h > 1; h-- {
		header := &nodes[h]
		for l := header.parked; l != 0; {
			edge, next := &o.links[l], o.links[l].next
			entered := &nodes[o.outermost(edge.enters)]
			edge.next, entered.preds, l = entered.preds, l, next
		}
		if header.latches != 0 {
			o.collectLoop(h)
		}
	}
}

func (o *Orderer) collectLoop(h int32) {
	nodes, header := o.nodes, &o.nodes[h]
	work := append(o.stack[:0], header.latches)
	for len(work) > 0 {
		l := work[len(work)-1]
		work = work[:len(work)-1]
		for l != 0 {
			edge, next := &o.links[l], o.links[l].next
			if edge.from < h || edge.from > header.last {
				// A side entry matters again only to loops that can hold both its ends.
				common := &nodes[o.ancestorBefore(edge.from, h)]
				edge.enters, edge.next, common.parked = h, common.parked, l
			} else if v := o.outermost(edge.from); v != h {
				nodes[v].loop, nodes[v].up = h, h
				header.size += nodes[v].size
				work = append(work, nodes[v].preds)
			}
			l = next
		}
	}
	o.stack = work
}

// ancestorBefore returns the nearest of v and its ancestors that is below a limit. Limits only go
// down, so it can shorten the links to parents.
func (o *Orderer) ancestorBefore(v, limit int32) int32 {
	nodes, found := o.nodes, v
	for found >= limit {
		found = nodes[found].parent
	}
	for v != found {
		v, nodes[v].parent = nodes[v].parent, found
	}
	return found
}

// outermost returns the header of the largest loop found so far that holds v, or else v.
func (o *Orderer) outermost(v int32) int32 {
	nodes, root := o.nodes, v
	for nodes[root].up != 0 {
		root = nodes[root].up
	}
	for v != root {
		v, nodes[v].up = nodes[v].up, root
	}
	return root
}

func (o *Orderer) number() {
	o.former, o.numbers = scratch.Sized(o.former, len(o.post)), scratch.Sized(o.numbers, len(o.preorder))
	for i := range o.numbers {
		o.numbers[i] = NoBlock
	}
	for i := len(o.post) - 1; i >= 0; i-- {
		n := &o.nodes[o.post[i]]
		loop := &o.nodes[n.loop]
		n.number, n.cursor = loop.cursor, loop.cursor+1
		loop.cursor += BlockID(n.size)
		o.former[n.number], o.numbers[n.block] = n.block, n.number
	}
}

func (o *Orderer) rewrite(f *Func) {
	blocks := scratch.Sized(o.blocks, len(o.former))
	edges := scratch.Sized(o.edges, len(o.links)-1)[:0]
	nodes, numbers, numPreds := o.nodes, o.numbers, int32(0)
	for i, former := range o.former {
		old, n, b := &f.Blocks[former], &nodes[o.preorder[former]], &blocks[i]
		b.Params, b.Code, b.Preds = old.Params, old.Code, Span{numPreds, numPreds}
		b.IDom, b.Loop = nodes[n.idom].number, nodes[n.loop].number
		b.Outer, b.LoopEnd, b.Next = NoBlock, NoBlock, NoBlock
		b.Freq, b.LoopDepth, b.Polls, b.Cold = 0, nodes[n.loop].depth, false, old.Cold
		numPreds += n.numPreds
		if n.latches != 0 {
			n.depth = min(b.LoopDepth, math.MaxUint8-1) + 1
			b.Outer, b.Loop, b.LoopEnd, b.LoopDepth = b.Loop, n.number, n.number+BlockID(n.size), n.depth
		}
		first := len(edges)
		for e := old.Succs.Start; e < old.Succs.End; e++ {
			edges = append(edges, Edge{From: BlockID(i), To: numbers[f.Edges[e].To], Args: f.Edges[e].Args})
		}
		b.Succs = Span{int32(first), int32(len(edges))}
	}
	f.Preds = scratch.Sized(f.Preds, len(edges))
	for e, preds := 0, f.Preds; e < len(edges); e++ {
		next := &blocks[edges[e].To].Preds.End
		preds[*next] = EdgeID(e)
		*next++
	}
	f.Blocks, o.blocks = blocks, f.Blocks
	f.Edges, o.edges = edges, f.Edges
}
