package buffer

import "unsafe"

// Scratch is working space that the phases of one allocation take turns with. Nothing in it lasts
// from one phase to the next. Its element types must hold no pointers.
type Scratch struct {
	perValue, perOperand []int32
	lists                [shelves][]int32
	// lent is how many elements of perOperand belong to the lender, and excess the most that have
	// ever been asked for beyond those.
	lent, excess int
}

// Shelf names the storage of a growing list. Two lists share one if their phases do not overlap.
type Shelf uint8

// The shelves, each with its users in order.
const (
	Large  Shelf = iota // the dirty sets of spilling; the moves of all copies
	Medium              // webs of spilled values; the edges that have copies
	Small               // calls; the bounds of copies
	Table               // the occupants of tracks; where each border's registers are
	Keys                // sort keys of spilling; those of motion
	Values              // spilled values; the registers at borders
	Index               // the index of tracks; the registers of values; the index again
	Flags               // last uses; the ends of blocks
	shelves
)

// PerValue returns n elements, which the next call overwrites.
func PerValue[T ~int32](s *Scratch, n int) []T {
	s.perValue = Resize(s.perValue, n)
	return recast[T](s.perValue)[:n]
}

// PerValuePair is PerValue for two lists.
func PerValuePair[A, B ~int32](s *Scratch, n, m int) ([]A, []B) {
	both := PerValue[A](s, n+m)
	return both[:n:n], recast[B](both[n:])[:m]
}

// PerOperand returns n elements apart from those of PerValue, which the next call overwrites.
func PerOperand[T ~int32](s *Scratch, n int) []T {
	s.perOperand, s.excess = Resize(s.perOperand, n), max(s.excess, n-s.lent)
	return recast[T](s.perOperand)[:n]
}

// Lend makes PerOperand use storage that the caller needs anyway, for n elements, but only later.
func Lend[T ~int32](s *Scratch, storage []T, n int) { s.perOperand, s.lent = recast[int32](storage), n }

// Reclaim ends a loan, and returns the elements in their old storage or a larger one.
func Reclaim[T ~int32](s *Scratch) []T {
	storage := PerOperand[T](s, s.lent)
	s.perOperand, s.lent = nil, 0
	return storage
}

// Borrow returns n elements in the storage on a shelf, which last until its next user comes.
func Borrow[T any](s *Scratch, shelf Shelf, n int) []T {
	var element T
	if need, have := n*int(unsafe.Sizeof(element)), Bytes(s.lists[shelf]); need > have {
		s.lists[shelf] = recast[int32](make([]uint64, (max(need, have+have/4)+7)/8))
	}
	return recast[T](s.lists[shelf])[:n]
}

// TakeList returns an empty list in the storage on a shelf.
func TakeList[T any](s *Scratch, shelf Shelf) []T { return recast[T](s.lists[shelf]) }

// ReturnList puts back a list from TakeList, which may have grown.
func ReturnList[T any](s *Scratch, shelf Shelf, list []T) {
	if Bytes(list) > Bytes(s.lists[shelf]) {
		s.lists[shelf] = recast[int32](list)
	}
}

// WorkingBytes returns the size of the storage, less what a lender needs anyway.
func (s *Scratch) WorkingBytes() int {
	bytes := Bytes(s.perValue) + 4*s.excess
	for _, list := range s.lists {
		bytes += Bytes(list)
	}
	return bytes
}

// recast returns an empty slice in the storage of s.
func recast[To, From any](s []From) []To {
	var element To
	n := Bytes(s) / int(unsafe.Sizeof(element))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), n)[:0] //nolint:gosec // neither type holds pointers
}
