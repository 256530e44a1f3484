package heap

// Charge counts memory that the host keeps for the guest against the heap's limit, and towards its
// next collection. It may collect, and fails as Alloc does.
func (h *Heap) Charge(size uint64) error {
	if err := h.Admit(size); err != nil {
		return err
	}
	if err := h.sweep(); err != nil {
		return err
	}
	fits := func() bool { return h.survived+h.taken+int64(size) <= int64(h.room()) }
	if h.taken >= max(h.survived, minBudget) || !fits() {
		if h.config.Scrub != nil {
			h.config.Scrub()
		}
		err := h.Collect()
		if err == nil && !fits() && h.reclaim() {
			err = h.Collect()
		}
		if err != nil {
			return err
		}
		if !fits() {
			return h.outOfMemory(size)
		}
	}
	if left := h.allowed() - int64(size>>pageBits); int64(h.resident) > left {
		if err := h.release(uint32(max(left, 0))); err != nil {
			return err
		}
	}
	h.outside, h.taken = h.outside+int64(size), h.taken+int64(size)
	return nil
}

// ChargeNow is Charge at a moment when the roots cannot be found. It does not collect.
func (h *Heap) ChargeNow(size uint64) error {
	if h.outside+h.survived-h.outsideThen+int64(size) > int64(h.room()) {
		return h.outOfMemory(size)
	}
	h.outside, h.taken = h.outside+int64(size), h.taken+int64(size)
	return nil
}

// SwapPins exchanges the pins for others, which their owner has been showing as roots.
func (h *Heap) SwapPins(pins *[]uint32) { h.pins, *pins = *pins, h.pins }

// Refund undoes Charge.
func (h *Heap) Refund(size uint64) { h.outside -= int64(size) }

func (h *Heap) reclaim() bool { return h.config.Reclaim != nil && h.config.Reclaim() }

// isMarked reports whether the marking that has just ended keeps what is at an address.
func (h *Heap) isMarked(address uint32) bool {
	if address < h.start {
		return true
	}
	id := pageID((address - h.start) >> pageBits)
	if p := h.pages.at(id); p.use == largeRest {
		id = p.head
	}
	p := h.pages.at(id)
	slot := p.slotAt((address - h.start) % pageSize)
	return p.marked[slot/64%uint32(len(p.marked))]>>(slot%64)&1 != 0
}
