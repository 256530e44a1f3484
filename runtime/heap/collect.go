package heap

// A collection marks from the roots with an explicit stack, then sweeps the page table. The sweep
// reads no object: the marks become the set of used slots, and allocation zeroes a run of free ones
// when it claims them. Only used slots can be marked, so a stray integer never revives a dead object.

import (
	"slices"
	"unsafe"
)

// poison fills what a stressed heap frees.
const poison = 0xdb

// Collect frees every object that is not reachable. If it is interrupted, the heap stays usable.
func (h *Heap) Collect() error {
	if err := h.interrupted(); err != nil {
		return err
	}
	if err := h.sweep(); err != nil {
		return err
	}
	for c := range class(numClasses) {
		h.giveBack(h.runOf(c))
	}
	for id := pageID(0); id < h.end && h.staleMarks; id++ {
		if err := h.poll(id); err != nil {
			return err
		}
		if p := h.pages.at(id); p.use != unused {
			p.marked = slotSet{}
		}
	}
	h.staleMarks = true
	rootBytes, err := h.marker.markAll()
	if err != nil {
		return err
	}
	if h.config.Marked != nil {
		h.config.Marked(h.isMarked)
	}
	h.noteDemand()
	h.staleMarks, h.unswept, h.survived, h.taken = false, h.end, rootBytes+h.outside, 0
	h.outsideThen = h.outside + rootBytes
	h.free, h.crowded, h.roomy = h.free[:0], 0, 0
	for c := range h.partial {
		h.partial[c] = h.partial[c][:0]
	}
	if err := h.sweep(); err != nil {
		return err
	}
	return h.releaseSurplus()
}

// giveBack frees what is left of a run.
func (h *Heap) giveBack(r *run) {
	if r.cursor != r.limit {
		offset := r.cursor - h.start
		p := h.pages.at(pageID(offset >> pageBits))
		first := p.slotAt(offset % pageSize)
		p.used.fill(first, first+(r.limit-r.cursor)/p.size, false)
	}
	*r = run{}
}

// region is a part of a marked object that has yet to be scanned, counted in words from address zero.
type region struct{ first, end uint32 }

const (
	wordSize = 4
	// stepWords is the most that is scanned of a region at once, and wordsPerPoll how much is
	// scanned between looks at Config.Interrupted.
	stepWords    = 256
	wordsPerPoll = 8 << 10
	// batch is how many regions are scanned together, so that their cache misses overlap.
	batch = 8
)

type marker struct {
	heap      *Heap
	stack     []region
	gathered  []uint32
	untilPoll int
	rootBytes int64
	err       error
	visit     func([]byte) // root, bound once
}

// wordsOf relies on the host being little-endian, as the guest is.
func wordsOf(bytes []byte) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(bytes))), len(bytes)/wordSize)
}

func (m *marker) markAll() (rootBytes int64, err error) {
	m.stack, m.untilPoll, m.rootBytes, m.err = m.stack[:0], wordsPerPoll, 0, nil
	if m.visit == nil {
		m.visit, m.gathered = m.root, make([]uint32, batch*stepWords)
	}
	m.trace(m.heap.pins)
	m.heap.config.Roots(m.visit)
	return m.rootBytes, m.err
}

func (m *marker) root(bytes []byte) {
	m.rootBytes += int64(len(bytes))
	m.trace(wordsOf(bytes))
}

// trace marks everything that words reach.
func (m *marker) trace(words []uint32) {
	for m.err == nil {
		var step []uint32
		switch {
		case len(m.stack) > 0:
			step = m.gather()
		case len(words) > 0:
			n := min(len(words), stepWords)
			step, words = words[:n], words[n:]
		default:
			return
		}
		m.stack = slices.Grow(m.stack, len(step))
		m.mark(step)
		if m.untilPoll -= len(step); m.untilPoll < 0 {
			m.untilPoll, m.err = wordsPerPoll, m.heap.interrupted()
		}
	}
}

// gather takes a batch of regions off the stack, and returns their words.
func (m *marker) gather() []uint32 {
	memory, stack, out, n := wordsOf(m.heap.config.Memory.Bytes()), m.stack, m.gathered, 0
	for taken := 0; taken < batch && len(stack) > 0; taken++ {
		top := &stack[len(stack)-1]
		at, end := top.first, min(top.end, top.first+stepWords)
		if top.first = end; end == top.end {
			stack = stack[:len(stack)-1]
		}
		// Every object has an even number of words.
		for ; at < end; at, n = at+2, n+2 {
			*(*[2]uint32)(out[n:]) = [2]uint32(memory[at:])
		}
	}
	m.stack = stack
	return out[:n]
}

// mark marks the objects that words point into, and stacks those to be scanned. The stack has room.
func (m *marker) mark(words []uint32) {
	start, pages, stack := m.heap.start, m.heap.pages, m.stack
	for _, address := range words {
		offset := address - start
		id := pageID(offset >> pageBits)
		if int(id/chunkPages) >= len(pages) {
			continue
		}
		p := pages.at(id)
		if p.use == largeRest {
			id = p.head
			p = pages.at(id)
		}
		slot := p.slotAt(offset % pageSize)
		word, bit := slot/64%uint32(len(p.used)), uint64(1)<<(slot%64)
		if p.used[word]&^p.marked[word]&bit == 0 {
			continue
		}
		p.marked[word] |= bit
		if p.kind == Scanned {
			first := (start + uint32(id)<<pageBits + slot*p.size) / wordSize
			stack = stack[:len(stack)+1]
			stack[len(stack)-1] = region{first, first + p.size/wordSize}
		}
	}
	m.stack = stack
}

// sweep frees what is not marked and lists the pages that have room.
func (h *Heap) sweep() error {
	for h.unswept > 0 {
		id, count := h.end-h.unswept, pageID(1)
		if h.pages[id/chunkPages] == &blankChunk {
			count = min(chunkPages, h.unswept)
		}
		if h.sweepPage(id) {
			if n := len(h.free); n > 0 && h.free[n-1].first+pageID(h.free[n-1].count) == id {
				h.free[n-1].count += uint32(count)
			} else {
				h.free = append(h.free, extent{id, uint32(count)})
			}
		}
		h.unswept -= count
		if err := h.poll(id); err != nil {
			return err
		}
	}
	return nil
}

// sweepPage reports whether a page is unused now.
func (h *Heap) sweepPage(id pageID) bool {
	p := h.pages.at(id)
	switch p.use {
	case small, largeHead:
		if h.config.Stress {
			h.poisonDead(id)
		}
		kept := p.marked.count()
		h.survived += int64(kept) * int64(p.size)
		p.used, p.marked, p.searched = p.marked, slotSet{}, 0
		if kept == 0 {
			p.use = unused
		} else if kept < uint32(p.slots) {
			h.partial[p.class] = append(h.partial[p.class], id)
		}
	case largeRest:
		if h.pages.at(p.head).use != largeHead {
			p.use = unused
		}
	}
	return p.use == unused
}

func (h *Heap) poisonDead(id pageID) {
	p := h.pages.at(id)
	dead := p.used
	for i := range dead {
		dead[i] &^= p.marked[i]
	}
	for slot := dead.next(0, true); slot < maxSlots; slot = dead.next(slot+1, true) {
		object := h.config.Memory.Bytes()[h.addressOf(id)+slot*p.size:][:p.size]
		for i := range object {
			object[i] = poison
		}
	}
}
