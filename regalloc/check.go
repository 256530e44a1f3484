package regalloc

import (
	"fmt"
	"strings"
)

// Check proves that result is a correct allocation of f: on every path, each use reads the value
// that it names, from a place that its constraint allows. It shares no code with any allocator and
// trusts none of its arguments. A failure is a *[CheckError].
//
// It works in three steps: [Func.Validate] holds the input to its contract, each location and edit
// is held to its own rules, and then every use is traced back through the edits to its definition.
func Check(f *Func, m *Machine, result *Result) error {
	if err := f.Validate(m); err != nil {
		return err
	}
	if result == nil {
		return fault(MalformedResult, "there is no result")
	}
	if err := (&resultChecker{f: f, m: m, r: result}).check(); err != nil {
		return err
	}
	if err := newTracer(f, m, result).trace(); err != nil {
		return err
	}
	return nil
}

// Fault is a kind of failure of [Check].
type Fault uint8

// The faults.
const (
	// MalformedInput means that the Func or the Machine breaks its contract.
	MalformedInput Fault = iota + 1
	// MalformedResult means that a location or an edit breaks a constraint or a rule of Result.
	MalformedResult
	// WrongValue means that on some path a use does not read its value.
	WrongValue
)

func (k Fault) String() string {
	switch k {
	case MalformedInput:
		return "malformed input"
	case MalformedResult:
		return "malformed allocation"
	case WrongValue:
		return "wrong value"
	}
	return fmt.Sprintf("fault %d", uint8(k))
}

// CheckError says what is wrong and where. A field that does not apply is negative.
type CheckError struct {
	Fault Fault
	Block BlockID
	Instr InstrID
	Edge  EdgeID
	VReg  VReg
	Loc   Loc
	Cause string

	locName string
}

func (e *CheckError) Error() string {
	var place []string
	for _, part := range []struct {
		format string
		id     int32
	}{{"block %d", int32(e.Block)}, {"instruction %d", int32(e.Instr)}, {"edge %d", int32(e.Edge)}, {"v%d", int32(e.VReg)}} {
		if part.id >= 0 {
			place = append(place, fmt.Sprintf(part.format, part.id))
		}
	}
	if e.locName != "" {
		place = append(place, e.locName)
	}
	if len(place) == 0 {
		return fmt.Sprintf("regalloc: %v: %s", e.Fault, e.Cause)
	}
	return fmt.Sprintf("regalloc: %v: %s: %s", e.Fault, strings.Join(place, ", "), e.Cause)
}

func fault(kind Fault, format string, args ...any) *CheckError {
	return &CheckError{Fault: kind, Block: -1, Instr: -1, Edge: -1, VReg: -1, Loc: -1, Cause: fmt.Sprintf(format, args...)}
}

func (e *CheckError) inBlock(b BlockID) *CheckError {
	e.Block = b
	return e
}

func (e *CheckError) atInstr(f *Func, i InstrID) *CheckError {
	e.Instr = i
	for b := range f.Blocks {
		if int32(i) < f.Blocks[b].Instrs.End {
			return e.inBlock(BlockID(b))
		}
	}
	return e
}

func (e *CheckError) onEdge(f *Func, edge EdgeID) *CheckError {
	e.Edge = edge
	return e.inBlock(f.Edges[edge].From)
}

func (e *CheckError) of(v VReg) *CheckError {
	e.VReg = v
	return e
}

func (e *CheckError) in(m *Machine, l Loc) *CheckError {
	e.Loc, e.locName = l, describeLoc(m, l)
	return e
}

// describeLoc asks the machine only for the names of registers that it has.
func describeLoc(m *Machine, l Loc) string {
	switch {
	case l.IsSlot():
		return fmt.Sprintf("slot %d", l.Slot())
	case !l.IsReg():
		return "no location"
	case m.RegName != nil && isAllocatable(m, l):
		return m.RegName(l.Reg())
	}
	return fmt.Sprintf("register %d of class %d", l.Reg().Index(), l.Reg().Class())
}

func isAllocatable(m *Machine, l Loc) bool {
	return l.IsReg() && m.Allocatable[l.Reg().Class()].Has(l.Reg())
}
