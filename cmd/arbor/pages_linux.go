package main

import (
	"reflect"

	"golang.org/x/sys/unix"
)

// useHugePage has the next 2 MiB of Go's heap backed by one huge page, where the system gives those only
// on request. That saves a small script some 400 page faults, a tenth of its time.
//
// Go hands out its heap in the order of addresses, so this allocates up to the next boundary, and never
// touches what it gets. If Go does otherwise, or the system declines, only the gain is lost.
func useHugePage() {
	const (
		hugePage = 2 << 20
		large    = 128 << 10 // Go takes less than this from pages that it has set aside
	)
	skip := func(size uintptr) (end uintptr) { return reflect.ValueOf(make([]byte, size)).Pointer() + size }
	end := skip(large)
	end = skip(large + (-(end + large) & (hugePage - 1)) + 1)
	_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, end&^(hugePage-1), hugePage, unix.MADV_HUGEPAGE)
}
