package live

import (
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// solver holds what only Compute needs.
type solver struct {
	seeds   []int32  // for each 64 globals: a list of words, the blocks that use them
	spare   int32    // a list of words that were seeds and can be used again
	pending []uint64 // a bit for each block whose predecessors have not seen its latest set
}

// findGlobals numbers the values that outlive their block, and notes which blocks use them.
// Definitions come before uses in block order, so one pass is enough.
func (s *Sets) findGlobals() {
	f := s.f
	s.number = buffer.Filled(s.number, len(f.VRegs), -1)
	s.globals, s.seeds = s.globals[:0], s.seeds[:0]
	s.words = append(buffer.Resize(s.words, len(f.Blocks)+1)[:0], word{})
	number := s.number
	for b := range f.Blocks {
		block, here := &f.Blocks[b], ^int32(b)
		for _, v := range f.Lists[block.Params.Start:block.Params.End] {
			number[v] = here
		}
		for _, in := range f.Instrs[block.Instrs.Start:block.Instrs.End] {
			for _, op := range f.Operands[in.FirstOperand:][:in.NumOperands] {
				if op.Role.IsDef() {
					number[op.VReg] = here
				} else if number[op.VReg] != here {
					s.seed(op.VReg, int32(b))
				}
			}
		}
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			for _, v := range f.Args(regalloc.EdgeID(e)) {
				if number[v] != here && f.VRegs[v].Origin != regalloc.Immediate {
					s.seed(v, int32(b))
				}
			}
		}
	}
}

// seed notes that block b uses v, which another block defines.
func (s *Sets) seed(v regalloc.VReg, b int32) {
	n := s.number[v]
	if n < 0 {
		s.globals = append(s.globals, global{v, regalloc.BlockID(^n)})
		n = int32(len(s.globals) - 1)
		s.number[v] = n
		if n&63 == 0 {
			s.seeds = append(s.seeds, 0)
		}
	}
	head := &s.seeds[n>>6]
	if *head == 0 || s.words[*head].key != b {
		s.words = append(s.words, word{key: b, next: *head})
		*head = int32(len(s.words) - 1)
	}
	s.words[*head].bits |= 1 << (n & 63)
}

func (s *Sets) solve() {
	blocks := len(s.f.Blocks)
	s.first = buffer.Zeroed(s.first, blocks)
	s.pending = buffer.Zeroed(s.pending, (blocks+63)/64)
	s.dense = buffer.Zeroed(s.dense, blocks) // by block, while solving: the globals it defines
	s.spare = 0
	for key := range s.seeds {
		group := s.globals[key<<6 : min(key<<6+64, len(s.globals))]
		for i, g := range group {
			s.dense[g.block] |= 1 << i
		}
		s.propagate(int32(key))
		for _, g := range group {
			s.dense[g.block] = 0
		}
	}
	s.dense, s.focus = buffer.Zeroed(s.dense, len(s.seeds)), noBlock
}

// propagate solves one word of globals. It sweeps the pending blocks from last to first, and again
// for as long as a back edge has carried something new to a later block.
func (s *Sets) propagate(key int32) {
	f, pending := s.f, s.pending
	top, count := s.words[s.seeds[key]].key, 0
	for i := s.seeds[key]; i != 0; count++ {
		seed := s.words[i]
		s.words[i].next, s.spare = s.spare, i
		s.wordOf(seed.key, key).bits = seed.bits
		pending[seed.key>>6] |= 1 << (seed.key & 63)
		i = seed.next
	}
	for count > 0 {
		at, below := top>>6, ^uint64(0)
		for top = 0; count > 0 && at >= 0; {
			ready := pending[at] & below
			if ready == 0 {
				at, below = at-1, ^uint64(0)
				continue
			}
			bit := int32(bits.Len64(ready) - 1)
			pending[at] &^= 1 << bit
			below = 1<<bit - 1
			count--
			b := at<<6 | bit
			in := s.words[s.first[b]].bits
			for _, e := range f.Incoming(regalloc.BlockID(b)) {
				pred := int32(f.Edges[e].From)
				through := in &^ s.dense[pred]
				if through == 0 {
					continue
				}
				w := s.wordOf(pred, key)
				if through&^w.bits == 0 {
					continue
				}
				w.bits |= through
				count += int(^pending[pred>>6] >> (pred & 63) & 1)
				pending[pred>>6] |= 1 << (pred & 63)
				if pred >= b {
					top = max(top, pred)
				}
			}
		}
	}
}

// wordOf returns a block's word for the globals being solved, which heads its list.
func (s *Sets) wordOf(b, key int32) *word {
	head := s.first[b]
	if head != 0 && s.words[head].key == key {
		return &s.words[head]
	}
	i := s.spare
	if i != 0 {
		s.spare = s.words[i].next
	} else {
		i = int32(len(s.words))
		s.words = append(s.words, word{})
	}
	s.words[i], s.first[b] = word{key: key, next: head}, i
	return &s.words[i]
}

// markLastUses walks each block backwards from its live-out set.
func (s *Sets) markLastUses() {
	f := s.f
	s.Last = buffer.Resize(s.Last, len(f.Operands))
	for b := range f.Blocks {
		block := &f.Blocks[b]
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			s.include(f.Edges[e].To)
			for _, v := range f.Args(regalloc.EdgeID(e)) {
				if f.VRegs[v].Origin != regalloc.Immediate {
					s.revive(v)
				}
			}
		}
		for i := block.Instrs.End - 1; i >= block.Instrs.Start; i-- {
			in := f.Instrs[i]
			ops := f.Operands[in.FirstOperand:][:in.NumOperands]
			last := s.Last[in.FirstOperand:][:len(ops)]
			for k := len(ops) - 1; k >= 0; k-- {
				if v := ops[k].VReg; ops[k].Role.IsDef() {
					last[k] = !s.IsUsed(v)
					s.kill(v)
				} else {
					last[k] = s.revive(v)
				}
			}
		}
		for _, v := range f.Lists[block.Params.Start:block.Params.End] {
			s.kill(v)
		}
		s.exclude(regalloc.BlockID(b))
	}
}

// revive makes v live and reports whether it was dead.
func (s *Sets) revive(v regalloc.VReg) bool {
	n := s.number[v]
	if n < 0 {
		s.number[v] = usedLocally
		return n != usedLocally
	}
	was := s.dense[n>>6]
	s.dense[n>>6] = was | 1<<(n&63)
	return was>>(n&63)&1 == 0
}

func (s *Sets) kill(v regalloc.VReg) {
	if n := s.number[v]; n >= 0 {
		s.dense[n>>6] &^= 1 << (n & 63)
	}
}
