package temps

// Two temporaries interfere if one is written while the other is live, unless they then hold the
// same value. Each block is walked backwards from its live set, and each instruction's four steps
// in reverse. Clobbers and subsets become edges to registers, and copies become affinities.

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// MaxInterferences bounds the edges of one graph.
const MaxInterferences = 1 << 23

// Rule says which overlapping temporaries interfere.
type Rule uint8

// The rules.
const (
	ByCopy  Rule = iota // all but the two sides of a copy, at that copy: Chaitin's rule
	ByValue             // all that are not known to hold one value
	ByRange             // all
	// RegistersOnly is ByCopy, but keeps only the edges to registers.
	RegistersOnly
)

// Conflicts holds the interference graph of each class. Memory has one class, and no registers.
type Conflicts struct {
	Graphs [regalloc.NumClasses]coloring.Graph
	Temps  [regalloc.NumClasses][]Temp // by node
	Node   []coloring.Node             // by Temp

	p    *Program
	kind Kind
	rule Rule
	freq float64

	live     [regalloc.NumClasses][]Temp // other than registers
	position []int32                     // by Temp: one more than its index in live, or zero
	liveRegs [regalloc.NumClasses]coloring.Colors
	clobbers [][regalloc.NumClasses]coloring.Colors

	identity []Temp   // by Temp: equal for temporaries that always hold one value
	writer   []int32  // by Temp: one more than its index in the parallel copy at hand, or zero
	variants [][]Copy // of the parallel copy at hand, one for each edge that it is on
	single   [1]Copy
	out      []Temp
}

// Build makes the graphs of the temporaries whose liveness is given.
func (c *Conflicts) Build(p *Program, liveness *Liveness, rule Rule) error {
	c.p, c.kind, c.rule = p, liveness.kind, rule
	c.numberNodes()
	c.identify()
	c.position, c.writer = buffer.Zeroed(c.position, len(p.Temps)), buffer.Zeroed(c.writer, len(p.Temps))
	c.live[0], c.live[1], c.liveRegs = c.live[0][:0], c.live[1][:0], [regalloc.NumClasses]coloring.Colors{}
	for b := range regalloc.BlockID(len(p.Blocks)) {
		c.out = liveness.AppendOut(c.out[:0], b)
		earlier := [...]int{len(c.Graphs[0].Affinities), len(c.Graphs[1].Affinities)}
		if !c.block(b) {
			return &regalloc.SizeError{Measure: "interferences", Limit: MaxInterferences}
		}
		for class, count := range earlier {
			slices.Reverse(c.Graphs[class].Affinities[count:]) // into program order
		}
	}
	for class := range c.Graphs {
		c.Graphs[class].Seal()
	}
	return nil
}

// ClassOf returns the graph that a temporary is in.
func (c *Conflicts) ClassOf(t Temp) regalloc.Class {
	if c.kind == InMemory {
		return 0
	}
	return c.p.Temps[t].Class
}

func (c *Conflicts) tracks(t Temp) bool { return c.p.Temps[t].Kind == c.kind }

// numberNodes gives the lowest colours to the registers that cost no save.
func (c *Conflicts) numberNodes() {
	p, m := c.p, c.p.Machine
	c.Node = buffer.Resize(c.Node, len(p.Temps))
	add := func(class regalloc.Class, t Temp) {
		c.Node[t], c.Temps[class] = coloring.Node(len(c.Temps[class])), append(c.Temps[class], t)
	}
	var k [regalloc.NumClasses]int
	for class := range regalloc.Class(regalloc.NumClasses) {
		c.Temps[class] = c.Temps[class][:0]
		for _, regs := range [2]regalloc.RegSet{^m.CalleeSaved[class], m.CalleeSaved[class]} {
			for regs &= m.Allocatable[class]; regs != 0 && c.kind == InRegister; regs &= regs - 1 {
				add(class, Temp(regs.First(class)))
			}
		}
		k[class] = len(c.Temps[class])
	}
	for t := firstValue; int(t) < len(p.Temps); t++ {
		if c.tracks(t) {
			add(c.ClassOf(t), t)
		}
	}
	for class := range regalloc.Class(regalloc.NumClasses) {
		c.Graphs[class].Reset(k[class], len(c.Temps[class]))
	}
	c.clobbers = buffer.Zeroed(c.clobbers, len(m.Clobbers))
	for id, sets := range m.Clobbers {
		if c.kind == InRegister {
			c.clobbers[id] = [...]coloring.Colors{c.ColorsOf(0, sets[0]), c.ColorsOf(1, sets[1])}
		}
	}
}

// ColorsOf returns the colours of some registers.
func (c *Conflicts) ColorsOf(class regalloc.Class, regs regalloc.RegSet) coloring.Colors {
	var colors coloring.Colors
	for regs &= c.p.Machine.Allocatable[class]; regs != 0; regs &= regs - 1 {
		colors |= 1 << c.Node[regs.First(class)]
	}
	return colors
}

func (c *Conflicts) enliven(t Temp) {
	switch class := c.ClassOf(t); {
	case !c.tracks(t) || c.position[t] != 0:
	case t.IsRegister():
		c.liveRegs[class] |= 1 << c.Node[t]
	default:
		c.live[class] = append(c.live[class], t)
		c.position[t] = int32(len(c.live[class]))
	}
}

func (c *Conflicts) kill(t Temp) {
	class := c.ClassOf(t)
	if at := c.position[t]; at != 0 {
		live := c.live[class]
		last := live[len(live)-1]
		live[at-1], c.position[last] = last, at
		c.live[class], c.position[t] = live[:len(live)-1], 0
	} else if t.IsRegister() && c.tracks(t) {
		c.liveRegs[class] &^= 1 << c.Node[t]
	}
}

// block reports false if a graph grows too large.
func (c *Conflicts) block(b regalloc.BlockID) bool {
	p := c.p
	for _, t := range c.out {
		c.enliven(t)
	}
	c.freq = float64(p.Func.Blocks[b].Freq)
	steps := p.StepsOf(b)
	for at := len(steps) - 1; at >= 0; at-- {
		if step := steps[at]; step.Copies.Len() > 0 {
			c.copyInBlock(p.CopiesOf(step.Copies))
		} else {
			c.instr(step.At)
		}
		if c.Graphs[0].Added()+c.Graphs[1].Added() > MaxInterferences {
			return false
		}
	}
	if len(p.Entering(b)) > 0 {
		c.variants = c.variants[:0]
		for _, e := range p.Func.Incoming(b) {
			c.variants = append(c.variants, p.CopiesOf(p.Edges[e]))
			c.attract(p.CopiesOf(p.Edges[e]), float64(flow.EdgeFreq(p.Func, e)))
		}
		c.writeInParallel()
	}
	for class, live := range c.live {
		for _, t := range live {
			c.position[t] = 0
		}
		c.live[class] = live[:0]
	}
	return true
}

func (c *Conflicts) attract(copies []Copy, weight float64) {
	for _, pair := range copies {
		if c.tracks(pair.To) && c.tracks(pair.From) {
			c.Graphs[c.ClassOf(pair.To)].Attract(c.Node[pair.To], c.Node[pair.From], weight)
		}
	}
}

func (c *Conflicts) copyInBlock(copies []Copy) {
	c.attract(copies, c.freq)
	c.variants = append(c.variants[:0], copies)
	c.writeInParallel()
	for _, pair := range copies {
		c.enliven(pair.From)
	}
}

func (c *Conflicts) writeInParallel() {
	copies := c.variants[0]
	for k, pair := range copies {
		c.enliven(pair.To)
		c.writer[pair.To] = int32(k + 1)
	}
	for _, pair := range copies {
		c.write(pair.To, c.rule != ByRange)
		c.kill(pair.To)
	}
	for _, pair := range copies {
		c.writer[pair.To] = 0
	}
}

// agree reports whether two temporaries hold one value after the parallel copy at hand.
func (c *Conflicts) agree(written, other Temp) bool {
	for _, copies := range c.variants {
		source := other
		if k := c.writer[other]; k != 0 {
			source = copies[k-1].From
		}
		if c.identity[source] != c.identity[copies[c.writer[written]-1].From] {
			return false
		}
	}
	return true
}

// write makes t interfere with what is live.
func (c *Conflicts) write(t Temp, copied bool) {
	if !c.tracks(t) {
		return
	}
	class, node := c.ClassOf(t), c.Node[t]
	g := &c.Graphs[class]
	for regs := c.liveRegs[class]; regs != 0 && !t.IsRegister(); regs &= regs - 1 {
		if r := regs.First(); !copied || !c.agree(t, c.Temps[class][r]) {
			g.Forbidden[node] |= 1 << r
		}
	}
	if c.rule == RegistersOnly && !t.IsRegister() {
		return
	}
	for _, other := range c.live[class] {
		if other != t && (!copied || !c.agree(t, other)) {
			g.Interfere(node, c.Node[other])
		}
	}
}

func (c *Conflicts) instr(i regalloc.InstrID) {
	in := c.p.Func.Instrs[i]
	ops, temps := c.p.OperandsOf(i)
	for k, op := range ops {
		if op.Constraint == regalloc.InSubset && c.kind == InRegister {
			c.Graphs[op.Class].Forbidden[c.Node[temps[k]]] |= c.ColorsOf(op.Class, ^c.p.Machine.Subsets[op.Arg])
		}
	}
	if in.IsCopy && temps[0] != temps[1] {
		c.single[0] = Copy{To: temps[1], From: temps[0]}
		c.copyInBlock(c.single[:])
		return
	}
	hasEarly := false
	for k, op := range ops {
		if op.Role == regalloc.LateUse {
			c.enliven(temps[k])
		}
		hasEarly = hasEarly || op.Role == regalloc.EarlyDef
	}
	c.define(ops, temps, regalloc.Def)
	if in.Clobbers != 0 {
		for class, colors := range c.clobbers[in.Clobbers] {
			for _, t := range c.live[class] {
				c.Graphs[class].Forbidden[c.Node[t]] |= colors
			}
		}
	}
	for k, op := range ops {
		if op.Role == regalloc.Use {
			c.enliven(temps[k])
		}
	}
	if hasEarly {
		c.define(ops, temps, regalloc.EarlyDef)
	}
}

// define writes the definitions of one role. No two definitions share a register, dead or not.
func (c *Conflicts) define(ops []regalloc.Operand, temps []Temp, role regalloc.Role) {
	for k, op := range ops {
		if op.Role != role || !c.tracks(temps[k]) {
			continue
		}
		c.write(temps[k], false)
		for j, other := range ops {
			if j != k && other.Role.IsDef() && other.Class == op.Class {
				c.Graphs[op.Class].Interfere(c.Node[temps[k]], c.Node[temps[j]])
			}
			if op.Constraint == regalloc.Prefer && (j == int(op.Arg) || j == int(op.Arg)+1) &&
				other.Role == regalloc.Use && other.Class == op.Class && c.position[temps[j]] == 0 {
				c.attract([]Copy{{temps[k], temps[j]}}, c.freq)
			}
		}
	}
	for k, op := range ops {
		if op.Role == role {
			c.kill(temps[k])
		}
	}
}
