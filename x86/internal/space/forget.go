package space

// One dead word that points to the old head of a queue keeps every later element from a conservative
// collector. So before the stack is shown, the places that no frame will read again are zeroed. A
// callee-saved register is followed outward, to where each function that uses it has put its caller's.

import (
	"sort"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// imageOrder is that of native.Registers.Int. The first passedInts are caller-saved.
var imageOrder = [...]asm.Reg{
	asm.RAX, asm.RDX, asm.RCX, asm.RSI, asm.RDI, asm.R8, asm.R9, asm.R10, asm.RBX, asm.RBP, asm.R11, asm.R14, asm.R15,
}

const passedInts = 8

// liveAt returns the places that any call at a site needs, or all if there is no such call.
func liveAt(calls []backend.LiveCall, site ssa.Site) (live backend.Places) {
	i := sort.Search(len(calls), func(i int) bool { return calls[i].Site >= site })
	if i == len(calls) || calls[i].Site != site {
		return ^live
	}
	for ; i < len(calls) && calls[i].Site == site; i++ {
		live |= calls[i].Live
	}
	return live
}

// forget goes from a call out to the call from Go, or to the first frame whose liveness is not known.
// It returns the index in stack of the return address into Go, or -1 if it did not get that far.
func (s *Space) forget(registers *native.Registers, stack []uint64) (toGo int) {
	var holder [asm.NoReg]*uint64
	for i, r := range imageOrder {
		holder[r] = &registers.Int[i]
	}
	clear(registers.Int[len(imageOrder):])
	clear(registers.Float[:native.PassedFloats]) // a copy may have left pointers there
	for at := 0; ; {
		r, stop := s.StopAt(stack[at])
		if r == nil {
			clear(stack[at+1:][:len(registers.Int)+len(registers.Float)]) // what the call from Go started with
			return at
		}
		if r.Liveness == nil {
			return -1
		}
		live, top := liveAt(r.Liveness.Calls, stop.Site), at+int(stop.FrameSize/8)
		for _, passed := range imageOrder[:passedInts] {
			if at == 0 && live>>passed&1 == 0 {
				*holder[passed] = 0
			}
		}
		next := top + 1
		for saved := range asm.NoReg {
			if r.Liveness.Saved>>saved&1 == 0 {
				continue
			}
			if live>>saved&1 == 0 {
				*holder[saved] = 0
			}
			holder[saved], top = &stack[top], top-1
		}
		for slot := range min(top-at, 64-abi.FirstSlotPlace) {
			if live>>(abi.FirstSlotPlace+slot)&1 == 0 {
				stack[at+1+slot] = 0
			}
		}
		at = next
	}
}
