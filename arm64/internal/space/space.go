// Package space is the code space of arm64, and runs its code.
package space

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/machine/run"
	"github.com/arborjit/arbor/regalloc"
)

// Space implements backend.CodeSpace.
type Space struct {
	*codespace.Space
	convention *abi.Convention
	machines   run.Native
}

// New returns an empty code space, which is small enough for every call to be one bl.
func New(config backend.SpaceConfig) (*Space, error) {
	convention, err := abi.New(config.Regs)
	if err != nil {
		return nil, err
	}
	layout := codespace.NativeLayout{Arch: "arm64", Alignment: 16, MaxBytes: asm.MaxReach}
	common, err := codespace.NewNative(config, layout, &encoder{})
	if err != nil {
		return nil, err
	}
	s := &Space{Space: common, convention: convention, machines: run.Native{Space: common, Convention: run.Convention{
		IntArgs: uint(len(convention.Passed[machine.Int])), FloatArgs: uint(len(convention.Passed[machine.Float])),
	}}}
	for r := range regalloc.Reg(asm.LR) {
		if abi.Kept.Has(r) {
			s.machines.Kept = append(s.machines.Kept, r)
		}
	}
	return s, nil
}

// NewMachine implements backend.CodeSpace.
func (s *Space) NewMachine(config backend.MachineConfig) (backend.Machine, error) {
	return s.machines.NewMachine(config)
}
