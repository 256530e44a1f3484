package ir

// A script's types keep its pointers valid. The wall is for the day that a bug of ours breaks one: a
// wild address stays within the guest's memory (see bytecode.Program.Walled), and a wild function id is
// caught here, before it can send the processor anywhere or misread its arguments.

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

// Wall describes the table of signatures that ends an instance's state. It has one row for each byte
// that a signature's id needs, and in a row one byte for each function. An id that is too large reads
// past the state in the last row, and so is caught like any such address.
type Wall struct{ funcs, rows uint32 }

// NewWall returns the wall of a program, and its table.
func NewWall(p *bytecode.Program) (w Wall, table []byte) {
	w.funcs = uint32(len(p.Funcs))
	for ; w.rows == 0 || (len(p.Sigs)-1)>>(8*w.rows) > 0; w.rows++ {
		for _, fn := range p.Funcs {
			table = append(table, byte(fn.Sig>>(8*w.rows)))
		}
	}
	return w, table
}

func (l *lowering) checkCallee(fn operand, want bytecode.SigID) {
	for row := range l.link.Wall.rows {
		have := l.Load(ssa.I32, ssa.State|ssa.U8, ssa.ReadOnly, fn, image.Signatures+row*l.link.Wall.funcs)
		l.Check(ssa.Ne, have, l.I32(uint32(byte(want>>(8*row)))), image.WildCall.Fault())
	}
}
