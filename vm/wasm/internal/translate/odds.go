package translate

// Go's failed checks are calls that seem to return, so nothing in their shape says that they are
// rare. This file guesses, for resumable functions only. A wrong guess costs nothing but speed.

import (
	"slices"
	"strings"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// rarePrefixes start the names of the functions of Go's runtime that are seldom called.
var rarePrefixes = []string{
	"runtime.sigpanic", "runtime.panic", "runtime.goPanic", "runtime.gopanic", "runtime.throw", "runtime.fatal",
	"runtime.morestack", "runtime.gcWriteBarrier", "runtime.wbMove", "runtime.wbZero", "runtime.growslice",
}

func isRare(name string) bool {
	return slices.ContainsFunc(rarePrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// noteRareCall marks the straight code that leads to the call about to be emitted.
func (t *translator) noteRareCall() {
	start := t.NextPC()
	for start > t.joinedAt && t.Code[start-1].Op < bytecode.Call {
		start--
	}
	t.rareStarts = append(t.rareStarts, start)
}

// guessOdds sets the odds of the branch at pc, whose target is still a label. The outermost block is
// left just after a call only to unwind the stack.
func (t *translator) guessOdds(pc bytecode.PC) {
	const outermost, callDistance = 1, 3
	in := &t.Code[pc]
	unwinds := in.C == outermost && slices.ContainsFunc(t.Code[max(0, pc-callDistance):pc], func(in bytecode.Instr) bool {
		return in.Op == bytecode.Call || in.Op == bytecode.CallIndirect
	})
	if unwinds || label(in.C) == t.resume || t.startsRare(t.labels[in.C].pc) {
		in.Hint = uint8(ssa.Unlikely)
	} else if t.startsRare(pc + 1) {
		in.Hint = uint8(ssa.Likely)
	}
}

func (t *translator) startsRare(pc bytecode.PC) bool {
	_, found := slices.BinarySearch(t.rareStarts, pc)
	return found
}
