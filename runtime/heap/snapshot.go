package heap

import "bytes"

// Snapshot is a copy of the live objects of a heap. It does not change, and serves any number of heaps.
type Snapshot struct {
	pages     []savedPage
	rootBytes int64
}

type savedPage struct {
	id    pageID
	page  page
	bytes []byte // without the zeros at the end
}

// Snapshot collects, and copies what is left. It returns nil if that is over maxBytes, or if anything
// outside the heap is charged to it.
func (h *Heap) Snapshot(maxBytes uint64) (*Snapshot, error) {
	if err := h.Collect(); err != nil || h.outside != 0 || uint64(h.inUse())<<pageBits > maxBytes {
		return nil, err
	}
	s := &Snapshot{rootBytes: h.outsideThen}
	for id := range h.end {
		if p := h.pages.at(id); p.use != unused {
			s.pages = append(s.pages, savedPage{id, *p, bytes.Clone(bytes.TrimRight(h.bytesOf(id), "\x00"))})
		}
	}
	return s, nil
}

// Size returns how many bytes the objects take in a heap.
func (s *Snapshot) Size() uint64 { return uint64(len(s.pages)) << pageBits }

// Restore fills a new heap, which must have the Start and the limits of the one that was copied.
func (h *Heap) Restore(s *Snapshot) error {
	if len(s.pages) == 0 {
		return nil
	}
	if h.grow(uint32(s.pages[len(s.pages)-1].id)+1) != nil {
		return h.outOfMemory(s.Size())
	}
	for i := range s.pages {
		saved := &s.pages[i]
		p := h.pages.own(saved.id)
		*p = saved.page
		p.marked = p.used
		copy(h.bytesOf(saved.id), saved.bytes)
	}
	// It now stands as after marking, so a sweep finds its free pages and slots.
	h.resident, h.survived, h.outsideThen = uint32(len(s.pages)), s.rootBytes, s.rootBytes
	h.free, h.unswept = h.free[:0], h.end
	return h.sweep()
}
