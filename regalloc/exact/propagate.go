package exact

import (
	"fmt"
	"maps"
	"slices"
)

// Statement is a node of a control-flow graph over numbered variables, not necessarily in SSA form.
type Statement struct {
	Uses []int
	Defs []int // at most one
	Next []int // indexes of statements
}

// Registers gives the register of each variable that is live just before and just after a
// statement. A variable keeps its register across the statement, unless it is defined there.
type Registers struct{ In, Out map[int]int }

// PropagateColors decides whether regs registers are enough for a strict program on a machine that
// cannot swap, when copies may be put on any edge: Theorem 3.4 of Bouchez's thesis, "A Study of
// Spilling and Coalescing in Register Allocation as Two Separate Phases". It returns the registers
// around each statement, or [ErrInfeasible].
//
// An edge with a free register can permute the others at will. One without must keep them all, and
// a statement between two such edges has one choice for its result. So colours are propagated along
// the full edges, both ways, and the registers are enough unless two propagations disagree.
func PropagateColors(program []Statement, regs int) ([]Registers, error) {
	if err := validate(nil, regs); err != nil {
		return nil, err
	}
	previous := make([][]int, len(program))
	for s, statement := range program {
		if len(statement.Defs) > 1 {
			return nil, fmt.Errorf("exact: statement %d defines more than one variable", s)
		}
		for _, next := range statement.Next {
			if next < 0 || next >= len(program) {
				return nil, fmt.Errorf("exact: statement %d leads to statement %d, which does not exist", s, next)
			}
			previous[next] = append(previous[next], s)
		}
	}
	p := propagation{program: program, regs: regs, previous: previous, colors: make([]Registers, len(program))}
	p.in, p.out = liveSets(program)
	for s := range program {
		if max(len(p.in[s]), len(p.out[s])) > regs {
			return nil, ErrInfeasible
		}
	}
	for s := range program {
		if p.colors[s].In == nil && !p.spread(s) {
			return nil, ErrInfeasible
		}
	}
	return p.colors, nil
}

// liveSets returns sorted sets. What a statement defines counts as live after it, used or not.
func liveSets(program []Statement) (in, out [][]int) {
	in, out = make([][]int, len(program)), make([][]int, len(program))
	set := func(members []int) []int {
		slices.Sort(members)
		return slices.Compact(members)
	}
	for changed := true; changed; {
		changed = false
		for s, statement := range slices.Backward(program) {
			after := slices.Clone(statement.Defs)
			for _, next := range statement.Next {
				after = append(after, in[next]...)
			}
			out[s] = set(after)
			through := slices.DeleteFunc(slices.Clone(out[s]), func(v int) bool { return slices.Contains(statement.Defs, v) })
			before := set(append(through, statement.Uses...))
			changed = changed || len(before) > len(in[s])
			in[s] = before
		}
	}
	return in, out
}

type propagation struct {
	program  []Statement
	regs     int
	previous [][]int
	in, out  [][]int
	colors   []Registers
}

// extend colours a live set. Variables other than those of changed keep the colours they have in from.
func (p *propagation) extend(from map[int]int, live, changed []int) map[int]int {
	colors, taken := map[int]int{}, map[int]bool{}
	for _, v := range live {
		if c, ok := from[v]; ok && !slices.Contains(changed, v) {
			colors[v], taken[c] = c, true
		}
	}
	next := 0
	for _, v := range live {
		if _, ok := colors[v]; !ok {
			for taken[next] {
				next++
			}
			colors[v], taken[next] = next, true
		}
	}
	return colors
}

// spread colours all that full edges tie to a statement, and reports whether the colours agree.
func (p *propagation) spread(first int) bool {
	var work []int
	forwards := func(s int, in map[int]int) bool {
		if p.colors[s].In == nil {
			p.colors[s], work = Registers{maps.Clone(in), p.extend(in, p.out[s], p.program[s].Defs)}, append(work, s)
		}
		return maps.Equal(p.colors[s].In, in)
	}
	backwards := func(s int, out map[int]int) bool {
		if p.colors[s].In == nil {
			p.colors[s], work = Registers{p.extend(out, p.in[s], p.program[s].Defs), maps.Clone(out)}, append(work, s)
		}
		return maps.Equal(p.colors[s].Out, out)
	}
	forwards(first, p.extend(nil, p.in[first], nil))
	for at := 0; at < len(work); at++ {
		s := work[at]
		for _, next := range p.program[s].Next {
			if len(p.in[next]) == p.regs && !forwards(next, p.colors[s].Out) {
				return false
			}
		}
		for _, before := range p.previous[s] {
			if len(p.in[s]) == p.regs && !backwards(before, p.colors[s].In) {
				return false
			}
		}
	}
	return true
}
