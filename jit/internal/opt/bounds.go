package opt

// Addresses are taken as a root value plus a constant. For each root we keep one range of offsets
// that checks have shown to be in guest memory, which never shrinks. No memory reaches the last
// bytes of the address space, so an address that close above the range cannot have wrapped round.
// It can be written as an offset from the range's start, and once it is checked, the gap is in
// bounds too.
//
//	bounds v1, 4                     bounds v1, 12
//	v2 = load v1                     v2 = load v1
//	v3 = add v1, 8            =>     v4 = load v1 offset 8
//	bounds v3, 4
//	v4 = load v3

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/runtime/memory"
)

const (
	slack = memory.Slack // no memory has its last bytes below 4 GiB
	// maxFoldedOffset keeps an access that faults within the fence.
	maxFoldedOffset = memory.FenceBytes / 2
	maxOpenChecks   = 8
	maxMoveDistance = 32
	// maxWidenedExtent keeps a merged check within the form that costs targets one comparison.
	maxWidenedExtent = memory.MaxExtent
)

// checkedRange says that the offsets from low up to high are in bounds.
type checkedRange struct {
	low, high int64
	start     ssa.Value // the root plus low
	previous  int32
	until     moment
}

// address is root + offset, modulo 2^32.
type address struct {
	root   ssa.Value
	offset int64
}

func (s *simplifier) addressOf(v ssa.Value) address {
	if root, c, ok := s.withConstant(v, ssa.Add); ok && !s.isFrame(v) {
		return address{root, int64(int32(c))}
	}
	return address{v, 0}
}

// checkedAround returns the range of a root. If there is none, its start is NoValue.
func (s *simplifier) checkedAround(root ssa.Value) *checkedRange {
	i := s.values[root].checked
	for s.checked[i].until <= s.now {
		i = s.checked[i].previous
		s.values[root].checked = i
	}
	return &s.checked[i]
}

// reaches reports whether an offset is in the range, or so close above that it has not wrapped.
func (r *checkedRange) reaches(offset int64) bool {
	return r.start != ssa.NoValue && offset >= r.low && offset < r.high+slack
}

// rebase returns a value that is in use anyway, and the distance from it up to an address.
func (s *simplifier) rebase(a address, known *checkedRange) (base ssa.Value, distance int64, ok bool) {
	switch {
	case a.offset >= 0 && known.reaches(a.offset) && known.low <= 0:
		return a.root, a.offset, true
	case known.reaches(a.offset):
		return known.start, a.offset - known.low, true
	}
	return a.root, a.offset, a.offset > 0 && s.rangeOf(a.root, maxNesting).low >= 0
}

func (s *simplifier) visitBounds(v ssa.Value) {
	in := s.at(v)
	addr, extent := in.Args[0], int64(in.Offset())
	a := s.addressOf(addr)
	known := s.checkedAround(a.root)
	if known.start != ssa.NoValue && a.offset >= known.low && a.offset+extent <= known.high {
		return
	}
	if op := s.at(addr).Op; op != ssa.Param && op != ssa.Result && s.f.MinMemory != 0 {
		if r := s.rangeOf(addr, maxNesting); r.low >= 0 && r.high+extent <= int64(s.f.MinMemory) {
			return
		}
	}
	if base, distance, ok := s.rebase(a, known); ok && distance+extent <= maxWidenedExtent {
		addr, extent, a = base, distance+extent, address{a.root, a.offset - distance}
		in.Args[0], in.Imm = addr, ssa.SiteImm(in.Site(), uint32(extent))
	}
	s.learnRange(a, addr, extent, known)
	for _, open := range s.openChecks {
		if (!s.f.SitesApart || s.at(open).Site() == s.at(v).Site()) && s.widen(open, a, addr, extent) {
			return
		}
	}
	if len(s.openChecks) == maxOpenChecks {
		s.openChecks = s.openChecks[:0]
	}
	s.openChecks, s.unreadStore = append(s.openChecks, v), ssa.NoValue
	s.keep(v)
}

// widen makes an open check also cover extent bytes at a, which is the value addr, if they are near.
func (s *simplifier) widen(open ssa.Value, a address, addr ssa.Value, extent int64) bool {
	in := s.at(open)
	start := s.addressOf(in.Args[0])
	size := max(start.offset+int64(in.Offset()), a.offset+extent) - min(start.offset, a.offset)
	if start.root != a.root || size > maxWidenedExtent && (start != a || in.Offset() <= maxWidenedExtent) {
		return false
	}
	if a.offset < start.offset {
		recent := s.code[max(0, len(s.code)-maxMoveDistance):]
		check := slices.Index(recent, open)
		if check < 0 {
			return false
		}
		// The lower address needs only the root, so it can be computed in front of the check.
		if sum := slices.Index(recent, addr); sum > check {
			copy(recent[check+1:], recent[check:sum])
			recent[check] = addr
		}
		in.Args[0] = addr
	}
	in.Imm = ssa.SiteImm(in.Site(), uint32(size))
	return true
}

// learnRange notes that extent bytes at a, which is the value start, are in bounds.
func (s *simplifier) learnRange(a address, start ssa.Value, extent int64, known *checkedRange) {
	low, high := a.offset, a.offset+extent
	if known.reaches(low) {
		low, high, start = known.low, max(high, known.high), known.start
	} else if known.start != ssa.NoValue && low < known.low && known.low < high+slack {
		high = max(high, known.high)
	}
	if known.until != s.until {
		known = scratch.Extend(&s.checked)
		known.previous, known.until = s.values[a.root].checked, s.until
		s.values[a.root].checked = int32(len(s.checked) - 1)
	}
	known.low, known.high, known.start = low, high, start
}

// foldOffset moves a constant from the address of an access into its offset, if the sum cannot wrap.
func (s *simplifier) foldOffset(in *ssa.Instr) {
	a := s.addressOf(in.Args[0])
	if a.root == in.Args[0] || in.Access.Space() == ssa.Host {
		return
	}
	known := s.checkedAround(a.root)
	if known.start == in.Args[0] && known.low != 0 && a.offset > maxWidenedExtent {
		return // its check keeps the sum in a register anyway
	}
	if base, distance, ok := s.rebase(a, known); ok && distance+int64(in.Offset()) <= maxFoldedOffset {
		in.Args[0], in.Imm = base, ssa.AccessImm(in.Alias(), in.Offset()+uint32(distance))
	}
}

// learnFromFault notes that an access which would have faulted has not.
func (s *simplifier) learnFromFault(in *ssa.Instr, t ssa.Type) {
	a := s.addressOf(in.Args[0])
	extent := int64(in.Offset() + in.Access.Size(t))
	if known := s.checkedAround(a.root); known.start == ssa.NoValue || a.offset < known.low || a.offset+extent > known.high {
		s.learnRange(a, in.Args[0], extent, known)
	}
	s.openChecks = s.openChecks[:0]
}
