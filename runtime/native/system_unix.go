//go:build (linux || darwin) && (amd64 || arm64)

package native

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	readWrite   = unix.PROT_READ | unix.PROT_WRITE
	readExecute = unix.PROT_READ | unix.PROT_EXEC
)

func mmap(file, size, protection, flags int) ([]byte, error) {
	start, err := unix.MmapPtr(file, 0, nil, uintptr(size), protection, flags)
	if err != nil {
		return nil, fmt.Errorf("mmap: %w", err)
	}
	return unsafe.Slice((*byte)(start), size), nil
}

func unmap(mapping []byte) error {
	return unix.MunmapPtr(unsafe.Pointer(&mapping[0]), uintptr(len(mapping)))
}

// The runtime promises to keep this name; see go.dev/issue/67401.
//
//go:linkname entersyscallblock runtime.entersyscallblock
func entersyscallblock()

//go:norace
func tickForever(c *clock) {
	entersyscallblock()
	tick(c)
}
