package stream

import (
	"os"
	"syscall"
	"unsafe"
)

// ReserveStdout promises that os.Stdout stays open and has one writer at a time, which only a program that
// owns its process can. It must come before any Writer is made. A write then goes around os.File, whose
// locks and frames are a tenth of the time of a guest that prints one character at a time.
func ReserveStdout() { reserved.file, reserved.fd = os.Stdout, uintptr(syscall.Stdout) }

// writeReserved returns how much of p the system has taken in one call. After a failure that is
// nothing, and the file will report the cause in its own way. It is small enough to be inlined.
func writeReserved(fd uintptr, p []byte) int {
	n, _, _ := syscall.Syscall(syscall.SYS_WRITE, fd, uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)))
	return max(int(n), 0)
}
