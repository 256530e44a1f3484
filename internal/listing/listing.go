// Package listing prints a function's register allocation and its machine code.
package listing

import (
	"fmt"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// Machine returns the machine code of a function, each instruction after its offset.
func Machine(f *guest.Listing, nameOf func(ssa.FuncID) string) []string {
	var lines []string
	for _, line := range f.Generator.Disassemble(&f.Code, nameOf) {
		lines = append(lines, fmt.Sprintf("%5x  %s", line.Offset, line.Text))
	}
	return lines
}

// Allocation is a compiled function seen from the allocator.
type Allocation struct {
	*guest.Listing
	// Edits and EdgeEdits are those of the result, by instruction and by edge.
	Edits, EdgeEdits [][]regalloc.Edit
}

// New indexes the allocation of a function.
func New(function *guest.Listing) *Allocation {
	return &Allocation{
		Listing:   function,
		Edits:     group(function.Allocation.Edits, len(function.Selected.Instrs)),
		EdgeEdits: group(function.Allocation.EdgeEdits, len(function.Selected.Edges)),
	}
}

func group(edits []regalloc.Edit, places int) [][]regalloc.Edit {
	groups := make([][]regalloc.Edit, places)
	for _, edit := range edits {
		groups[edit.At] = append(groups[edit.At], edit)
	}
	return groups
}

// ValueName names a virtual register after its SSA value, or as a temporary if it has none.
func (a *Allocation) ValueName(v regalloc.VReg) string {
	if value := a.Generator.ValueOf(v); value != ssa.NoValue {
		return fmt.Sprint("v", value)
	}
	return fmt.Sprint("t", v)
}

// LocName names a register or a spill slot.
func (a *Allocation) LocName(loc regalloc.Loc) string {
	if loc.IsReg() {
		return a.Generator.Registers().RegName(loc.Reg())
	}
	return fmt.Sprint("slot", loc.Slot())
}

// Instr prints an instruction with the location of each operand.
func (a *Allocation) Instr(i regalloc.InstrID) string {
	var uses, defs []string
	locs := a.Allocation.Locs[a.Selected.Instrs[i].FirstOperand:]
	for n, operand := range a.Selected.OperandsOf(i) {
		if text := a.ValueName(operand.VReg) + ":" + a.LocName(locs[n]); operand.Role.IsDef() {
			defs = append(defs, text)
		} else {
			uses = append(uses, text)
		}
	}
	text := strings.TrimSpace(a.Generator.InstrName(i) + " " + strings.Join(uses, ", "))
	if len(defs) == 0 {
		return text
	}
	return strings.Join(defs, ", ") + " = " + text
}

// Edit prints an edit. A trailing bar joins it to the next.
func (a *Allocation) Edit(edit regalloc.Edit) string {
	kind, from := "move", ""
	switch {
	case edit.From == regalloc.ConstLoc:
		kind, from = "const", a.ValueName(edit.VReg)
	case edit.To.IsSlot():
		kind = "spill"
	case edit.From.IsSlot():
		kind = "reload"
	}
	if from == "" {
		from = a.LocName(edit.From)
	}
	text := fmt.Sprintf("%s %s <- %s", kind, a.LocName(edit.To), from)
	if edit.Joined {
		return text + " |"
	}
	return text
}

func (a *Allocation) target(b regalloc.BlockID, values []regalloc.VReg) string {
	if len(values) == 0 {
		return fmt.Sprint("b", b)
	}
	names := make([]string, len(values))
	for i, v := range values {
		names[i] = a.ValueName(v)
	}
	return fmt.Sprintf("b%d(%s)", b, strings.Join(names, ", "))
}

// Lines prints the whole function. Edits are marked with a plus.
func (a *Allocation) Lines() []string {
	var lines []string
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	f := a.Selected
	for id, block := range f.Blocks {
		b := regalloc.BlockID(id)
		add("%s:  ; frequency %.3g", a.target(b, f.Params(b)), block.Freq)
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			for _, edit := range a.Edits[i] {
				add("  + %s", a.Edit(edit))
			}
			add("    %s", a.Instr(regalloc.InstrID(i)))
		}
		for e := regalloc.EdgeID(block.Succs.Start); int32(e) < block.Succs.End; e++ {
			add("    -> %s%s", a.target(f.Edges[e].To, f.Args(e)), a.edgeNote(e))
			for _, edit := range a.EdgeEdits[e] {
				add("       + %s", a.Edit(edit))
			}
		}
	}
	return lines
}

// IsSplit reports whether an edge got a block of its own, and a jump.
func (a *Allocation) IsSplit(e regalloc.EdgeID) bool {
	return len(a.EdgeEdits[e]) > 0 && !a.Selected.Edges[e].Inline
}

func (a *Allocation) edgeNote(e regalloc.EdgeID) string {
	switch {
	case a.IsSplit(e):
		return "  ; critical, split"
	case a.Selected.IsCritical(e):
		return "  ; critical"
	}
	return ""
}
