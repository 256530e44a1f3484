package memory

// Mapping, touching and unmapping pages is most of what a short-lived instance costs, so a few spans
// of closed guest memories are wiped and used again.

import (
	"sync"
	"unsafe"
)

const (
	maxSpares = 16
	// warmBytes at either end of a memory are taken to be warm, unless its owner knows better.
	warmBytes = 128 << 10
	// These bound what an owner can name. Much of a long start is often untouched.
	maxWarmStart, maxWarmRange = 256 << 10, 1 << 20
)

// warmth names the two parts of a memory that have probably been touched: its first head bytes, and
// those from start to end. They are cleared by hand and stay in place, since a page fault costs more
// than clearing a page.
type warmth struct{ head, start, end int }

// SetWarm tells Close that the first head bytes, and those from start on, are the ones in use. That
// decides only how fast it is.
func (m *Memory) SetWarm(head, start uint32) {
	from := int(start) &^ (commitUnit - 1)
	m.warm = warmth{roundUp(int(min(head, maxWarmStart))), from, from + maxWarmRange}
}

func (m *Memory) warmth() warmth {
	w, size := m.warm, roundUp(len(m.bytes))
	if w == (warmth{}) {
		w = warmth{warmBytes, size - warmBytes, size}
	}
	head := min(w.head, size)
	start := max(head, min(w.start, size))
	return warmth{head, start, max(start, min(w.end, size))}
}

var spares struct {
	sync.Mutex
	spans []*span
}

// To discard pages, the system walks each table of its own that maps any, also the empty entries. A table
// of the second level covers 1 GiB, and takes 5 µs. So the first spans, which are those that become spares,
// start shortly before the end of one, and share their last with no other mapping.
const (
	tableBytes = 1 << 30
	// usedOfTable has room for a script's stack, at its default size, and the start of its heap.
	usedOfTable  = 260 << 20
	placingSlack = tableBytes + usedOfTable
)

// placed returns the pages from where a span should start.
func placed(pages []byte) []byte {
	return pages[-(uintptr(unsafe.Pointer(&pages[0]))+usedOfTable)%tableBytes:]
}

// spareBuffers holds the *[]byte of small regions.
var spareBuffers sync.Pool

func takeBuffer(size int) *[]byte {
	buffer, _ := spareBuffers.Get().(*[]byte)
	if buffer == nil || cap(*buffer) < size {
		return new(make([]byte, size))
	}
	*buffer = (*buffer)[:size]
	clear(*buffer)
	return buffer
}

func takeSpare() *span {
	spares.Lock()
	defer spares.Unlock()
	last := len(spares.spans) - 1
	if last < 0 {
		return nil
	}
	s := spares.spans[last]
	spares.spans[last], spares.spans = nil, spares.spans[:last]
	return s
}

// keepSpare reports whether it has kept the span of a guest memory.
func keepSpare(s *span, warm warmth) bool {
	rules := thePolicy()
	if !rules.overcommits || s.fenced || s.lease.pinned.Load() || rules.hugePages && s.smallUntil == 0 || !hasRoomForSpare() || !s.wipe(warm) {
		return false
	}
	if rules.hugePages {
		s.smallUntil = hugeFrom
	}
	spares.Lock()
	defer spares.Unlock()
	spares.spans = append(spares.spans, s)
	return true
}

// hasRoomForSpare may be out of date by one span for each thread.
func hasRoomForSpare() bool {
	spares.Lock()
	defer spares.Unlock()
	return len(spares.spans) < maxSpares
}

// wipe zeroes all of the span, also past the memory's size, where a wild store may have landed.
func (s *span) wipe(warm warmth) bool {
	region := s.region()
	clear(s.header()[HeaderSize+LimitOffset(MaxExtent):])
	clear(region[:warm.head])
	if warm.start == warm.end {
		return discard(region[warm.head:])
	}
	clear(region[warm.start:warm.end])
	return (warm.head == warm.start || discard(region[warm.head:warm.start])) && discard(region[warm.end:])
}
