// Package host chooses a target for the machine that the program runs on.
package host

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/portable"
	"github.com/arborjit/arbor/runtime/native"
)

// Target returns the fastest target whose code runs in this process. That is Native, unless the
// system has none, denies executable memory, or like darwin has not been tried; then it is Portable.
func Target() backend.Target {
	if !native.IsProven {
		return Portable()
	}
	space, err := Native().NewCodeSpace(backend.SpaceConfig{})
	if err != nil || space.Close() != nil {
		return Portable()
	}
	return Native()
}

// Portable returns the target that runs on every host, in the interpreter of Arbor's own VM.
func Portable() backend.Target { return portable.Target{} }

// Native returns the target of this processor, and links no other into the program. On a processor
// that has none it returns x86, which compiles there but does not run.
func Native() backend.Target { return nativeTarget() }
