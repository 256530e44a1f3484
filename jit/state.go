package jit

// An instance's state is memory that only the builder's own code reaches:
//
//	| number of signatures | for each slice: address, length | for each function: signature |
//
// The signatures are for the check of an indirect call. An instance learns them when that check
// first fails, so declaring a function need not touch instances that other goroutines are running.

import (
	"context"
	"encoding/binary"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

const (
	knownFuncsAt = 0

	slicesAt   = 16
	sliceBytes = 16
	lengthAt   = 8 // within a slice's bytes

	signaturesAt   = slicesAt + sliceBytes*maxSlices
	signatureBytes = 4
)

// stateAlias is the class of every load from the state. Only a call can change what it reads.
const stateAlias ssa.Alias = 1

func sliceAt(id SliceID) uint32 { return slicesAt + sliceBytes*uint32(id) }

func signatureAt(fn int) uint32 { return signaturesAt + signatureBytes*uint32(fn) }

var resolveSignature = Signature{Params: []Type{I32, I32}}

// resolve is called with a function's id and a signature's number, when the state does not say that
// they go together. It brings the state up to date, and returns only if they do.
func resolve(_ context.Context, in *Instance, slots []uint64) error {
	level, err := in.turn.take()
	if err != nil {
		return err
	}
	defer in.turn.give(level)
	funcs := in.module.funcs.all()
	if err := in.state.Grow(uint64(signatureAt(len(funcs)))); err != nil {
		return &trap.Error{Kind: trap.OutOfMemory, Message: err.Error(), Cause: err}
	}
	state := in.state.Bytes()
	for _, f := range funcs[binary.LittleEndian.Uint32(state[knownFuncsAt:]):] {
		if !f.hidden {
			binary.LittleEndian.PutUint32(state[signatureAt(int(f.id)):], f.sig.number)
		}
	}
	binary.LittleEndian.PutUint32(state[knownFuncsAt:], uint32(len(funcs)))
	switch id := slots[0]; {
	case id >= uint64(len(funcs)) || funcs[id].hidden:
		return &trap.Error{Kind: trap.IndexBounds, Message: "call of an unknown function"}
	case uint64(funcs[id].sig.number) != slots[1]:
		return trap.New(trap.BadSignature)
	}
	return nil
}
