//go:build ((linux || darwin) && (amd64 || arm64)) || (windows && amd64)

package native

import (
	"runtime"
	"unsafe"
)

const (
	// IsSupported reports whether code can run natively on this system.
	IsSupported = true
	// IsProven reports whether it has been seen to, so that it may run without being asked for.
	IsProven = runtime.GOOS != "darwin" && runtime.GOOS != "ios"
)

//go:noescape
func run(s *Stack, state unsafe.Pointer, code uintptr) bool

//go:noescape
func exitRoutines(exits *[NumExits]uintptr)

func tick(c *clock)
