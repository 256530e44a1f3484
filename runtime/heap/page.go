package heap

import (
	"math/bits"
	"sync"
)

// pageID counts pages from the start of the heap.
type pageID uint32

type pageUse uint8

const (
	unused    pageUse = iota
	small             // equal slots
	largeHead         // the first page of an object, as one slot
	largeRest
)

// page describes pageSize bytes of the heap. In an unused page both bit sets are empty.
type page struct {
	use   pageUse
	kind  Kind
	class class
	dirty bool // may hold bytes other than zero

	size       uint32 // of a slot
	reciprocal uint32 // offset*reciprocal>>32 is offset/size
	head       pageID // of a largeRest
	slots      uint16
	searched   uint16 // no slot before this one is free

	used, marked slotSet
}

// pageTable grows by chunks, so that it is never copied.
type pageTable []*[chunkPages]page

const chunkPages = 32

func (t pageTable) at(id pageID) *page { return &t[id/chunkPages][id%chunkPages] }

// blankChunk stands for every chunk whose pages are all unused and clean. It is never written.
var blankChunk [chunkPages]page

// own is at for a page that is about to be used.
func (t pageTable) own(id pageID) *page {
	if t[id/chunkPages] == &blankChunk {
		t[id/chunkPages] = spareChunks.Get().(*[chunkPages]page)
	}
	return t.at(id)
}

// spareChunks are blank. The first chunk is half of what a small instance takes from Go's heap.
var spareChunks = sync.Pool{New: func() any { return new([chunkPages]page) }}

// Close forgets every object. Its Memory is the caller's to close.
func (h *Heap) Close() {
	const maxSpared = 4
	for _, chunk := range h.pages[:min(len(h.pages), maxSpared)] {
		if chunk != &blankChunk {
			clear(chunk[:])
			spareChunks.Put(chunk)
		}
	}
	h.pages, h.end, h.free, h.unswept, h.resident = nil, 0, nil, 0, 0
	clear(h.partial[:])
}

func (p *page) format(c class, size uint32, kind Kind) {
	p.use, p.kind, p.class = small, kind, c
	p.size, p.reciprocal = size, ^uint32(0)/size+1
	p.slots, p.searched = uint16(pageSize/size), 0
}

func (p *page) slotAt(offset uint32) uint32 {
	return uint32(uint64(offset) * uint64(p.reciprocal) >> 32)
}

const maxSlots = pageSize / Align

// slotSet has a bit for each slot of a page.
type slotSet [maxSlots / 64]uint64

// next returns the first slot at or after from whose bit is as given, or maxSlots.
func (s *slotSet) next(from uint32, set bool) uint32 {
	for ; from < maxSlots; from = from&^63 + 64 {
		word := s[from/64]
		if !set {
			word = ^word
		}
		if word >>= from % 64; word != 0 {
			return from + uint32(bits.TrailingZeros64(word))
		}
	}
	return maxSlots
}

func (s *slotSet) fill(from, end uint32, set bool) {
	for ; from < end; from = from&^63 + 64 {
		mask := ^uint64(0) << (from % 64)
		if end < from&^63+64 {
			mask &= 1<<(end%64) - 1
		}
		if set {
			s[from/64] |= mask
		} else {
			s[from/64] &^= mask
		}
	}
}

func (s *slotSet) count() (n uint32) {
	for _, word := range s {
		n += uint32(bits.OnesCount64(word))
	}
	return n
}

// extent is a range of unused pages.
type extent struct {
	first pageID
	count uint32
}

func (h *Heap) addressOf(id pageID) uint32 { return h.start + uint32(id)<<pageBits }

func (h *Heap) bytesOf(id pageID) []byte {
	return h.config.Memory.Bytes()[h.addressOf(id):][:pageSize]
}

// takePages returns the lowest range of count unused pages, and grows the heap if there is none.
func (h *Heap) takePages(count uint32) (pageID, error) {
	for len(h.free) > 1 && h.free[0].count == 0 {
		h.free, h.roomy = h.free[1:], max(h.roomy-1, 0)
	}
	i := 0
	if count >= h.crowded {
		i = h.roomy
	}
	for i < len(h.free) && h.free[i].count < count {
		i++
	}
	if i == len(h.free) {
		if err := h.grow(count); err != nil {
			return 0, err
		}
		i = len(h.free) - 1
	}
	if count > 1 {
		h.crowded, h.roomy = count, i
	}
	if !h.affords(h.free[i], count) {
		var err error
		if i, err = h.affordableExtent(count); err != nil {
			return 0, err
		}
	}
	e := &h.free[i]
	first := e.first
	e.first, e.count = first+pageID(count), e.count-count
	return first, nil
}

// minGrowth spreads the cost of a system call over some pages.
const minGrowth = 8

// grow makes the last extent at least count pages long.
func (h *Heap) grow(count uint32) error {
	have := uint32(h.end)
	if n := len(h.free); n == 0 || uint32(h.free[n-1].first)+h.free[n-1].count != have {
		h.free = append(h.free, extent{first: pageID(have)})
	}
	last := &h.free[len(h.free)-1]
	needed, left := count-last.count, h.span()>>pageBits-have
	if needed > left {
		return errFull
	}
	added := min(max(needed, minGrowth, have/4), left)
	end := pageID(have + added)
	if h.config.Memory.Grow(uint64(h.addressOf(end))) != nil {
		return errFull
	}
	for pageID(len(h.pages))*chunkPages < end {
		h.pages = append(h.pages, &blankChunk)
	}
	h.end, last.count = end, last.count+added
	return nil
}

// Remaining returns how many bytes of its object lie at and after an address, or zero if it is in none.
func (h *Heap) Remaining(address uint32) uint32 {
	id := pageID((address - h.start) >> pageBits)
	if address < h.start || id >= h.end {
		return 0
	}
	if p := h.pages.at(id); p.use == largeRest {
		id = p.head
	}
	p, offset := h.pages.at(id), address-h.addressOf(id)
	slot := p.slotAt(offset)
	if slot >= maxSlots || p.used.next(slot, true) != slot {
		return 0
	}
	return max((slot+1)*p.size, offset) - offset
}
