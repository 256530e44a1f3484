package sched

import (
	"encoding/binary"

	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// Label names a place in the code.
type Label = machine.Label

// NoLabel is the target of what does not branch within its function.
const NoLabel Label = 0

type jump struct {
	offset uint32
	target Label
}

// Writer encodes bundles for code that will start at a multiple of 8, and resolves their branches.
type Writer struct {
	code   []byte
	labels []uint32
	jumps  []jump
	err    error
}

// Reset starts over in the storage of code.
func (w *Writer) Reset(code []byte) {
	*w = Writer{code: code[:0], labels: append(w.labels[:0], 0), jumps: w.jumps[:0]}
}

// Offset returns where the next bundle goes.
func (w *Writer) Offset() uint32 { return uint32(len(w.code)) }

// LabelAt returns a new label for an offset.
func (w *Writer) LabelAt(offset uint32) Label {
	w.labels = append(w.labels, offset)
	return Label(len(w.labels) - 1)
}

// NewLabel returns a label to bind later.
func (w *Writer) NewLabel() Label { return w.LabelAt(0) }

// Bind makes a label name the next bundle.
func (w *Writer) Bind(label Label) { w.labels[label] = w.Offset() }

// OffsetOf returns where a label was bound.
func (w *Writer) OffsetOf(label Label) uint32 { return w.labels[label] }

// Bundle appends a bundle.
func (w *Writer) Bundle(instrs ...isa.Instr) { w.Branch(NoLabel, instrs...) }

// Branch appends a bundle whose branch goes to a label.
func (w *Writer) Branch(target Label, instrs ...isa.Instr) {
	if target != NoLabel {
		w.jumps = append(w.jumps, jump{w.Offset(), target})
	}
	packed, err := isa.Pack(instrs, w.Offset())
	if err != nil {
		w.err = err
	}
	w.code = packed.AppendTo(w.code)
}

// Relocate adds delta to the offset of the load in the bundle at an offset.
func (w *Writer) Relocate(offset, delta uint32) {
	if err := isa.Relocate(w.code[offset:], offset, delta); err != nil {
		w.err = err
	}
}

// Word appends data.
func (w *Writer) Word(value uint32) { w.code = binary.LittleEndian.AppendUint32(w.code, value) }

// Finish returns the code, which must be short enough for a branch to span it.
func (w *Writer) Finish() ([]byte, error) {
	if w.err != nil {
		return nil, w.err
	}
	for _, j := range w.jumps {
		word := w.code[j.offset:]
		distance := int32(w.labels[j.target]-j.offset) >> 2
		binary.LittleEndian.PutUint32(word, isa.WithTarget(binary.LittleEndian.Uint32(word), distance))
	}
	return w.code, nil
}
