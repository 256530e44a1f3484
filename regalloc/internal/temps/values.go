package temps

// Interference by value follows section 4 of Bouchez, Darte, Guillon and Rastello's report on
// allocation under SSA: temporaries that hold one value wherever both are live do not interfere. In
// SSA their data-flow analysis needs one fact for each virtual register, not one for each point: a
// copy has the value of its source, and a parameter that only ever receives one value has that one.
// As there, the solution is the optimistic one, so a value may come round a loop through copies.

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

const unknownValue Temp = -1

func (c *Conflicts) identify() {
	p := c.p
	c.identity = buffer.Resize(c.identity, len(p.Temps))
	for t := range c.identity {
		c.identity[t] = Temp(t)
	}
	if c.rule != ByValue {
		return
	}
	findValues(p.Func, c.identity[firstValue:])
	for t := Own(regalloc.VReg(len(p.Func.VRegs))); int(t) < len(p.Temps); t++ {
		c.identity[t] = c.identity[Own(p.Temps[t].Value)]
	}
}

// findValues starts from value[v] = Own(v), and gives equal values one name.
func findValues(f *regalloc.Func, value []Temp) {
	for b := range regalloc.BlockID(len(f.Blocks)) {
		for _, param := range f.Params(b) {
			value[param] = unknownValue
		}
	}
	for _, in := range f.Instrs {
		if in.IsCopy {
			value[f.Operands[in.FirstOperand+1].VReg] = unknownValue
		}
	}
	for changed := true; changed; {
		changed = false
		for b, block := range f.Blocks {
			for k, param := range f.Params(regalloc.BlockID(b)) {
				if old := value[param]; old != Own(param) {
					value[param] = received(f, value, regalloc.BlockID(b), k)
					changed = changed || value[param] != old
				}
			}
			for _, in := range f.Instrs[block.Instrs.Start:block.Instrs.End] {
				if in.IsCopy {
					value[f.Operands[in.FirstOperand+1].VReg] = value[f.Operands[in.FirstOperand].VReg]
				}
			}
		}
	}
}

// received returns the value of parameter k. An argument from a later block may have a value that
// is out of date; then the parameter keeps its own name, which is always safe.
func received(f *regalloc.Func, value []Temp, b regalloc.BlockID, k int) Temp {
	only := unknownValue
	for _, e := range f.Incoming(b) {
		if arg := value[f.Args(e)[k]]; only == unknownValue {
			only = arg
		} else if arg != only && arg != unknownValue {
			return Own(f.Params(b)[k])
		}
	}
	return only
}
