package temps

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

const (
	// sharedAccess is the part of a load or a store that an access costs when it may be folded into
	// an instruction, or vanish because both sides of a phi are spilled.
	sharedAccess   = 0.5
	minCost        = 1e-9
	lastResortCost = 1e20
)

// Costs holds the cost of spilling each value everywhere.
type Costs struct {
	// Of is zero for a value that only the next instruction reads, from a register: spilled, it would
	// need as many registers as before.
	Of []float32

	next []regalloc.InstrID // by VReg: the instruction after its definition, or -1 once it lives longer
}

// Compute weighs each definition and use by its block's frequency.
func (c *Costs) Compute(f *regalloc.Func, m *regalloc.Machine) {
	c.Of, c.next = buffer.Zeroed(c.Of, len(f.VRegs)), buffer.Filled(c.next, len(f.VRegs), -1)
	read := func(v regalloc.VReg, freq, share float32) {
		if f.VRegs[v].Origin == regalloc.Computed {
			c.Of[v] += freq * share * m.Costs.Load
		} else {
			c.Of[v] += freq * m.Costs.Move
		}
	}
	for _, block := range f.Blocks {
		for i := regalloc.InstrID(block.Instrs.Start); int32(i) < block.Instrs.End; i++ {
			for _, op := range f.OperandsOf(i) {
				switch v := op.VReg; {
				case op.Role.IsDef():
					if c.next[v] = i + 1; op.Role == regalloc.EarlyDef {
						c.next[v] = -1
					}
					if f.VRegs[v].Origin == regalloc.Computed {
						c.Of[v] += block.Freq * m.Costs.Store
					}
				case op.Constraint == regalloc.Anywhere:
					read(v, block.Freq, sharedAccess)
					c.next[v] = -1
				default:
					if read(v, block.Freq, 1); c.next[v] != i || op.Role == regalloc.LateUse {
						c.next[v] = -1
					}
				}
			}
		}
	}
	for e := range regalloc.EdgeID(len(f.Edges)) {
		freq := flow.EdgeFreq(f, e)
		for k, param := range f.Params(f.Edges[e].To) {
			arg := f.Args(e)[k]
			if c.next[arg] = -1; arg != param {
				read(arg, freq, sharedAccess)
				c.Of[param] += freq * sharedAccess * m.Costs.Store
			}
		}
	}
	for v := range c.Of {
		if c.Of[v] = max(c.Of[v], minCost); c.next[v] >= 0 {
			c.Of[v] = 0
		}
	}
}

// allowAll is the last resort: a short-lived value may be in the way of a stricter operand. It reports
// whether any value could not be spilled so far.
func (c *Costs) allowAll() (changed bool) {
	for v, cost := range c.Of {
		if cost == 0 {
			c.Of[v], changed = lastResortCost, true
		}
	}
	return changed
}
