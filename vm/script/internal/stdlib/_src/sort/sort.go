package sort

import (
	"cmp"
	"internal/order"
	"slices"
	"unsafe"
)

type Interface interface {
	Len() int
	Less(i, j int) bool
	Swap(i, j int)
}

func Sort(data Interface)          { order.Sort(data, data.Len()) }
func Stable(data Interface)        { order.Stable(data, data.Len()) }
func IsSorted(data Interface) bool { return inOrder(data.Len(), data.Less) }

func inOrder(n int, less func(i, j int) bool) bool {
	for n--; n > 0 && !less(n, n-1); n-- {
	}
	return n <= 0
}

type reverse struct{ Interface }

func (r reverse) Less(i, j int) bool { return r.Interface.Less(j, i) }

func Reverse(data Interface) Interface { return &reverse{data} }

// elements returns where a slice starts, its length and the size of an element.
//
//go:noescape
func elements(x any) (start unsafe.Pointer, n, size int)

// untyped is a slice of any type.
type untyped struct {
	start unsafe.Pointer
	size  int
	less  func(i, j int) bool
}

func (u untyped) Less(i, j int) bool { return u.less(i, j) }

//go:noescape
func swapBytes(a, b unsafe.Pointer, size int)

func load32(p unsafe.Pointer) uint32
func load64(p unsafe.Pointer) uint64
func store32(p unsafe.Pointer, word uint32)
func store64(p unsafe.Pointer, word uint64)

// Swap moves words from both ends of an element, which may overlap. Each case has no branch and no call
// between its stores, so a stop cannot leave half of one element with half of another.
func (u untyped) Swap(i, j int) {
	a, b := unsafe.Add(u.start, i*u.size), unsafe.Add(u.start, j*u.size)
	aEnd, bEnd := unsafe.Add(a, u.size), unsafe.Add(b, u.size)
	switch size := u.size; {
	case size > 16:
		if size > 64 {
			swapBytes(a, b, size)
		} else if size > 32 {
			swapUpTo64(a, b, aEnd, bEnd)
		} else {
			swapUpTo32(a, b, aEnd, bEnd)
		}
	case size >= 8:
		a0, a1, b0, b1 := load64(a), load64(unsafe.Add(aEnd, -8)), load64(b), load64(unsafe.Add(bEnd, -8))
		store64(a, b0)
		store64(b, a0)
		store64(unsafe.Add(aEnd, -8), b1)
		store64(unsafe.Add(bEnd, -8), a1)
	case size == 4:
		a0, b0 := load32(a), load32(b)
		store32(a, b0)
		store32(b, a0)
	case size == 1: // an array of bytes is the one type that may overlay another
		*(*[1]byte)(a), *(*[1]byte)(b) = *(*[1]byte)(b), *(*[1]byte)(a)
	case size == 2:
		*(*[2]byte)(a), *(*[2]byte)(b) = *(*[2]byte)(b), *(*[2]byte)(a)
	default:
		swapBytes(a, b, size)
	}
}

func swapUpTo32(a, b, aEnd, bEnd unsafe.Pointer) {
	aTail, bTail := (*[16]byte)(unsafe.Add(aEnd, -16)), (*[16]byte)(unsafe.Add(bEnd, -16))
	*(*[16]byte)(a), *(*[16]byte)(b), *aTail, *bTail = *(*[16]byte)(b), *(*[16]byte)(a), *bTail, *aTail
}

func swapUpTo64(a, b, aEnd, bEnd unsafe.Pointer) {
	aTail, bTail := (*[32]byte)(unsafe.Add(aEnd, -32)), (*[32]byte)(unsafe.Add(bEnd, -32))
	*(*[32]byte)(a), *(*[32]byte)(b), *aTail, *bTail = *(*[32]byte)(b), *(*[32]byte)(a), *bTail, *aTail
}

func exchange[T any](a, b *T) { *a, *b = *b, *a }

func Slice(x any, less func(i, j int) bool) {
	start, n, size := elements(x)
	order.Sort(untyped{start, size, less}, n)
}

func SliceStable(x any, less func(i, j int) bool) {
	start, n, size := elements(x)
	order.Stable(untyped{start, size, less}, n)
}

func SliceIsSorted(x any, less func(i, j int) bool) bool {
	_, n, _ := elements(x)
	return inOrder(n, less)
}

func Search(n int, f func(int) bool) (low int) {
	for n > 0 {
		if half := n >> 1; f(low + half) {
			n = half
		} else {
			low, n = low+half+1, n-half-1
		}
	}
	return low
}

func Find(n int, cmp func(int) int) (i int, found bool) {
	i = Search(n, func(at int) bool { return cmp(at) <= 0 })
	return i, i < n && cmp(i) == 0
}

func Ints(x []int)                  { slices.Sort(x) }
func IntsAreSorted(x []int) bool    { return slices.IsSorted(x) }
func SearchInts(a []int, x int) int { return position(slices.BinarySearch(a, x)) }

func Strings(x []string)                     { slices.Sort(x) }
func StringsAreSorted(x []string) bool       { return slices.IsSorted(x) }
func SearchStrings(a []string, x string) int { return position(slices.BinarySearch(a, x)) }

func position(at int, _ bool) int { return at }

func Float64s(x []float64)               { slices.Sort(x) }
func Float64sAreSorted(x []float64) bool { return slices.IsSorted(x) }

func SearchFloat64s(a []float64, x float64) int {
	return Search(len(a), func(at int) bool { return a[at] >= x })
}

type IntSlice []int

func (s IntSlice) Len() int           { return len(s) }
func (s IntSlice) Less(i, j int) bool { return s[i] < s[j] }
func (s IntSlice) Swap(i, j int)      { exchange(&s[i], &s[j]) }
func (s IntSlice) Sort()              { Ints(s) }
func (s IntSlice) Search(x int) int   { return SearchInts(s, x) }

type StringSlice []string

func (s StringSlice) Len() int            { return len(s) }
func (s StringSlice) Less(i, j int) bool  { return s[i] < s[j] }
func (s StringSlice) Swap(i, j int)       { exchange(&s[i], &s[j]) }
func (s StringSlice) Sort()               { Strings(s) }
func (s StringSlice) Search(x string) int { return SearchStrings(s, x) }

type Float64Slice []float64

func (s Float64Slice) Len() int             { return len(s) }
func (s Float64Slice) Less(i, j int) bool   { return cmp.Less(s[i], s[j]) }
func (s Float64Slice) Swap(i, j int)        { exchange(&s[i], &s[j]) }
func (s Float64Slice) Sort()                { Float64s(s) }
func (s Float64Slice) Search(x float64) int { return SearchFloat64s(s, x) }
