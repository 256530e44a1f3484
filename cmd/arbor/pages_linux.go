package main

import (
	"reflect"

	"golang.org/x/sys/unix"
)

// useHugePage has the next 2 MiB of Go's heap backed by one huge page, where the system gives those only
// on request. That saves a small script some 400 page faults, a tenth of its time. The system
// clears the page when it is first touched.
//
// Go hands out its heap in the order of addresses, so this allocates up to the next boundary, and leaves
// all before that untouched. If Go does otherwise, or the system declines, only the gain is lost.
func useHugePage() (touch func()) {
	const (
		hugePage = 2 << 20
		large    = 128 << 10 // Go takes less than this from pages that it has set aside
	)
	endOf := func(b []byte) uintptr { return reflect.ValueOf(b).Pointer() + uintptr(len(b)) }
	toBoundary := -(endOf(make([]byte, large)) + large) & (hugePage - 1)
	skipped := make([]byte, large+toBoundary+1)
	_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, endOf(skipped)&^(hugePage-1), hugePage, unix.MADV_HUGEPAGE)
	return func() { skipped[len(skipped)-1] = 1 }
}
