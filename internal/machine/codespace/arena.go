package codespace

// Rooms are cut one after another, and never split or joined, so routines stay sorted by address.
// Where code is freed, sizes are rounded up to classes, and a free room waits for code of its class.

import (
	"fmt"
	"math/bits"

	"github.com/arborjit/arbor/internal/backend"
)

const (
	// classBits gives four classes from each power of two to the next.
	classBits     = 2
	numClasses    = 32 << classBits
	stubAlignment = 16

	maxRoutineChunk = 1 << 8
	maxStopChunk    = 1 << 13
)

type arena struct {
	used         uint32
	freeRooms    [numClasses]*Routine
	routineChunk []Routine
	stopChunk    []backend.Stop
}

func alignUp(size, alignment uint64) uint64 { return (size + alignment - 1) &^ (alignment - 1) }

// classOf returns the class of a size, and the largest size in it.
func classOf(size uint64) (class int, largest uint64) {
	shift := max(bits.Len64(size-1)-1-classBits, 0)
	largest = alignUp(size, 1<<shift)
	return shift<<classBits + int(largest>>shift), largest
}

// cut takes bytes that have never been used.
func (s *Space) cut(size uint64, alignment uint32) (uint32, error) {
	start := alignUp(uint64(s.used), uint64(alignment))
	if start+size > uint64(s.layout.End) {
		return 0, fmt.Errorf("the code space is full: its limit is %d bytes", s.layout.End-s.layout.Start)
	}
	s.used = uint32(start + size)
	return uint32(start), nil
}

// allocate finds room for code of a size.
func (s *Space) allocate(size int) (*Routine, error) {
	room, class := uint64(max(size, 1)), numClasses
	if s.isLiving {
		class, room = classOf(alignUp(room, uint64(s.layout.Alignment)))
	}
	if class < numClasses && s.freeRooms[class] != nil {
		return s.reuse(class), nil
	}
	offset, err := s.cut(room, s.layout.Alignment)
	if err != nil {
		for ; class < numClasses; class++ {
			if s.freeRooms[class] != nil {
				return s.reuse(class), nil
			}
		}
		return nil, err
	}
	r := &carve(&s.routineChunk, 1, maxRoutineChunk)[0]
	r.Entry, r.Address, r.offset, r.room = backend.Entry(s.routines.len()), s.layout.Base+uint64(offset), offset, uint32(room)
	s.routines.add(r)
	return r, nil
}

func (s *Space) reuse(class int) *Routine {
	r := s.freeRooms[class]
	s.freeRooms[class], r.nextFree = r.nextFree, nil
	return r
}

func (s *Space) free(r *Routine) {
	class, _ := classOf(uint64(r.room))
	s.freeRooms[class], r.nextFree = r, s.freeRooms[class]
}

func (s *Space) keepStops(r *Routine, stops []backend.Stop) {
	if cap(r.Stops) < len(stops) {
		r.Stops = carve(&s.stopChunk, len(stops), maxStopChunk)
	}
	r.Stops = append(r.Stops[:0], stops...)
}

// carve takes n elements from a chunk, so that installing rarely allocates.
func carve[T any](chunk *[]T, n, maxChunk int) []T {
	if cap(*chunk)-len(*chunk) < n {
		*chunk = make([]T, 0, max(n, min(2*cap(*chunk)+16, maxChunk)))
	}
	first := len(*chunk)
	*chunk = (*chunk)[:first+n]
	return (*chunk)[first : first+n : first+n]
}
