//go:build (amd64 || arm64) && !arbor_portable

package native

import (
	"errors"
	"fmt"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

const isPortable = false

// HasSegmentBase reports whether the processor and the kernel let a program set the base of GS.
func HasSegmentBase() bool {
	const hwcap2, fsgsbase = 26, 1 << 1
	entries, _ := unix.Auxv()
	for _, entry := range entries {
		if entry[0] == hwcap2 && runtime.GOARCH == "amd64" {
			return entry[1]&fsgsbase != 0
		}
	}
	return false
}

// mapCode prefers anonymous memory, because Linux perf reads a perf map for nothing else.
func mapCode(size int) (writable, executable []byte, err error) {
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

func unmapCode(writable, executable []byte) error {
	return errors.Join(unmap(writable), unmap(executable))
}

// beginWrite takes pages in batches once there are many, which costs less than a fault for each.
func (p *Pages) beginWrite(_, end int) error {
	const batch = 64 << 10
	if end > max(p.committed, batch) {
		start := max(p.committed, batch)
		p.committed = min((end+batch-1)&^(batch-1), len(p.writable))
		// Kernels before 5.14 refuse this advice.
		_ = unix.Madvise(p.writable[start:p.committed], unix.MADV_POPULATE_WRITE)
	}
	return nil
}

func (p *Pages) endWrite(_, _ int) error { return nil }

// waits returns the ticker's system calls, and what ends its sleep.
func waits(c *clock) (nap, sleep systemCall, wake func(), err error) {
	const futexWaitPrivate, futexWakePrivate = 128, 129
	mood := uintptr(unsafe.Pointer(&c.mood))
	return systemCall{unix.SYS_NANOSLEEP, [4]uintptr{uintptr(unsafe.Pointer(&oneTick))}},
		systemCall{unix.SYS_FUTEX, [4]uintptr{mood, futexWaitPrivate, asleep}},
		func() { _, _, _ = unix.RawSyscall(unix.SYS_FUTEX, mood, futexWakePrivate, 1) }, nil
}

var oneTick = unix.Timespec{Nsec: int64(tickInterval)}
