//go:build unix

package memory

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	canMap    = true
	readWrite = unix.PROT_READ | unix.PROT_WRITE
	private   = unix.MAP_PRIVATE | unix.MAP_ANON
)

func reserve(size int, writable bool) ([]byte, error) {
	protection, flags := unix.PROT_NONE, private
	if writable {
		protection, flags = readWrite, private|noReserve
	}
	return mmap(size, protection, flags)
}

func commit(pages []byte) error { return unix.Mprotect(pages, readWrite) }

func startOf(pages []byte) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(pages)) }

func mmap(size, protection, flags int) ([]byte, error) {
	start, err := unix.MmapPtr(-1, 0, nil, uintptr(size), protection, flags)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(start), size), nil
}

// renew maps zeroed pages over the old ones.
func renew(pages []byte) bool {
	_, err := unix.MmapPtr(-1, 0, startOf(pages), uintptr(len(pages)), readWrite, private|noReserve|unix.MAP_FIXED)
	return err == nil
}

func release(pages []byte) error { return unix.MunmapPtr(startOf(pages), uintptr(len(pages))) }
