//go:build unix

package memory

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

func reserve(size int) ([]byte, error) {
	return unix.Mmap(-1, 0, size, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
}

func commit(pages []byte) error { return unix.Mprotect(pages, unix.PROT_READ|unix.PROT_WRITE) }

func release(mapping []byte) error { return unix.Munmap(mapping) }

// discard maps fresh pages over the old, since only Linux promises zeros after madvise.
func discard(pages []byte) bool {
	if runtime.GOOS == "linux" {
		return unix.Madvise(pages, unix.MADV_DONTNEED) == nil
	}
	_, err := unix.MmapPtr(-1, 0, unsafe.Pointer(&pages[0]), uintptr(len(pages)),
		unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_FIXED)
	return err == nil
}
