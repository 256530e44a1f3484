package stack

import (
	"slices"
	"unsafe"
)

// Slots holds the arguments, and then the results, of the calls that have left one stack for Go. They
// stay in place while the stack moves, and while it is suspended.
type Slots struct{ calls [][]uint64 }

// usualSlots is enough for most calls, so that a buffer is seldom replaced.
const usualSlots = 4

// Push returns the slots of a new innermost call. They are not cleared.
func (s *Slots) Push(count int) []uint64 {
	depth := len(s.calls)
	if depth == cap(s.calls) {
		s.calls = append(s.calls, nil)
	}
	s.calls = s.calls[:depth+1]
	slots := &s.calls[depth]
	if cap(*slots) < count {
		*slots = make([]uint64, max(count, usualSlots))
	}
	*slots = (*slots)[:count]
	return *slots
}

// Pop drops the innermost call. Its slots are valid until the next Push.
func (s *Slots) Pop() []uint64 {
	last := len(s.calls) - 1
	slots := s.calls[last]
	s.calls = s.calls[:last]
	return slots
}

// Trim frees the slots of calls that have ended.
func (s *Slots) Trim() { s.calls = slices.Clone(s.calls) }

// At returns the slots of the call that was pushed at a depth.
func (s *Slots) At(depth int) []uint64 { return s.calls[depth] }

// Cut drops the calls from a depth on.
func (s *Slots) Cut(depth int) { s.calls = s.calls[:depth] }

// Roots shows the slots of every call to a collector.
func (s *Slots) Roots(visit func(words []byte)) {
	for _, slots := range s.calls {
		visit(AsBytes(slots))
	}
}

// AsBytes returns the memory of some words.
func AsBytes(words []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words))
}
