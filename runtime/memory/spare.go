package memory

// Mapping, touching and unmapping pages is most of what a short-lived instance costs, so a few spans
// of closed guest memories are wiped and used again.

import "sync"

const (
	maxSpares = 16
	// warmBytes at either end of a memory are cleared by hand and stay in place, since a guest has
	// its data at the start and its heap at the end. A page fault costs more than clearing a page.
	warmBytes = 128 << 10
)

var spares struct {
	sync.Mutex
	spans []*span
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

// keepSpare reports whether it has kept the span of a guest memory that had grown to size bytes.
func keepSpare(s *span, size int) bool {
	rules := thePolicy()
	if !rules.overcommits || s.fenced || s.lease.pinned.Load() || rules.hugePages && s.smallUntil == 0 || !hasRoomForSpare() || !s.wipe(size) {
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

// wipe zeroes all of the span, also past size, where a wild store may have landed.
func (s *span) wipe(size int) bool {
	region, end := s.region(), roundUp(size)
	head := min(end, warmBytes)
	tail := max(head, end-warmBytes)
	clear(s.header()[HeaderSize+LimitOffset(MaxExtent):])
	clear(region[:head])
	clear(region[tail:end])
	return (head == tail || discard(region[head:tail])) && discard(region[end:])
}
