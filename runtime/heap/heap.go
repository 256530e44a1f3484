// Package heap allocates and collects objects in guest memory.
//
// The collector marks and sweeps, and never moves an object. It is conservative: any aligned 32-bit
// word in a root or in a Scanned object keeps alive the object that it points into. All bookkeeping
// is in the host's memory, so an object has no header.
//
// Guest code allocates an object of at most MaxInline bytes by itself, from a run of zeroed slots:
//
//	at := CursorOffset(size, kind)
//	object := cursors[at]
//	if object == cursors[at+4] {
//		object = Alloc(size, kind) // a call to the host, which also provides the next run
//	} else {
//		cursors[at] = object + Round(size)
//	}
package heap

import (
	"fmt"
	"unsafe"

	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
)

// Config describes a heap.
type Config struct {
	// Memory holds the heap, which grows it as far as its limit.
	Memory *memory.Memory
	// Start is where the heap begins; the rest of Memory is the heap's. An integer below Start is
	// never mistaken for a pointer, so the higher it is, the less garbage is kept.
	Start uint32
	// Cursors is the table that guest code allocates from: StateSize zero bytes, aligned to 4.
	Cursors []byte
	// Roots shows the collector every place outside the heap that may hold a pointer.
	Roots func(visit func(words []byte))
	// Interrupted, if set, is polled during long work. Its error fails the allocation.
	Interrupted func() error
	// Stress collects at every allocation and overwrites what is freed.
	Stress bool
}

// Heap is the collected part of one guest memory. It is not safe for concurrent use.
type Heap struct {
	config Config
	start  uint32
	pages  []page
	free   []extent // of free pages, by address
	// crowded is the least number of pages that no extent before free[roomy] has.
	crowded uint32
	roomy   int

	inline  *[inlineClasses]run
	wider   [numClasses - inlineClasses]run
	partial [numClasses][]pageID // pages that may have free slots

	budget int64 // bytes that may be handed out before the next collection
	pins   []uint32
	marker marker
}

// run is a range of zeroed slots that are handed out in order.
type run struct{ cursor, limit uint32 }

// minBudget keeps small heaps from being collected all the time, and still fits a cache.
const minBudget = 4 << 20

// New returns an empty heap.
func New(config Config) *Heap {
	h := &Heap{
		config: config,
		start:  (max(config.Start, 1) + pageSize - 1) &^ (pageSize - 1),
		inline: (*[inlineClasses]run)(unsafe.Pointer((*[StateSize]byte)(config.Cursors))),
		budget: minBudget,
	}
	h.marker.heap = h
	return h
}

// Alloc returns the address of size zero bytes. It may collect. It fails with a *trap.Error of the
// kind OutOfMemory, or with the error of Config.Interrupted, and leaves the heap usable.
func (h *Heap) Alloc(size uint64, kind Kind) (uint32, error) {
	if err := h.Admit(size); err != nil {
		return 0, err
	}
	if size <= maxSmall {
		c, rounded := classOf(max(uint32(size), 1), kind)
		if r := h.runOf(c); r.cursor != r.limit {
			r.cursor += rounded
			return r.cursor - rounded, nil
		}
	}
	if h.budget > 0 && !h.config.Stress {
		if object, err := h.take(uint32(size), kind); object != 0 || err != nil {
			return object, err
		}
	}
	if err := h.Collect(); err != nil {
		return 0, err
	}
	if object, err := h.take(uint32(size), kind); object != 0 || err != nil {
		return object, err
	}
	return 0, h.outOfMemory(size)
}

// Admit returns the error of Alloc if not even an empty heap could hold size bytes.
func (h *Heap) Admit(size uint64) error {
	if size > uint64(h.room()) {
		return h.outOfMemory(size)
	}
	return nil
}

// Pin keeps the object at an address alive until Unpin, for a host that holds the only pointer.
func (h *Heap) Pin(address uint32) { h.pins = append(h.pins, address) }

// Pins returns the number of pins, for Unpin.
func (h *Heap) Pins() int { return len(h.pins) }

// Unpin drops all but the first n pins.
func (h *Heap) Unpin(n int) { h.pins = h.pins[:n] }

// room returns the most bytes that the heap can span.
func (h *Heap) room() uint32 {
	return (max(h.config.Memory.Limit(), h.start) - h.start) &^ (pageSize - 1)
}

func (h *Heap) outOfMemory(size uint64) error {
	return &trap.Error{
		Kind:    trap.OutOfMemory,
		Message: fmt.Sprintf("out of memory: cannot allocate %d bytes in a heap limited to %d", size, h.room()),
		Cause:   memory.ErrLimit,
	}
}

func (h *Heap) runOf(c class) *run {
	if c < inlineClasses {
		return &h.inline[c]
	}
	return &h.wider[c-inlineClasses]
}

func (h *Heap) interrupted() error {
	if h.config.Interrupted == nil {
		return nil
	}
	return h.config.Interrupted()
}

// take allocates without collecting. It returns 0 if there is no room.
func (h *Heap) take(size uint32, kind Kind) (uint32, error) {
	if size > maxSmall {
		return h.takeLarge(size, kind)
	}
	c, size := classOf(max(size, 1), kind)
	r := h.nextRun(c, size, kind)
	if r.cursor == 0 {
		return 0, nil
	}
	h.budget -= int64(r.limit - r.cursor)
	*h.runOf(c) = run{r.cursor + size, r.limit}
	return r.cursor, nil
}

// nextRun claims and zeroes the next free slots of a class. The run is empty if there is no room.
func (h *Heap) nextRun(c class, size uint32, kind Kind) run {
	for {
		list := h.partial[c]
		if len(list) == 0 {
			id, ok := h.takePages(1)
			if !ok {
				return run{}
			}
			h.pages[id].format(c, size, kind)
			list = append(list, id)
			h.partial[c] = list
		}
		id := list[len(list)-1]
		p := &h.pages[id]
		first := p.used.next(uint32(p.searched), false)
		if first >= uint32(p.slots) {
			h.partial[c] = list[:len(list)-1]
			continue
		}
		end := min(p.used.next(first, true), uint32(p.slots))
		if h.config.Stress {
			end = first + 1
		}
		p.used.fill(first, end, true)
		p.searched = uint16(end)
		r := run{h.addressOf(id) + first*size, h.addressOf(id) + end*size}
		if p.dirty {
			clear(h.config.Memory.Bytes()[r.cursor:r.limit])
		}
		p.dirty = true
		return r
	}
}

// pagesPerPoll is how many pages are cleared or swept between looks at Config.Interrupted.
const pagesPerPoll = 256

func (h *Heap) takeLarge(size uint32, kind Kind) (uint32, error) {
	count := (size + pageSize - 1) >> pageBits
	first, ok := h.takePages(count)
	if !ok {
		return 0, nil
	}
	h.budget -= int64(count) << pageBits
	for i := range pageID(count) {
		if i%pagesPerPoll == pagesPerPoll-1 {
			// The pages that are left stay marked free, and the next sweep finds them.
			if err := h.interrupted(); err != nil {
				return 0, err
			}
		}
		p := &h.pages[first+i]
		if p.dirty {
			clear(h.bytesOf(first + i))
		}
		p.dirty = true
	}
	for i := range pageID(count) {
		p := &h.pages[first+i]
		p.use, p.head = largeRest, first
	}
	p := &h.pages[first]
	p.use, p.kind, p.size, p.reciprocal, p.slots = largeHead, kind, Round(size), 0, 1
	p.used[0] = 1
	return h.addressOf(first), nil
}
