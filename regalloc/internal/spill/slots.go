package spill

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/count"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// Slots are shared in two steps. First, in order of definition, each value joins the web of a spilled
// parameter or argument next to it, unless a member is live at its definition; a web has one slot,
// so its edges copy nothing. Then webs whose spans in block order do not overlap share slots.
// A slot is as large as the largest value that it ever holds.

// spilled is a value that has a slot. Until slots are assigned, its home is its index.
type spilled struct {
	vreg       regalloc.VReg
	block      regalloc.BlockID // of its definition
	start, end int32            // it is live before no instruction outside these, inclusive
	lateCost   float32          // of storing it wherever it leaves its register
	param      int32            // its position if it is a spilled parameter, or none
	feeds      int32            // a spilled parameter that it is an argument of, or none
	web        int32            // until it joins one, the web that its arguments would like
	nextMember int32
}

// web is a set of values that share a slot.
type web struct {
	start, end int32
	members    int32 // a list of those that may still be live
	slot       regalloc.Slot
}

const none = -1

type slotter struct {
	values []spilled
	webs   []web
	order  []uint64 // sort keys, each with an index in its low half
	free   []regalloc.Slot

	storedAtDef bitSet // by VReg
	dirtyArgs   bitSet // by position in Func.Lists
}

func (s *slotter) reset() {
	s.values, s.webs = s.values[:0], s.webs[:0]
	s.free, s.storedAtDef, s.dirtyArgs = s.free[:0], s.storedAtDef[:0], s.dirtyArgs[:0]
}

// bitSet may be left without words if it is empty.
type bitSet []uint64

func (s bitSet) has(i int32) bool { return len(s) > 0 && s[i>>6]>>(i&63)&1 != 0 }
func (s bitSet) add(i int32)      { s[i>>6] |= 1 << (i & 63) }

func (s *slotter) workingBytes() int {
	return buffer.Bytes(s.values) + buffer.Bytes(s.webs) + buffer.Bytes(s.order) +
		buffer.Bytes(s.free) + buffer.Bytes(s.storedAtDef) + buffer.Bytes(s.dirtyArgs)
}

// spilledValue returns the record of a value, which it makes if need be.
func (p *Plan) spilledValue(g live.Global) *spilled {
	if p.Homes[g.VReg] == regalloc.ConstLoc {
		uses := p.usesOf(g.VReg)
		value := spilled{vreg: g.VReg, block: p.blockOf(g.Start), start: g.Start, param: none, feeds: none, web: none}
		value.end = uses[len(uses)-1].instr()
		// A value that a loop uses and does not define is live all round it.
		if loops := p.live.Flow.Loops; len(loops) > 1 {
			for l := p.live.Flow.LoopOf[p.blockOf(value.end)]; l != flow.NoLoop && loops[l].Header > value.block; l = loops[l].Parent {
				value.end = loops[l].Instrs.End - 1
			}
		}
		p.Homes[g.VReg] = regalloc.Loc(len(p.slots.values))
		p.slots.values = append(buffer.Grow(p.slots.values), value)
	}
	return &p.slots.values[p.Homes[g.VReg]]
}

// blockOf is a binary search without a branch on the data.
func (p *Plan) blockOf(i int32) regalloc.BlockID {
	blocks, low := p.f.Blocks, 0
	for n := len(blocks); n > 0; n >>= 1 {
		low += (n + 1) >> 1 * count.OneIf[int](blocks[low+n>>1].Instrs.End <= i)
	}
	return regalloc.BlockID(low)
}

func (p *Plan) assignSlots() {
	s := &p.slots
	s.order = buffer.Resize(s.order, len(s.values))[:0]
	for k := range s.values {
		value := &s.values[k]
		s.order = append(s.order, uint64(value.start)<<32|uint64(k))
		if value.param == none {
			continue
		}
		for _, e := range p.f.Incoming(value.block) {
			if arg := p.argumentOn(e, value); arg != nil && arg != value && (arg.feeds == none || value.block <= arg.block) {
				arg.feeds = int32(k)
			}
		}
	}
	slices.Sort(s.order)
	for _, key := range s.order {
		p.joinWeb(int32(key))
	}
	p.SlotSizes = buffer.Zeroed(p.SlotSizes, int(s.shareSlots()))
	for _, value := range s.values {
		slot := s.webs[value.web].slot
		p.Homes[value.vreg], p.SlotSizes[slot] = regalloc.SlotLoc(slot), max(p.SlotSizes[slot], p.f.VRegs[value.vreg].Size)
	}
}

// argumentOn returns the argument of a spilled parameter on an edge, or nil if it has no slot.
func (p *Plan) argumentOn(e regalloc.EdgeID, param *spilled) *spilled {
	if index := p.Homes[p.f.Args(e)[param.param]]; index != regalloc.ConstLoc {
		return &p.slots.values[index]
	}
	return nil
}

func (p *Plan) joinWeb(index int32) {
	s := &p.slots
	value := &s.values[index]
	chosen := p.chooseWeb(value)
	if chosen == none {
		chosen = int32(len(s.webs))
		s.webs = append(buffer.Grow(s.webs), web{start: value.start, members: none})
	}
	w := &s.webs[chosen]
	value.web, value.nextMember = chosen, w.members
	w.members, w.end = index, max(w.end, value.end)
	if value.feeds != none && s.values[value.feeds].web == none {
		s.values[value.feeds].web = chosen
	}
}

// chooseWeb returns a web that value is related to and can join, or none.
func (p *Plan) chooseWeb(value *spilled) int32 {
	const lookAhead = 4
	best, bestWeight := int32(none), float32(0)
	if value.param != none {
		for _, e := range p.f.Incoming(value.block) {
			arg := p.argumentOn(e, value)
			if arg == nil || arg.web == none || arg.web == best {
				continue
			}
			if weight := flow.EdgeWeight(&p.f, e, p.options.Policy); weight > bestWeight && p.canJoin(arg.web, value) {
				best, bestWeight = arg.web, weight
			}
		}
	}
	next := value.feeds
	for range lookAhead {
		if best != none || next == none {
			break
		}
		param := &p.slots.values[next]
		if param.web != none && p.canJoin(param.web, value) {
			best = param.web
		}
		next = param.feeds
	}
	return best
}

// canJoin reports whether no member of a web is live at the definition of value. Members are
// defined no later than it, so that is the only way they could interfere.
func (p *Plan) canJoin(w int32, value *spilled) bool {
	overlap := 0
	for link := &p.slots.webs[w].members; *link != none; {
		member := &p.slots.values[*link]
		if member.end < value.start {
			*link = member.nextMember
			continue
		}
		if overlap++; overlap > maxOverlap || p.isLiveAt(member, value.block, value.start) {
			return false
		}
		link = &member.nextMember
	}
	return true
}

// isLiveAt reports whether a value defined before instruction i of block b may be live there.
func (p *Plan) isLiveAt(value *spilled, b regalloc.BlockID, i int32) bool {
	if value.block != b && !p.live.IsIn(value.vreg, b) {
		return false
	}
	block := &p.f.Blocks[b]
	uses := p.usesOf(value.vreg)
	if k := firstFrom(uses, i); k < len(uses) && uses[k].instr() < block.Instrs.End || block.Succs.Len() > maxOverlap {
		return true
	}
	for _, edge := range p.f.Edges[block.Succs.Start:block.Succs.End] {
		if p.live.IsIn(value.vreg, edge.To) {
			return true
		}
	}
	return false
}

// shareSlots scans the webs, which are sorted by start, and returns how many slots they take.
func (s *slotter) shareSlots() (slots int32) {
	s.order = s.order[:0]
	for k, w := range s.webs {
		s.order = append(s.order, uint64(w.end)<<32|uint64(k))
	}
	slices.Sort(s.order)
	ending := s.order
	for k := range s.webs {
		w := &s.webs[k]
		for ; int32(ending[0]>>32) < w.start; ending = ending[1:] {
			s.free = append(s.free, s.webs[int32(ending[0])].slot)
		}
		if top := len(s.free) - 1; top >= 0 {
			w.slot, s.free = s.free[top], s.free[:top]
		} else {
			w.slot = regalloc.Slot(slots)
			slots++
		}
	}
	return slots
}
