package interp

// Code that may be compiled later counts how often each of its blocks runs. The counts are in the
// code, so they are the program's and not one instance's. Threads add to them without a lock: a count
// that is lost does no harm.

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// The modes of opCount.
const (
	startsBlock = iota
	followsBranch
)

// markTargets finds the instructions that are reached by a jump or a call.
func (s *Specialiser) markTargets() {
	s.isTarget = scratch.Zeroed(s.isTarget, len(s.body.Code))
	s.isTarget[0] = true
	for pc := range s.body.Code {
		if in := &s.body.Code[pc]; in.Op == bytecode.Jump || in.Op == bytecode.Branch {
			s.isTarget[in.C] = true
		}
	}
	for _, target := range s.body.Targets {
		s.isTarget[target] = true
	}
}

func (s *Specialiser) count(mode uint8) {
	if s.Counts {
		s.counters = append(s.counters, s.emit(instr{op: opCount, mode: mode}))
	}
}

// Peak returns how often the busiest block has run.
//
//go:norace
func (c *Code) Peak() (peak uint32) {
	for _, at := range c.counters {
		peak = max(peak, uint32(c.instrs[at].a))
	}
	return peak
}

// Profile overwrites p with the counts so far of a body that has so many instructions.
//
//go:norace
func (c *Code) Profile(p *bytecode.Profile, size int) {
	p.Counts, p.Peak = scratch.Zeroed(p.Counts, size), 0
	var pc bytecode.PC
	var runs uint32
	for _, at := range c.counters {
		for ; pc < c.origins[at]; pc++ {
			p.Counts[pc].Runs = runs
		}
		count := uint32(c.instrs[at].a)
		if c.instrs[at].mode == followsBranch {
			p.Counts[pc] = bytecode.Count{Runs: runs, Falls: count}
			pc++
		}
		runs, p.Peak = count, max(p.Peak, count)
	}
	for ; int(pc) < size; pc++ {
		p.Counts[pc].Runs = runs
	}
}
