package lower

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

func (l *Lowerer) vector(s *scope, in *bytecode.Instr) ssa.Value {
	x := l.get(s, in.A)
	switch {
	case in.Op == bytecode.Shuffle:
		return l.b.Shuffle(x, l.get(s, in.B), s.body.Picks(in))
	case in.Vec().Op.IsBinary():
		return l.b.Vector(in.Vec(), x, l.get(s, in.B))
	}
	return l.b.Vector(in.Vec(), x, ssa.NoValue)
}
