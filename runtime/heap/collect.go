package heap

// A collection marks from the roots with an explicit stack, then sweeps the page table. The sweep
// reads no object: the marks become the set of used slots, and allocation zeroes a run of free ones
// when it claims them. Only used slots can be marked, so a stray integer never revives a dead object.

import (
	"encoding/binary"
	"unsafe"
)

// poison fills what a stressed heap frees.
const poison = 0xdb

// Collect frees every object that is not reachable. If it is interrupted, it frees nothing.
func (h *Heap) Collect() error {
	for c := range class(numClasses) {
		h.giveBack(h.runOf(c))
	}
	rootBytes, err := h.marker.markAll()
	if err != nil {
		for i := range h.pages {
			h.pages[i].marked = slotSet{}
		}
		return err
	}
	h.budget = max(minBudget, h.sweep()+rootBytes)
	return nil
}

// giveBack frees what is left of a run.
func (h *Heap) giveBack(r *run) {
	if r.cursor != r.limit {
		offset := r.cursor - h.start
		p := &h.pages[offset>>pageBits]
		first := p.slotAt(offset % pageSize)
		p.used.fill(first, first+(r.limit-r.cursor)/p.size, false)
	}
	*r = run{}
}

// region is a part of a marked object that has yet to be scanned.
type region struct{ address, size uint32 }

// bytesPerPoll is how much is scanned between looks at Config.Interrupted.
const bytesPerPoll = 32 << 10

type marker struct {
	heap      *Heap
	stack     []region
	untilPoll int
	rootBytes int64
	err       error
	visit     func([]byte) // root, bound once
}

func (m *marker) markAll() (rootBytes int64, err error) {
	m.stack, m.untilPoll, m.rootBytes, m.err = m.stack[:0], bytesPerPoll, 0, nil
	if m.visit == nil {
		m.visit = m.root
	}
	pins := m.heap.pins
	m.root(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(pins))), 4*len(pins)))
	m.heap.config.Roots(m.visit)
	return m.rootBytes, m.err
}

// root marks everything that words reach.
func (m *marker) root(words []byte) {
	m.rootBytes += int64(len(words))
	for len(words) > 0 && m.err == nil {
		n := min(len(words), pageSize)
		m.trace(words[:n])
		words = words[n:]
	}
}

// trace scans words, and then the objects that it finds, until there are no more.
func (m *marker) trace(words []byte) {
	start, pages, bytes, stack := m.heap.start, m.heap.pages, m.heap.config.Memory.Bytes(), m.stack
	for {
		if m.untilPoll -= len(words); m.untilPoll < 0 {
			m.untilPoll = bytesPerPoll
			if m.err = m.heap.interrupted(); m.err != nil {
				break
			}
		}
		// Going backwards pops the first field first, which is often the order of allocation.
		for i := len(words)&^3 - 4; i >= 0; i -= 4 {
			offset := binary.LittleEndian.Uint32(words[i:]) - start
			id := pageID(offset >> pageBits)
			if int(id) >= len(pages) {
				continue
			}
			p := &pages[id]
			if p.use == largeRest {
				id = p.head
				p = &pages[id]
			}
			slot := p.slotAt(offset % pageSize)
			word, bit := slot/64%uint32(len(p.used)), uint64(1)<<(slot%64)
			if p.used[word]&^p.marked[word]&bit == 0 {
				continue
			}
			p.marked[word] |= bit
			if p.kind == Scanned {
				stack = append(stack, region{start + uint32(id)<<pageBits + slot*p.size, p.size})
			}
		}
		if len(stack) == 0 {
			break
		}
		top := &stack[len(stack)-1]
		if top.size > pageSize {
			words = bytes[top.address:][:pageSize]
			*top = region{top.address + pageSize, top.size - pageSize}
		} else {
			words, stack = bytes[top.address:][:top.size], stack[:len(stack)-1]
		}
	}
	m.stack = stack
}

// sweep frees what is not marked, lists the pages that have room, and returns the bytes that live.
func (h *Heap) sweep() (live int64) {
	h.free, h.crowded, h.roomy = h.free[:0], 0, 0
	for c := range h.partial {
		h.partial[c] = h.partial[c][:0]
	}
	for id := range pageID(len(h.pages)) {
		p := &h.pages[id]
		switch p.use {
		case small, largeHead:
			if h.config.Stress {
				h.poisonDead(id)
			}
			kept := p.marked.count()
			live += int64(kept) * int64(p.size)
			p.used, p.marked, p.searched = p.marked, slotSet{}, 0
			if kept == 0 {
				p.use = unused
			} else if kept < uint32(p.slots) {
				h.partial[p.class] = append(h.partial[p.class], id)
			}
		case largeRest:
			if h.pages[p.head].use == unused {
				p.use = unused
			}
		}
		if p.use != unused {
			continue
		}
		if n := len(h.free); n > 0 && h.free[n-1].first+pageID(h.free[n-1].count) == id {
			h.free[n-1].count++
		} else {
			h.free = append(h.free, extent{id, 1})
		}
	}
	return live
}

func (h *Heap) poisonDead(id pageID) {
	p := &h.pages[id]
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
