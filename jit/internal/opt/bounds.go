package opt

// Guest memory never shrinks, so an address that has passed a bounds check stays in bounds.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
)

const (
	maxOpenChecks = 8
	// maxWidenedExtent keeps a merged check within the form that costs targets one comparison.
	maxWidenedExtent = memory.MaxExtent
)

func (s *simplifier) visitBounds(v ssa.Value) {
	addr, extent := s.at(v).Args[0], s.at(v).Offset()
	if s.checkedExtent(addr) >= uint64(extent) {
		return
	}
	if base, c, ok := s.withConstant(addr, ssa.Add); ok {
		total := c + uint64(extent)
		if s.checkedExtent(base) >= total {
			return
		}
		if total <= maxWidenedExtent && s.cannotWrap(base, c) {
			addr, extent = base, uint32(total)
			s.at(v).Args[0], s.at(v).Imm = addr, ssa.SiteImm(s.at(v).Site(), extent)
		}
	}
	if s.f.MinMemory != 0 {
		if r := s.rangeOf(addr, 2); r.low >= 0 && r.high+int64(extent) <= int64(s.f.MinMemory) {
			return
		}
	}
	s.addFact(addr, inBounds, ssa.Value(extent))
	for _, open := range s.openChecks {
		if in := s.at(open); in.Args[0] == addr && (extent <= maxWidenedExtent || in.Offset() > maxWidenedExtent) {
			in.Imm = ssa.SiteImm(in.Site(), max(extent, in.Offset()))
			return
		}
	}
	if len(s.openChecks) == maxOpenChecks {
		s.openChecks = s.openChecks[:0]
	}
	s.openChecks = append(s.openChecks, v)
	s.keep(v)
}

// checkedExtent returns how many bytes at an address are known to be in guest memory.
func (s *simplifier) checkedExtent(addr ssa.Value) uint64 {
	for i, n := s.latestFact(addr), 0; i != 0 && n < maxFacts; i, n = s.facts[i].previous, n+1 {
		if fact := &s.facts[i]; fact.cond == inBounds {
			return uint64(uint32(fact.other))
		}
	}
	return 0
}

// foldOffset moves a constant from the address of an access into its offset, if the sum cannot wrap.
func (s *simplifier) foldOffset(v ssa.Value) {
	in := s.at(v)
	base, c, ok := s.withConstant(in.Args[0], ssa.Add)
	if !ok || c+uint64(in.Offset()) > math.MaxInt32 {
		return
	}
	// An address that was checked is in a register anyway.
	if s.checkedExtent(in.Args[0]) == 0 && s.cannotWrap(base, c) {
		in.Args[0], in.Imm = base, ssa.AccessImm(in.Alias(), in.Offset()+uint32(c))
	}
}

// cannotWrap reports whether an address plus c, which is below 2^31, fits in 32 bits.
func (s *simplifier) cannotWrap(addr ssa.Value, c uint64) bool {
	// No memory reaches the end of the address space.
	const slack = 1<<32 - memory.MaxSize
	extent := s.checkedExtent(addr)
	return extent > 0 && c < extent+slack || s.rangeOf(addr, maxNesting).low >= 0
}
