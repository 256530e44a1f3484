// Package x86 is the x86-64 target. It generates code on any host, and runs it on an amd64 one.
package x86

import (
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/codegen"
	"github.com/arborjit/arbor/x86/internal/space"
)

// Target returns the target for this processor, with the optional instructions that it has.
func Target() backend.Target { return target{abi.HostFeatures()} }

type target struct{ features abi.Features }

func (target) Name() string { return "x86" }

// featureNames is in the order of the bits of abi.Features.
var featureNames = [...]string{"sse4", "avx", "bmi", "segment", "avx512"}

func (t target) Features() (names []string) {
	for bit, name := range featureNames {
		if t.features>>bit&1 != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (target) With(names ...string) backend.Target {
	var t target
	for bit, name := range featureNames {
		if slices.Contains(names, name) {
			t.features |= 1 << bit
		}
	}
	return t
}

func (t target) NewGenerator(regs int) (backend.Generator, error) {
	convention, err := abi.New(regs)
	if err != nil {
		return nil, err
	}
	return codegen.New(convention, t.features), nil
}

// CatchFaults implements backend.Faulter.
func (target) CatchFaults() error { return native.CatchFaults() }

func (t target) NewCodeSpace(config backend.SpaceConfig) (backend.CodeSpace, error) {
	s, err := space.New(config, t.features)
	if err != nil {
		return nil, err
	}
	return s, nil
}
