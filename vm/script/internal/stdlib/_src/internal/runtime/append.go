package runtime

import "unsafe"

func nativeSize[T any]() int
func heapKind[T any]() uint32

//go:noescape
func growInHost(data unsafe.Pointer, length, capacity, needed, size, nativeSize int, kind uint32) (unsafe.Pointer, int)

// grow copies the elements of a slice to a larger array, and returns that and its capacity. Up to
// 512 bytes, Go's capacities double and its size classes are multiples of 8, 16 and 32.
func grow[T any](s []T, needed int) (unsafe.Pointer, int) {
	size, native := int(unsafe.Sizeof(s[0])), nativeSize[T]()
	bytes := max(needed, 2*cap(s)) * native
	if bytes > 512 || size == 0 {
		return growInHost(unsafe.Pointer(unsafe.SliceData(s)), len(s), cap(s), needed, size, native, heapKind[T]())
	}
	step := 8
	if bytes > 256 {
		step = 32
	} else if bytes > 32 {
		step = 16
	}
	capacity := int(uint32((bytes+step-1)&-step) / uint32(native))
	data := allocate(uint64(capacity*size), heapKind[T]())
	if len(s) > 0 {
		copy(unsafe.Slice((*T)(data), len(s)), s)
	}
	return data, capacity
}
