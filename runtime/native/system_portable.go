//go:build (darwin || (linux && arbor_portable)) && (amd64 || arm64)

package native

// The portable path asks for no more than any Unix has. The build tag lets Linux test it.

import (
	"fmt"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const isPortable = true

// HasSegmentBase reports whether the processor and the kernel let a program set the base of GS.
func HasSegmentBase() bool { return false }

func mapCode(size int) (writable, executable []byte, err error) {
	pages, err := mmap(-1, size+int(Alignment()), unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
	return pages, pages, err
}

func unmapCode(pages, _ []byte) error { return unmap(pages) }

func (p *Pages) beginWrite(start, end int) error { return p.protect(start, end, readWrite) }
func (p *Pages) endWrite(start, end int) error   { return p.protect(start, end, readExecute) }

func (p *Pages) protect(start, end, protection int) error {
	if err := unix.Mprotect(p.writable[start:max(end, start+1)], protection); err != nil {
		return fmt.Errorf("mprotect: %w", err)
	}
	return nil
}

// What the ticker's system calls point to.
var (
	oneTick = unix.NsecToTimespec(int64(tickInterval))
	wakings [64]byte
)

// waits returns the ticker's system calls, and what ends its sleep: a byte in a pipe.
func waits(*clock) (nap, sleep systemCall, wake func(), err error) {
	var pipe [2]int
	if err := unix.Pipe(pipe[:]); err != nil {
		return nap, sleep, nil, fmt.Errorf("pipe: %w", err)
	}
	unix.CloseOnExec(pipe[0])
	unix.CloseOnExec(pipe[1])
	// The ticker cannot call the C library, so these are the kernels' own numbers.
	const darwinPoll, darwinRead = 230, 3
	switch runtime.GOOS + "/" + runtime.GOARCH {
	case "linux/amd64":
		nap, sleep.number = systemCall{35, [4]uintptr{uintptr(unsafe.Pointer(&oneTick))}}, 0 // nanosleep, read
	case "linux/arm64":
		nap, sleep.number = systemCall{101, [4]uintptr{uintptr(unsafe.Pointer(&oneTick))}}, 63
	case "darwin/amd64":
		const bsdClass = 2 << 24
		nap, sleep.number = systemCall{bsdClass | darwinPoll, [4]uintptr{2: uintptr(tickInterval / time.Millisecond)}}, bsdClass|darwinRead
	default:
		nap, sleep.number = systemCall{darwinPoll, [4]uintptr{2: uintptr(tickInterval / time.Millisecond)}}, darwinRead
	}
	sleep.args = [4]uintptr{uintptr(pipe[0]), uintptr(unsafe.Pointer(&wakings)), uintptr(len(wakings))}
	// A full pipe wakes the ticker as well as another byte would.
	return nap, sleep, func() { _, _ = unix.Write(pipe[1], []byte{0}) }, unix.SetNonblock(pipe[1], true)
}
