package spill

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// candidate is a value that could be resident on entry to the join being scanned.
type candidate struct {
	resident Resident
	rank     distance
	weight   float32 // of the edges that bring it in a register
	edges    int32   // how many those are
	jumps    int32   // how many of them are touchy
	isParam  bool
}

// arrivals sums the edges that enter a join from the blocks already scanned.
type arrivals struct {
	weight float32
	edges  int32
	// jumps counts the touchy edges: those on which a reload would cost a jump that matters.
	jumps int32
}

const (
	// onEdge is set in the mark of each value that is resident at the end of the edge being tallied.
	onEdge        = 0x80
	maxCandidates = onEdge - 1
)

// chooseResidents decides what is in registers on entry to the join being scanned.
func (p *Plan) chooseResidents() {
	p.clearSet()
	p.hasSpilled = true
	all := p.tally()
	isHeader := p.Flow.IsHeader(p.block)
	if isHeader {
		p.addAbsentees()
	}
	var count [regalloc.NumClasses]int
	wanted := p.candidates[:0]
	for _, c := range p.candidates {
		p.marks[c.resident.VReg()] = 0
		if p.isSpilledEverywhere(c.resident.VReg()) {
			continue
		}
		if isHeader && p.loopWants(c, all) || !isHeader && p.joinWants(c, all) {
			wanted = append(wanted, c)
			count[c.resident.Class()]++
		}
	}
	if count[0] > p.capacity[0] || count[1] > p.capacity[1] {
		for k := range wanted {
			c := &wanted[k]
			c.rank = p.expendability(c.resident, p.nextUseOnEntry(c.resident.VReg()).distance)
		}
		slices.SortFunc(wanted, func(a, b candidate) int {
			return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.resident, b.resident))
		})
	}
	for _, c := range wanted {
		if class := c.resident.Class(); p.count[class] < p.capacity[class] {
			p.admit(c.resident)
		}
	}
}

// tally lists the used parameters, and the live values that some edge brings in a register.
func (p *Plan) tally() (all arrivals) {
	f, b := p.f, p.block
	p.candidates = p.candidates[:0]
	for _, v := range f.Params(b) {
		if p.live.IsUsed(v) {
			p.candidates = append(p.candidates, candidate{resident: p.reloaded(v) | dirtyBit, isParam: true})
		}
	}
	params := len(p.candidates)
	for _, e := range f.Incoming(b) {
		from := f.Edges[e].From
		if from >= b {
			continue
		}
		edge := arrivals{weight: flow.EdgeWeight(f, e, p.options.Policy), edges: 1}
		if p.options.Policy != regalloc.SplitEdges && flow.NeedsJump(f, e) && edge.weight > rareShare*f.Blocks[b].Freq {
			edge.jumps = 1
		}
		all = arrivals{all.weight + edge.weight, all.edges + 1, all.jumps + edge.jumps}
		for _, r := range p.Exit(from) {
			v := r.VReg()
			if p.marks[v] == 0 {
				if !p.live.InFocus(v) || len(p.candidates)-params == maxCandidates {
					continue
				}
				p.candidates = append(p.candidates, candidate{resident: r})
				p.marks[v] = uint8(len(p.candidates) - params)
			}
			c := &p.candidates[params+int(p.marks[v])-1]
			c.resident |= r & dirtyBit
			c.arrive(edge)
		}
		if params > 0 {
			p.tallyArguments(e, edge)
		}
	}
	return all
}

func (c *candidate) arrive(edge arrivals) {
	c.weight, c.edges, c.jumps = c.weight+edge.weight, c.edges+1, c.jumps+edge.jumps
}

func (p *Plan) tallyArguments(e regalloc.EdgeID, edge arrivals) {
	exit := p.Exit(p.f.Edges[e].From)
	for _, r := range exit {
		p.marks[r.VReg()] |= onEdge
	}
	args, next := p.f.Args(e), 0
	for k, v := range p.f.Params(p.block) {
		if p.live.IsUsed(v) {
			if p.marks[args[k]]&onEdge != 0 || p.isConstant(args[k]) {
				p.candidates[next].arrive(edge)
			}
			next++
		}
	}
	for _, r := range exit {
		p.marks[r.VReg()] &^= onEdge
	}
}

// addAbsentees makes candidates of the live values that no edge brings in a register.
func (p *Plan) addAbsentees() {
	p.values = p.live.AppendSomeIn(p.values[:0], p.block, headerCandidates)
	for _, v := range p.values {
		if p.marks[v] == 0 {
			p.candidates = append(p.candidates, candidate{resident: p.reloaded(v)})
		}
	}
}

func (p *Plan) nextUseOnEntry(v regalloc.VReg) nextUse {
	return p.nextUse(v, p.f.Blocks[p.block].Instrs.Start)
}

// joinWants weighs the reloads on the edges that lack a value against one after the join.
func (p *Plan) joinWants(c candidate, all arrivals) bool {
	switch {
	case c.edges == all.edges:
		return true
	case c.weight < evenShare*all.weight, c.jumps < all.jumps && !c.isParam:
		return false
	case c.isParam:
		return true
	}
	next := p.nextUseOnEntry(c.resident.VReg())
	if next.distance >= loopExit {
		// Keeping it is the way to avoid a store on the usual path.
		return c.resident.isDirty() && c.weight >= usualShare*all.weight && !p.isInvariant(c.resident.VReg())
	}
	if c.weight >= usualShare*all.weight {
		return true
	}
	start := p.f.Blocks[p.block].Instrs.Start
	return next.at.heat() >= p.heat-1 && next.at.instr() >= start && next.at.instr() <= p.uses.nextCall(start, p.heat-1)
}

// loopWants keeps what is resident already, since evict can take that back, and loads what the loop
// is likely to use before a call would evict it.
func (p *Plan) loopWants(c candidate, all arrivals) bool {
	if c.edges == all.edges {
		return true
	}
	next := p.nextUseOnEntry(c.resident.VReg())
	if next.distance >= loopExit {
		return false
	}
	loop := &p.Flow.Loops[p.Flow.LoopOf[p.block]]
	if next.at&argumentBit == 0 && next.at.heat() >= p.heat-1 {
		return true
	}
	return p.uses.nextCall(loop.Instrs.Start, next.at.heat()-1) >= loop.Instrs.End
}
