package native

import (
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

func mapStack(size int) ([]byte, error) {
	const flags = unix.MAP_PRIVATE | unix.MAP_ANON | unix.MAP_NORESERVE | unix.MAP_STACK
	mapping, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, flags)
	if err != nil {
		return nil, err
	}
	if err := unix.Mprotect(mapping[:pageSize], unix.PROT_NONE); err != nil {
		_ = unmap(mapping)
		return nil, err
	}
	return mapping, nil
}

func mapTwice(size int) (writable, executable []byte, err error) {
	file, err := unix.MemfdCreate("arbor-code", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, nil, fmt.Errorf("memfd_create: %w", err)
	}
	defer func() { _ = unix.Close(file) }()
	if err := unix.Ftruncate(file, int64(size)); err != nil {
		return nil, nil, fmt.Errorf("ftruncate: %w", err)
	}
	if executable, err = unix.Mmap(file, 0, size, unix.PROT_READ|unix.PROT_EXEC, unix.MAP_SHARED); err != nil {
		return nil, nil, fmt.Errorf("mmap with PROT_EXEC: %w", err)
	}
	if writable, err = unix.Mmap(file, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED); err != nil {
		_ = unmap(executable)
		return nil, nil, fmt.Errorf("mmap: %w", err)
	}
	return writable, executable, nil
}

func unmap(mapping []byte) error { return unix.Munmap(mapping) }
