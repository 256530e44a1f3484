// Package reflect has only DeepEqual.
package reflect

import "unsafe"

func typeID[T any]() uint32
func holdsPointers[T any]() bool
func ifaceType(x any) uint32
func ifaceData(x any) unsafe.Pointer

// The compiler writes these two. It takes structs and arrays apart, and calls the functions below.
func equalAt[T any](x, y *T, w *walk) bool
func equalData(id uint32, x, y unsafe.Pointer, w *walk) bool

func withDeepEqual() { _, _, _ = equalPointers[int], equalSlices[int], equalMaps[int, int] }

func DeepEqual(x, y any) bool { return equalInterfaces(x, y, new(walk)) }

// walk is the state of one comparison.
type walk struct {
	steps int
	met   map[pair]bool
}

// pair is two places that have been compared, or are being compared, as values of one type.
type pair struct {
	x, y unsafe.Pointer
	kind uint32
	n    int
}

// hasMet ends cycles. Most comparisons are over before it starts to keep notes.
func (w *walk) hasMet(p pair) bool {
	const unnoted = 256
	if w.steps++; w.steps < unnoted {
		return false
	}
	if w.met == nil {
		w.met = map[pair]bool{}
	}
	met := w.met[p]
	w.met[p] = true
	return met
}

func equalInterfaces(x, y any, w *walk) bool {
	return ifaceType(x) == ifaceType(y) && (x == nil || equalData(ifaceType(x), ifaceData(x), ifaceData(y), w))
}

func equalPointers[E any](x, y *E, w *walk) bool {
	if x == y || x == nil || y == nil {
		return x == y
	}
	return holdsPointers[E]() && w.hasMet(pair{unsafe.Pointer(x), unsafe.Pointer(y), typeID[E](), 1}) || equalAt(x, y, w)
}

func equalSlices[E any](x, y []E, w *walk) bool {
	if len(x) != len(y) || len(x) == 0 {
		return len(x) == len(y) && (x == nil) == (y == nil)
	}
	if &x[0] == &y[0] || holdsPointers[E]() && w.hasMet(pair{unsafe.Pointer(&x[0]), unsafe.Pointer(&y[0]), typeID[E](), len(x)}) {
		return true
	}
	for i := range x {
		if !equalAt(&x[i], &y[i], w) {
			return false
		}
	}
	return true
}

func equalMaps[K comparable, V any](x, y map[K]V, w *walk) bool {
	if len(x) != len(y) || len(x) == 0 {
		return len(x) == len(y) && (x == nil) == (y == nil)
	}
	tables := pair{x: *(*unsafe.Pointer)(unsafe.Pointer(&x)), y: *(*unsafe.Pointer)(unsafe.Pointer(&y))}
	if tables.x == tables.y || holdsPointers[V]() && w.hasMet(tables) {
		return true
	}
	for key, one := range x {
		if other, found := y[key]; !found || !equalAt(&one, &other, w) {
			return false
		}
	}
	return true
}
