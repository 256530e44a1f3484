// Package st200 is the target for the ST231, a four-issue VLIW processor without floating point.
//
// Its code runs on the emulator of [github.com/arborjit/arbor/st200/emulator], on any host, and
// takes an exact and repeatable number of cycles. That makes it the instrument for judging register
// allocators. docs/st200.md says what is modelled.
package st200

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/st200/internal/codegen"
	"github.com/arborjit/arbor/st200/internal/space"
)

// Target returns the ST200 target.
func Target() backend.Target { return target{} }

type target struct{}

func (target) Name() string { return "st200" }

// IsEmulated implements backend.Emulated.
func (target) IsEmulated() {}

func (target) NewGenerator(regs int) (backend.Generator, error) {
	generator, err := codegen.New(regs)
	if err != nil {
		return nil, err
	}
	return generator, nil
}

func (target) NewCodeSpace(config backend.SpaceConfig) (backend.CodeSpace, error) {
	codeSpace, err := space.New(config)
	if err != nil {
		return nil, err
	}
	return codeSpace, nil
}
