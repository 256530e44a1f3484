// Package host chooses a target for the machine that the program runs on.
package host

import "github.com/arborjit/arbor/internal/backend"

// Native returns the target of this processor, and links no other into the program. On a processor
// that has none it returns x86, which compiles there but does not run.
func Native() backend.Target { return nativeTarget() }
