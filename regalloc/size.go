package regalloc

// Size is how much a value takes, or a spill slot holds. A register holds any value of its class.
type Size uint8

// The sizes.
const (
	Word Size = iota // an integer, a pointer or a float
	Wide             // two words, as for a 128-bit vector
)

// Words returns the number of words in the size.
func (s Size) Words() int { return 1 << s }

// widest returns the largest size among the function's values.
func (f *Func) widest() (size Size) {
	for k := range f.VRegs {
		size = max(size, f.VRegs[k].Size)
	}
	return size
}

// AppendSlotSizes appends the size of each slot of the allocation r of f, from which a target lays
// out its frame.
func (r *Result) AppendSlotSizes(dst []Size, f *Func) []Size {
	dst = append(dst, r.SlotSizes...)
	if unsized := int(r.Slots) - len(r.SlotSizes); unsized > 0 {
		widest := f.widest()
		for range unsized {
			dst = append(dst, widest)
		}
	}
	return dst
}

// holds reports whether a location is large enough for a value of the function.
func (r *Result) holds(l Loc, size Size) bool {
	return !l.IsSlot() || int(l.Slot()) >= len(r.SlotSizes) || r.SlotSizes[l.Slot()] >= size
}
