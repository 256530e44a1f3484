// Package arm64 is the target for 64-bit Arm. It generates code on any host, and runs it on an arm64
// one. The code needs nothing beyond Armv8.0.
package arm64

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/codegen"
	"github.com/arborjit/arbor/arm64/internal/space"
	"github.com/arborjit/arbor/internal/backend"
)

// Target returns the target.
func Target() backend.Target { return target{} }

type target struct{}

func (target) Name() string { return "arm64" }

func (target) NewGenerator(regs int) (backend.Generator, error) {
	convention, err := abi.New(regs)
	if err != nil {
		return nil, err
	}
	return codegen.New(convention), nil
}

func (target) NewCodeSpace(config backend.SpaceConfig) (backend.CodeSpace, error) {
	s, err := space.New(config)
	if err != nil {
		return nil, err
	}
	return s, nil
}
