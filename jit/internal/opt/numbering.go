package opt

// Value numbering uses one open-addressed table for the whole walk. An entry that has gone out of
// scope counts as empty. Those that an entry had to probe past are in scope for at least as long as
// it is, so a search may stop at the first stale one.

import (
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

const (
	maxNumbers = 1 << 10 // stays in the cache; a function that overflows it forgets some values
	maxProbes  = 4
	lastMoment = 1 << 30
)

type numbered struct {
	value  ssa.Value
	hash   uint32
	until  moment
	effect effectID // for an access, the state of memory just after it; for arithmetic, the last call before it
}

func (s *simplifier) resetNumbers() {
	if s.now > lastMoment {
		clear(s.numbers[:cap(s.numbers)])
		s.now = 0
	}
	s.numbers = scratch.Sized(s.numbers, min(maxNumbers, 2<<bits.Len(uint(len(s.f.Code)))))
}

func hashOf(key uint64) uint32 { return uint32((key ^ key>>29) * 0x9e3779b97f4a7c15 >> 32) }

func (s *simplifier) slot(hash, probe uint32) *numbered {
	return &s.numbers[(hash+probe)&uint32(len(s.numbers)-1)]
}

// number returns an available value that equals the arithmetic instruction v, or else places v.
func (s *simplifier) number(v ssa.Value) ssa.Value {
	in := s.at(v)
	hash := hashOf(uint64(in.Args[0]+in.Args[1])<<32 + uint64(in.Args[0]^in.Args[1]+in.Args[2])<<8 + uint64(in.Op))
	var slot *numbered
	for probe := range uint32(maxProbes) {
		if slot = s.slot(hash, probe); slot.until <= s.now {
			break
		}
		if slot.hash == hash && sameArithmetic(in, s.at(slot.value)) {
			if slot.effect != s.lastCall && in.Op == ssa.Add && s.at(in.Args[1]).Op == ssa.Const {
				break // Adding again is cheaper than keeping the sum across a call.
			}
			return slot.value
		}
	}
	*slot = numbered{value: v, hash: hash, until: s.until, effect: s.lastCall}
	if in.Op == ssa.Compare || in.Op.TestsOverflow() {
		// Targets fold a comparison into its users, but only nearby.
		slot.until = s.now + 1
	} else if in.Op.IsDivision() {
		s.fence()
	}
	s.keep(v)
	return v
}

func sameArithmetic(a, b *ssa.Instr) bool {
	return a.Op == b.Op && a.Type == b.Type && a.Cond == b.Cond && (!a.Op.IsVector() || a.Imm == b.Imm && a.Access == b.Access) &&
		(a.Args == b.Args || commutes(a.Op) && a.Args[0] == b.Args[1] && a.Args[1] == b.Args[0])
}

func commutes(op ssa.Op) bool { return commutative[op] }

var commutative = [256]bool{
	ssa.Add: true, ssa.Mul: true, ssa.MulHighS: true, ssa.MulHighU: true, ssa.And: true, ssa.Or: true, ssa.Xor: true,
	ssa.AddOverflows: true, ssa.MulOverflows: true,
}
