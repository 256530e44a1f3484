//go:build !(linux && amd64)

package native

import (
	"sync/atomic"
	"unsafe"
)

// HasSegmentBase reports whether the processor and the kernel let a program set the base of GS.
func HasSegmentBase() bool { return false }

func mapTwice(int) (writable, executable []byte, err error) { return nil, nil, ErrUnsupported }

// Without code, nothing reaches the rest.

func unmap([]byte) error                       { return ErrUnsupported }
func run(*Stack, unsafe.Pointer, uintptr) bool { return false }
func exitRoutines(*[NumExits]uintptr)          {}
func populate([]byte)                          {}
func runTicker(*clock)                         {}
func wake(*atomic.Uint32)                      {}
