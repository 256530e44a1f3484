package native

import (
	"errors"
	"fmt"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

//go:noescape
func run(s *Stack, state unsafe.Pointer, code uintptr) bool

//go:noescape
func exitRoutines(exits *[NumExits]uintptr)

func tick(c *clock)

// The runtime promises to keep this name; see go.dev/issue/67401.
//
//go:linkname entersyscallblock runtime.entersyscallblock
func entersyscallblock()

//go:norace
func runTicker(c *clock) {
	entersyscallblock()
	tick(c)
}

func wake(word *atomic.Uint32) {
	const futexWakePrivate = 129
	_, _, _ = unix.RawSyscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWakePrivate, 1)
}

// HasSegmentBase reports whether the processor and the kernel let a program set the base of GS.
func HasSegmentBase() bool {
	const hwcap2, fsgsbase = 26, 1 << 1
	entries, _ := unix.Auxv()
	for _, entry := range entries {
		if entry[0] == hwcap2 {
			return entry[1]&fsgsbase != 0
		}
	}
	return false
}

const (
	readWrite   = unix.PROT_READ | unix.PROT_WRITE
	readExecute = unix.PROT_READ | unix.PROT_EXEC
)

// mapTwice prefers anonymous memory, because Linux perf reads a perf map for nothing else.
func mapTwice(size int) (writable, executable []byte, err error) {
	if writable, executable, err = mapAnonymousTwice(size); err != nil {
		return mapFileTwice(size)
	}
	return writable, executable, nil
}

func mapAnonymousTwice(size int) (writable, executable []byte, err error) {
	if executable, err = mmap(-1, size, readExecute, unix.MAP_SHARED|unix.MAP_ANON|unix.MAP_NORESERVE); err != nil {
		return nil, nil, err
	}
	// Moving no bytes of a shared mapping makes a second view of it.
	second, err := unix.MremapPtr(unsafe.Pointer(&executable[0]), 0, nil, uintptr(size), unix.MREMAP_MAYMOVE)
	if err != nil {
		return nil, nil, errors.Join(err, unmap(executable))
	}
	writable = unsafe.Slice((*byte)(second), size)
	if err := unix.Mprotect(writable, readWrite); err != nil {
		return nil, nil, errors.Join(err, unmap(writable), unmap(executable))
	}
	return writable, executable, nil
}

func mapFileTwice(size int) (writable, executable []byte, err error) {
	file, err := unix.MemfdCreate("arbor-code", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, nil, fmt.Errorf("memfd_create: %w", err)
	}
	defer func() { _ = unix.Close(file) }()
	if err := unix.Ftruncate(file, int64(size)); err != nil {
		return nil, nil, fmt.Errorf("ftruncate: %w", err)
	}
	if executable, err = mmap(file, size, readExecute, unix.MAP_SHARED); err != nil {
		return nil, nil, err
	}
	if writable, err = mmap(file, size, readWrite, unix.MAP_SHARED); err != nil {
		return nil, nil, errors.Join(err, unmap(executable))
	}
	return writable, executable, nil
}

func mmap(file, size, protection, flags int) ([]byte, error) {
	start, err := unix.MmapPtr(file, 0, nil, uintptr(size), protection, flags)
	if err != nil {
		return nil, fmt.Errorf("mmap: %w", err)
	}
	return unsafe.Slice((*byte)(start), size), nil
}

// populate is only advice, which kernels before 5.14 refuse.
func populate(pages []byte) { _ = unix.Madvise(pages, unix.MADV_POPULATE_WRITE) }

func unmap(mapping []byte) error {
	return unix.MunmapPtr(unsafe.Pointer(&mapping[0]), uintptr(len(mapping)))
}
