package heap

// The limit counts resident pages: those that have been used and not given back to the system. The
// heap may span more addresses than that, so the hole that a dead array leaves costs nothing.

import "slices"

// Resident returns how many bytes the heap has taken from the system.
func (h *Heap) Resident() uint64 { return uint64(h.resident) << pageBits }

// Available returns how many more bytes the limit allows, if all that is allocated stays alive.
func (h *Heap) Available() uint64 {
	return uint64(max(h.allowed()-int64(h.inUse()), 0)) << pageBits
}

// Shrink collects, and gives back the free pages that the time until the next collection will not need.
func (h *Heap) Shrink() error {
	if err := h.Collect(); err != nil {
		return err
	}
	h.demand = 0
	return h.release(h.needed())
}

// SetLimit changes Config.Limit, unless the heap cannot be made to fit. It does not collect.
func (h *Heap) SetLimit(limit uint32) bool {
	pages := uint32(max(int64(limit)-h.outside, 0) >> pageBits)
	if h.inUse() > pages || h.release(pages) != nil || h.resident > pages {
		return false
	}
	h.config.Limit = limit
	return true
}

func (h *Heap) allowed() int64 { return (int64(h.room()) - h.outside) >> pageBits }

func (h *Heap) inUse() uint32 {
	pages := uint32(h.end)
	for _, e := range h.free {
		pages -= e.count
	}
	return pages
}

// needed returns how many pages will be in use by the next collection, with some to spare.
func (h *Heap) needed() uint32 { return h.inUse() + uint32((h.survived+2*minBudget)>>pageBits) }

// noteDemand comes before a sweep. A peak is forgotten only after several times as much has been
// allocated, so taking the pages again adds little to the cost of that.
func (h *Heap) noteDemand() {
	const patience = 8
	h.demand = max(h.inUse(), h.demand-min(h.demand, uint32(h.taken>>pageBits)/patience))
}

// releaseSurplus comes after a sweep.
func (h *Heap) releaseSurplus() error {
	if keep := max(h.demand, h.needed()); h.resident > keep+keep/2 {
		return h.release(keep)
	}
	return nil
}

// release gives back whole chunks of free pages, the highest first, until at most keep pages are resident.
func (h *Heap) release(keep uint32) error {
	const chunksAtOnce = 32
	for _, e := range slices.Backward(h.free) {
		first := (uint32(e.first) + chunkPages - 1) / chunkPages
		for end := (uint32(e.first) + e.count) / chunkPages; first < end && h.resident > keep; {
			start := end - min(end-first, chunksAtOnce)
			if err := h.releaseChunks(start, end); err != nil {
				return err
			}
			end = start
		}
	}
	return nil
}

func (h *Heap) releaseChunks(start, end uint32) error {
	before := h.resident
	for i := start; i < end; i++ {
		if h.pages[i] != &blankChunk {
			h.resident -= chunkPages - h.cleanPages(pageID(i*chunkPages), chunkPages)
			h.pages[i] = &blankChunk
		}
	}
	if h.resident == before {
		return nil
	}
	h.config.Memory.Discard(h.addressOf(pageID(start*chunkPages)), h.addressOf(pageID(end*chunkPages)))
	return h.interrupted()
}

func (h *Heap) cleanPages(first pageID, count uint32) (clean uint32) {
	for i := range pageID(count) {
		if !h.pages.at(first + i).dirty {
			clean++
		}
	}
	return clean
}

// affords reports whether the limit allows for using the first pages of an extent.
func (h *Heap) affords(e extent, count uint32) bool {
	left := max(h.allowed()-int64(h.resident), 0)
	return e.count >= count && (int64(count) <= left || int64(h.cleanPages(e.first, count)) <= left)
}

// affordableExtent gives back all that it can, and then returns an extent with count pages to use.
func (h *Heap) affordableExtent(count uint32) (int, error) {
	if int64(h.inUse())+int64(count) > h.allowed() {
		return 0, errFull
	}
	if err := h.release(0); err != nil {
		return 0, err
	}
	if i := slices.IndexFunc(h.free, func(e extent) bool { return h.affords(e, count) }); i >= 0 {
		return i, nil
	}
	return 0, errFull
}

// touch counts a page that is about to be used, and reports whether it has to be zeroed.
func (h *Heap) touch(p *page) (wasDirty bool) {
	if wasDirty, p.dirty = p.dirty, true; !wasDirty {
		h.resident++
	}
	return wasDirty
}
