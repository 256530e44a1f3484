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
	"cmp"
	"errors"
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
	// Limit, if set, bounds the bytes of the pages that are in use, wherever in Memory they lie.
	Limit uint32
	// Cursors is the table that guest code allocates from: StateSize zero bytes, aligned to 4.
	Cursors []byte
	// Roots shows the collector every place outside the heap that may hold a pointer.
	Roots func(visit func(words []byte))
	// Scrub, if set, is called before more memory is taken, to erase roots that are known to be stale.
	Scrub func()
	// Marked, if set, is called when a collection knows what it keeps, so that the host can let go of
	// what it holds for the rest.
	Marked func(isKept func(address uint32) bool)
	// Reclaim, if set, is the last resort before running out of memory. It reports whether it may have
	// dropped roots.
	Reclaim func() bool
	// Borrow, if set, is the very last resort. It reports whether it has raised the limit.
	Borrow func() bool
	// Interrupted, if set, is polled during long work. Its error fails the allocation.
	Interrupted func() error
	// Stress collects at every allocation and overwrites what is freed.
	Stress bool
}

// Heap is the collected part of one guest memory. It is not safe for concurrent use.
type Heap struct {
	config Config
	start  uint32
	pages  pageTable
	end    pageID   // the number of pages
	free   []extent // of free pages, by address
	// crowded is the least number of pages that no extent before free[roomy] has.
	crowded uint32
	roomy   int

	resident uint32 // pages that are dirty
	demand   uint32 // the most pages that were in use lately

	inline  *[inlineClasses]run
	wider   [numClasses - inlineClasses]run
	partial [numClasses][]pageID // pages that may have free slots

	// A collection is due once as many bytes have been taken as survived the last one, roots included.
	taken, survived int64
	outside         int64 // see Charge
	outsideThen     int64 // what is not in the heap of survived

	pins   []uint32
	marker marker

	// An interrupted collection leaves its marks to be cleared, or its sweep to be finished.
	staleMarks bool
	unswept    pageID // how many pages at the end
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
	if err := h.sweep(); err != nil {
		return 0, err
	}
	if h.config.Scrub != nil {
		h.config.Scrub()
	}
	if h.taken < max(h.survived, minBudget) && !h.config.Stress {
		if object, err := h.take(uint32(size), kind); !errors.Is(err, errFull) {
			return object, err
		}
	}
	if err := h.Collect(); err != nil {
		return 0, err
	}
	object, err := h.take(uint32(size), kind)
	if errors.Is(err, errFull) && h.reclaim() {
		if err := h.Collect(); err != nil {
			return 0, err
		}
		object, err = h.take(uint32(size), kind)
	}
	if errors.Is(err, errFull) && h.config.Borrow != nil && h.config.Borrow() {
		object, err = h.take(uint32(size), kind)
	}
	if errors.Is(err, errFull) {
		err = h.outOfMemory(size)
	}
	return object, err
}

// Start returns the address of the first page.
func (h *Heap) Start() uint32 { return h.start }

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

// room returns the most bytes that the heap can hold.
func (h *Heap) room() uint32 { return min(h.span(), cmp.Or(h.config.Limit, h.span())&^(pageSize-1)) }

// span returns the most bytes that the heap can spread over.
func (h *Heap) span() uint32 {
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

// pagesPerPoll is how many pages are handled between looks at Config.Interrupted.
const pagesPerPoll = 256

// poll is called for each of many pages in a row.
func (h *Heap) poll(id pageID) error {
	if id%pagesPerPoll != pagesPerPoll-1 {
		return nil
	}
	return h.interrupted()
}

func (h *Heap) interrupted() error {
	if h.config.Interrupted == nil {
		return nil
	}
	return h.config.Interrupted()
}

var errFull = errors.New("no room without a collection")

// take allocates without collecting.
func (h *Heap) take(size uint32, kind Kind) (uint32, error) {
	if size > maxSmall {
		return h.takeLarge(size, kind)
	}
	c, size := classOf(max(size, 1), kind)
	r, err := h.nextRun(c, size, kind)
	if err != nil {
		return 0, err
	}
	h.taken += int64(r.limit - r.cursor)
	*h.runOf(c) = run{r.cursor + size, r.limit}
	return r.cursor, nil
}

// nextRun claims and zeroes the next free slots of a class.
func (h *Heap) nextRun(c class, size uint32, kind Kind) (run, error) {
	for {
		list := h.partial[c]
		if len(list) == 0 {
			id, err := h.takePages(1)
			if err != nil {
				return run{}, err
			}
			h.pages.own(id).format(c, size, kind)
			list = append(list, id)
			h.partial[c] = list
		}
		id := list[len(list)-1]
		p := h.pages.at(id)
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
		if h.touch(p) {
			clear(h.config.Memory.Bytes()[r.cursor:r.limit])
		}
		return r, nil
	}
}

func (h *Heap) takeLarge(size uint32, kind Kind) (uint32, error) {
	count := (size + pageSize - 1) >> pageBits
	first, err := h.takePages(count)
	if err != nil {
		return 0, err
	}
	h.taken += int64(count) << pageBits
	for i := range pageID(count) {
		// On failure the next sweep frees the pages, since the first is not a largeHead.
		if err := h.poll(i); err != nil {
			return 0, err
		}
		p := h.pages.own(first + i)
		if h.touch(p) {
			clear(h.bytesOf(first + i))
		}
		p.use, p.head = largeRest, first
	}
	p := h.pages.at(first)
	p.use, p.kind, p.size, p.reciprocal, p.slots = largeHead, kind, Round(size), 0, 1
	p.used[0] = 1
	return h.addressOf(first), nil
}
