//go:build !(((linux || darwin) && (amd64 || arm64)) || (windows && amd64))

package native

import "unsafe"

// See supported.go.
const (
	IsSupported = false
	IsProven    = false
	isPortable  = false
)

// HasSegmentBase reports whether the processor and the kernel let a program set the base of GS.
func HasSegmentBase() bool { return false }

// Without code, nothing reaches the rest.

func mapCode(int) (writable, executable []byte, err error) { return nil, nil, ErrUnsupported }
func unmapCode(_, _ []byte) error                          { return ErrUnsupported }
func (p *Pages) beginWrite(_, _ int) error                 { return ErrUnsupported }
func (p *Pages) endWrite(_, _ int) error                   { return ErrUnsupported }
func run(*Stack, unsafe.Pointer, uintptr) bool             { return false }
func exitRoutines(*[NumExits]uintptr)                      {}
func tickForever(*clock)                                   {}

func waits(*clock) (nap, sleep systemCall, wake func(), err error) {
	return nap, sleep, nil, ErrUnsupported
}
