package ssa

// An access to guest memory may be marked as one that faults: it has no CheckBounds, and relies on
// guard pages to trap if any of its bytes is out of bounds. It then writes nothing. Such a load has
// an effect, so it stays even if its value is not used, keeps its width, and keeps its order with
// stores, calls and other kinds of trap. Its trap has no site.

// Faults reports whether the instruction is such an access.
func (in *Instr) Faults() bool { return in.Cond != 0 && (in.Op == Load || in.Op == Store) }

// MarkFaults marks the Load or Store just added, which has no other use for Cond. It must end within
// memory.FenceBytes of its address.
func (b *Builder) MarkFaults() {
	b.f.Instrs[b.f.Code[len(b.f.Code)-1]].Cond, b.f.Faults = 1, true
}
