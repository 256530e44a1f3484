// Package space is the code space of x86-64, and runs its code.
package space

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/machine/run"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// maxCodeBytes keeps every call within the reach of 32 bits.
const maxCodeBytes = 1 << 30

// kept is what native.CallOut saves, in its order.
var kept = []regalloc.Reg{regalloc.Reg(asm.RBX), regalloc.Reg(asm.RBP), regalloc.Reg(asm.R11), regalloc.Reg(asm.R14), regalloc.Reg(asm.R15)}

// Space implements backend.CodeSpace.
type Space struct {
	*codespace.Space
	convention *abi.Convention
	machines   run.Native
}

// New returns an empty code space for code that uses the given features.
func New(config backend.SpaceConfig, features abi.Features) (*Space, error) {
	convention, err := abi.New(config.Regs)
	if err != nil {
		return nil, err
	}
	layout := codespace.NativeLayout{Arch: "amd64", Alignment: asm.CodeAlignment, MaxBytes: maxCodeBytes}
	common, err := codespace.NewNative(config, layout, &encoder{entry: convention.Indirect})
	if err != nil {
		return nil, err
	}
	return &Space{Space: common, convention: convention, machines: run.Native{
		Space: common, Convention: run.Convention{IntArgs: convention.IntArgs, FloatArgs: convention.FloatArgs},
		Kept: kept, Segment: features&abi.Segment != 0,
	}}, nil
}

// NewMachine implements backend.CodeSpace.
func (s *Space) NewMachine(config backend.MachineConfig) (backend.Machine, error) {
	return s.machines.NewMachine(config)
}
