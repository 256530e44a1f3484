// Package space is the code space of x86-64, and runs its code.
package space

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// maxCodeBytes keeps every call within the reach of 32 bits.
const maxCodeBytes = 1 << 30

// Space implements backend.CodeSpace.
type Space struct {
	*codespace.Space
	convention *abi.Convention
	features   abi.Features
	try        tryRoutine
}

// New returns an empty code space for code that uses the given features.
func New(config backend.SpaceConfig, features abi.Features) (*Space, error) {
	convention, err := abi.New(config.Regs)
	if err != nil {
		return nil, err
	}
	layout := codespace.NativeLayout{Alignment: asm.CodeAlignment, MaxBytes: maxCodeBytes}
	common, err := codespace.NewNative(config, layout, &encoder{entry: convention.Indirect})
	if err != nil {
		return nil, err
	}
	return &Space{Space: common, convention: convention, features: features}, nil
}
