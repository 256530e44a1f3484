package temps

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Pruner turns a program that splits live ranges generously into minimal, pruned SSA form.
type Pruner struct {
	alias   []Temp
	needed  []bool
	writers []int32 // by Temp: one more than the index of a copy that writes it
	next    []int32 // by copy: the same for the next
	work    []Temp
}

// Prune removes the copies at joins that only ever pass one temporary on, and then all copies whose
// result is never read.
func (r *Pruner) Prune(p *Program) {
	r.removeTrivialPhis(p)
	r.findNeeded(p)
	kept := p.Copies[:0]
	filter := func(span regalloc.Span) regalloc.Span {
		start := int32(len(kept))
		for _, c := range p.CopiesOf(span) {
			if r.needed[c.To] {
				kept = append(kept, c)
			}
		}
		return regalloc.Span{Start: start, End: int32(len(kept))}
	}
	steps := p.Steps[:0]
	for b := range regalloc.BlockID(len(p.Blocks)) {
		start := int32(len(steps))
		for _, step := range p.StepsOf(b) {
			if copies := filter(step.Copies); step.Copies.Len() == 0 || copies.Len() > 0 {
				steps = append(steps, Step{step.At, copies})
			}
		}
		p.Blocks[b] = regalloc.Span{Start: start, End: int32(len(steps))}
	}
	for e, span := range p.Edges {
		p.Edges[e] = filter(span)
	}
	p.Copies, p.Steps = kept, steps
	for t := firstValue; int(t) < len(p.Temps); t++ {
		if !r.needed[t] {
			p.Temps[t].Kind = Absent
		}
	}
}

func (r *Pruner) find(t Temp) Temp {
	for r.alias[t] != t {
		r.alias[t] = r.alias[r.alias[t]]
		t = r.alias[t]
	}
	return t
}

func (r *Pruner) removeTrivialPhis(p *Program) {
	r.alias = buffer.Resize(r.alias, len(p.Temps))
	for t := range r.alias {
		r.alias[t] = Temp(t)
	}
	for changed := true; changed; {
		changed = false
		for b := range regalloc.BlockID(len(p.Blocks)) {
			for k, c := range p.Entering(b) {
				if r.alias[c.To] == c.To {
					r.alias[c.To] = r.onlySource(p, b, k)
					changed = changed || r.alias[c.To] != c.To
				}
			}
		}
	}
	for k, c := range p.Copies {
		p.Copies[k].From = r.find(c.From)
	}
	for i := range regalloc.InstrID(len(p.Func.Instrs)) {
		_, temps := p.OperandsOf(i)
		for k, t := range temps {
			temps[k] = r.find(t)
		}
	}
}

// onlySource returns the one register temporary of the same value that copy k of the edges into b
// reads, apart from its own result. If there is none such, it returns that result.
func (r *Pruner) onlySource(p *Program, b regalloc.BlockID, k int) Temp {
	phi := p.Entering(b)[k].To
	only := phi
	for _, e := range p.Func.Incoming(b) {
		source := r.find(p.CopiesOf(p.Edges[e])[k].From)
		if source == phi {
			continue
		}
		if info := p.Temps[source]; only != phi && source != only || info.Kind != InRegister || info.Value != p.Temps[phi].Value {
			return phi
		}
		only = source
	}
	return only
}

func (r *Pruner) findNeeded(p *Program) {
	r.needed, r.writers = buffer.Zeroed(r.needed, len(p.Temps)), buffer.Zeroed(r.writers, len(p.Temps))
	r.next, r.work = buffer.Resize(r.next, len(p.Copies)), r.work[:0]
	need := func(t Temp) {
		if !r.needed[t] {
			r.needed[t], r.work = true, append(r.work, t)
		}
	}
	for k, c := range p.Copies {
		r.next[k], r.writers[c.To] = r.writers[c.To], int32(k+1)
		if p.Temps[c.To].Kind == InMemory {
			need(c.To)
		}
	}
	for i := range regalloc.InstrID(len(p.Func.Instrs)) {
		_, temps := p.OperandsOf(i)
		for _, t := range temps {
			need(t)
		}
	}
	for at := 0; at < len(r.work); at++ {
		for k := r.writers[r.work[at]]; k != 0; k = r.next[k-1] {
			need(p.Copies[k-1].From)
		}
	}
}
