// Package live computes which values are live where, for a function in strict SSA form.
//
// Only values that are used outside the block that defines them take part. They are numbered densely
// and solved 64 at a time: a word of them is carried backwards from their uses until it meets their
// definitions. A block keeps only its words that are not empty, so time and memory follow the size
// of the live sets, never blocks times values. The method is exact on irreducible graphs too.
package live

import (
	"math"
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Sets is the liveness of one function. The zero value is ready for Compute.
type Sets struct {
	// Last says, for each operand, that its value is dead after the instruction. Of several
	// operands that read one value, only the final one is marked.
	Last []bool

	f *regalloc.Func
	// number is a global value's index in globals. For any other value it is usedLocally, or else
	// the complement of the defining block.
	number  []int32
	globals []global
	words   []word  // element 0 ends every list
	first   []int32 // by block: its list of words
	dense   []uint64
	focus   regalloc.BlockID // the block whose live-in set is in dense, or noBlock

	solver
}

const (
	usedLocally = math.MinInt32
	noBlock     = regalloc.BlockID(-1)
)

type global struct {
	vreg  regalloc.VReg
	block regalloc.BlockID
}

// word is a list element: 64 bits of a set of globals.
type word struct {
	bits uint64
	key  int32 // in a block's list, which 64 globals; in a list of seeds, which block
	next int32
}

// Compute finds the liveness of f.
func (s *Sets) Compute(f *regalloc.Func) {
	s.f = f
	s.findGlobals()
	s.solve()
	s.markLastUses()
}

// IsUsed reports whether an instruction or an edge reads v.
func (s *Sets) IsUsed(v regalloc.VReg) bool {
	return s.number[v] >= 0 || s.number[v] == usedLocally
}

// IsIn reports whether v is live on entry to b. A block's own parameters are not.
func (s *Sets) IsIn(v regalloc.VReg, b regalloc.BlockID) bool {
	n := s.number[v]
	if n < 0 {
		return false
	}
	for i := s.first[b]; i != 0; i = s.words[i].next {
		if w := &s.words[i]; w.key == n>>6 {
			return w.bits>>(n&63)&1 != 0
		}
	}
	return false
}

// Focus makes InFocus answer for b, until the next call of Focus or AppendOut.
func (s *Sets) Focus(b regalloc.BlockID) {
	if s.focus == b {
		return
	}
	s.blur()
	s.focus = b
	s.include(b)
}

// InFocus is IsIn in constant time, for the block in focus.
func (s *Sets) InFocus(v regalloc.VReg) bool {
	n := s.number[v]
	return n >= 0 && s.dense[n>>6]>>(n&63)&1 != 0
}

func (s *Sets) blur() {
	if s.focus != noBlock {
		s.exclude(s.focus)
		s.focus = noBlock
	}
}

func (s *Sets) include(b regalloc.BlockID) {
	for i := s.first[b]; i != 0; i = s.words[i].next {
		s.dense[s.words[i].key] |= s.words[i].bits
	}
}

// exclude clears every word of dense in which b has a live value.
func (s *Sets) exclude(b regalloc.BlockID) {
	for i := s.first[b]; i != 0; i = s.words[i].next {
		s.dense[s.words[i].key] = 0
	}
}

// AppendIn appends the values that are live on entry to b, without its parameters.
func (s *Sets) AppendIn(dst []regalloc.VReg, b regalloc.BlockID) []regalloc.VReg {
	return s.AppendSomeIn(dst, b, math.MaxInt)
}

// AppendSomeIn is AppendIn, but stops soon after dst holds limit values. The values whose first use
// comes latest in the function are listed first.
func (s *Sets) AppendSomeIn(dst []regalloc.VReg, b regalloc.BlockID, limit int) []regalloc.VReg {
	for i := s.first[b]; i != 0 && len(dst) < limit; i = s.words[i].next {
		dst = s.appendWord(dst, s.words[i].key, s.words[i].bits)
	}
	return dst
}

func (s *Sets) appendWord(dst []regalloc.VReg, key int32, set uint64) []regalloc.VReg {
	for ; set != 0; set &= set - 1 {
		dst = append(dst, s.globals[int(key)<<6+bits.TrailingZeros64(set)].vreg)
	}
	return dst
}

// AppendOut appends, once each, the values that are live after the terminator of b. They include the
// arguments of its edges, except Immediate ones.
func (s *Sets) AppendOut(dst []regalloc.VReg, b regalloc.BlockID) []regalloc.VReg {
	s.blur()
	succs := s.f.Blocks[b].Succs
	start := len(dst)
	for e := succs.Start; e < succs.End; e++ {
		for i := s.first[s.f.Edges[e].To]; i != 0; i = s.words[i].next {
			w := s.words[i]
			dst = s.appendWord(dst, w.key, w.bits&^s.dense[w.key])
			s.dense[w.key] |= w.bits
		}
		for _, v := range s.f.Args(regalloc.EdgeID(e)) {
			switch n := s.number[v]; {
			case n == usedLocally:
				s.number[v] = ^int32(b) // listed; restored below
				dst = append(dst, v)
			case n >= 0 && !s.InFocus(v):
				s.dense[n>>6] |= 1 << (n & 63)
				dst = append(dst, v)
			}
		}
	}
	for _, v := range dst[start:] {
		if n := s.number[v]; n >= 0 {
			s.dense[n>>6] = 0
		} else {
			s.number[v] = usedLocally
		}
	}
	return dst
}

// WorkingBytes returns the size of the buffers.
func (s *Sets) WorkingBytes() int {
	return buffer.Bytes(s.Last) + buffer.Bytes(s.number) + buffer.Bytes(s.globals) + buffer.Bytes(s.words) +
		buffer.Bytes(s.first) + buffer.Bytes(s.dense) + buffer.Bytes(s.seeds) + buffer.Bytes(s.pending)
}
