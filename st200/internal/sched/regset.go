package sched

import (
	"math/bits"

	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// RegSet is a set of registers, with a bit for each index in either class.
type RegSet struct{ General, Branch uint64 }

// only relies on a shift by 64 or more giving zero.
func only(r isa.Reg) RegSet { return RegSet{1 << r, 1 << (r - isa.B0)} }

func (s RegSet) has(r isa.Reg) bool {
	return s.General&only(r).General != 0 || s.Branch&only(r).Branch != 0
}
func (s RegSet) with(r isa.Reg) RegSet   { return s.union(only(r)) }
func (s RegSet) union(t RegSet) RegSet   { return RegSet{s.General | t.General, s.Branch | t.Branch} }
func (s RegSet) without(t RegSet) RegSet { return RegSet{s.General &^ t.General, s.Branch &^ t.Branch} }

// stamp gives each member the time t.
func (s RegSet) stamp(times []int32, t int32) {
	for set := s.General; set != 0; set &= set - 1 {
		times[bits.TrailingZeros64(set)] = t
	}
	for set := s.Branch; set != 0; set &= set - 1 {
		times[int(isa.B0)+bits.TrailingZeros64(set)] = t
	}
}

// ArgSet is a set of argument registers, with abi.FirstArg as its lowest bit.
type ArgSet uint8

func (s ArgSet) regs() RegSet { return RegSet{General: uint64(s) << abi.FirstArg} }
