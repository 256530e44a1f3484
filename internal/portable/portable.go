// Package portable is the target that runs on any host, in the interpreter of Arbor's own VM.
//
// Its registers are slots of the interpreter's frame. A frame could have one for each value, but
// allocating them as on any target keeps it small, which makes calls cheap, and removes the copies
// of phis, each of which would cost a dispatch. What is emitted is bytecode.
package portable

import "github.com/arborjit/arbor/internal/backend"

// Target implements backend.Target.
type Target struct{}

// Name implements backend.Target.
func (Target) Name() string { return "portable" }

// NewGenerator implements backend.Target.
func (Target) NewGenerator(regs int) (backend.Generator, error) { return newGenerator(regs) }

// NewCodeSpace implements backend.Target.
func (Target) NewCodeSpace(config backend.SpaceConfig) (backend.CodeSpace, error) {
	return newSpace(config), nil
}
