package machine

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// The register classes of a target that uses a Selector.
const (
	Int regalloc.Class = iota
	Float
)

// ClassOf returns the class that holds values of a type.
func ClassOf(t ssa.Type) regalloc.Class {
	if t.IsFloat() {
		return Float
	}
	return Int
}

// The clobber sets that every target lists first. Its own follow.
const (
	ClobbersNothing regalloc.ClobberID = iota
	ClobbersCallerSaved
	FirstOwnClobber
)

// Convention says how functions call each other. Arguments and results take the registers of their
// class in order. Those that find none are extras: they go to an area that all calls of an instance
// share, and are read at once. So nothing lies in the caller's frame, and any call can be a tail call.
type Convention struct {
	Passed [regalloc.NumClasses][]regalloc.Reg
	// CalleeSaved are general registers. No float survives a call.
	CalleeSaved regalloc.RegSet
}

// cursor walks a list of arguments or results. The zero value is at its start.
type cursor struct {
	taken [regalloc.NumClasses]int
	// The last extra is at the word extra, and ends before the word extras.
	extra, extras int32
}

// next returns the register of the next value, if it is no extra.
func (c *Convention) next(at *cursor, t ssa.Type) (r regalloc.Reg, ok bool) {
	class := ClassOf(t)
	if n := at.taken[class]; n < len(c.Passed[class]) {
		at.taken[class]++
		return c.Passed[class][n], true
	}
	at.extra, at.extras = at.extras, at.extras+int32(sizeOf(t).Words())
	return 0, false
}

func sizeOf(t ssa.Type) regalloc.Size {
	if t.Size() > 8 {
		return regalloc.Wide
	}
	return regalloc.Word
}
