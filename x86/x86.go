// Package x86 is the x86-64 target. It generates code on any host, and runs it on linux/amd64.
package x86

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/codegen"
	"github.com/arborjit/arbor/x86/internal/space"
)

// Target returns the target for this processor, with the optional instructions that it has.
func Target() backend.Target { return target{abi.HostFeatures()} }

type target struct{ features abi.Features }

func (target) Name() string { return "x86" }

func (t target) NewGenerator(regs int) (backend.Generator, error) {
	convention, err := abi.New(regs)
	if err != nil {
		return nil, err
	}
	return codegen.New(convention, t.features), nil
}

func (t target) NewCodeSpace(config backend.SpaceConfig) (backend.CodeSpace, error) {
	s, err := space.New(config, t.features)
	if err != nil {
		return nil, err
	}
	return s, nil
}
