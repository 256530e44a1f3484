package lower

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// Helper is a function that compiled code calls for Copy and Fill. Helpers are numbered after the
// program's own functions, and take the instruction's three operands, already checked.
type Helper uint8

// The helpers. The first two are compiled. They pass long runs on to the last two, which are Go.
const (
	CopyHelper Helper = iota
	FillHelper
	LongCopy
	LongFill
	NumHelpers
)

// HelperSignature is the signature of every helper.
var HelperSignature = ssa.Signature{Params: []ssa.Type{ssa.I32, ssa.I32, ssa.I32}}

// ID returns the helper's function id in a program.
func (h Helper) ID(p *bytecode.Program) ssa.FuncID { return ssa.FuncID(len(p.Funcs)) + ssa.FuncID(h) }

func (h Helper) String() string {
	return [...]string{"vm.copy", "vm.fill", "vm.longCopy", "vm.longFill"}[h]
}

const (
	maxCompiled = 256 // bytes up to which a helper beats the call to Go
	stride      = 32
	// maxVectorBulk is the longest constant size that is moved in line, and leaves some registers free.
	maxVectorBulk = 12 * 16
)

func (l *Lowerer) bulk(s *scope, pc bytecode.PC) {
	b, in := &l.b, &s.body.Code[pc]
	to, source, size := l.get(s, in.A), l.get(s, in.B), l.get(s, bytecode.Operand(in.C))
	helper := FillHelper
	l.checkRange(s, pc, to, size)
	if in.Op == bytecode.Copy {
		helper = CopyHelper
		l.checkRange(s, pc, source, size)
	}
	if n, known := b.ConstOf(size); known && n <= bytecode.MaxPlainBulk {
		var held [bytecode.MaxPlainBulk/8 + 3]piece
		mover := l.newMover(helper, source)
		mover.write(to, mover.read(held[:0], source, 0, uint32(n)))
		return
	} else if known && n <= maxVectorBulk && l.HasVectors {
		l.moveVectors(helper, to, source, uint32(n))
		return
	}
	l.UsesHelpers = true
	l.values = append(l.values[:0], to, source, size)
	b.Call(helper.ID(l.Program), l.values, nil, l.site(s, pc))
}

// moveVectors moves 16 bytes at a time. The last vector may overlap the one before.
func (l *Lowerer) moveVectors(helper Helper, to, source ssa.Value, size uint32) {
	var held [maxVectorBulk / 16]piece
	m, pieces := l.newMover(helper, source), held[:(size+15)/16]
	if helper == FillHelper {
		m.pattern = l.b.Vector(ssa.Vec{Op: ssa.VecJoin, Shape: ssa.I64x2}, m.pattern, m.pattern)
	}
	for i := range pieces {
		p := &pieces[i]
		if p.value, p.offset = m.pattern, min(16*uint32(i), size-16); helper == CopyHelper {
			p.value = l.b.Load(ssa.V128, ssa.Whole, ssa.AnyAlias, source, p.offset)
		}
	}
	m.write(to, pieces)
}

func (l *Lowerer) checkRange(s *scope, pc bytecode.PC, start, size ssa.Value) {
	if !l.Program.CheckMemory {
		return
	}
	b := &l.b
	if n, known := b.ConstOf(size); known && n > 0 {
		b.CheckBounds(start, uint32(n), l.boundsSite(s, pc))
		return
	}
	end := b.Binary(ssa.Add, b.Unary(ssa.ExtendU, ssa.I64, start), b.Unary(ssa.ExtendU, ssa.I64, size))
	b.Check(ssa.GtU, end, b.Unary(ssa.ExtendU, ssa.I64, b.MemorySize()), l.boundsSite(s, pc))
}

// mover emits the accesses of a copy or a fill. All reads come before any write, so that the ranges
// may overlap.
type mover struct {
	b       *ssa.Builder
	pattern ssa.Value // eight times the byte of a fill; NoValue for a copy
}

// piece is up to eight bytes on their way.
type piece struct {
	value  ssa.Value
	offset uint32
	access ssa.Access
}

func (l *Lowerer) newMover(helper Helper, source ssa.Value) mover {
	b := &l.b
	if helper == CopyHelper {
		return mover{b: b}
	}
	value := b.Unary(ssa.ExtendU, ssa.I64, b.Binary(ssa.And, source, b.Const(ssa.I32, 0xff)))
	return mover{b, b.Binary(ssa.Mul, value, b.Const(ssa.I64, 0x0101010101010101))}
}

func (m mover) read(pieces []piece, from ssa.Value, offset, size uint32) []piece {
	end := offset + size
	for _, access := range [...]ssa.Access{ssa.Whole, ssa.U32, ssa.U16, ssa.U8} {
		for width := access.Size(ssa.I64); end-offset >= width; offset += width {
			value := m.pattern
			if value == ssa.NoValue {
				value = m.b.Load(ssa.I64, access, ssa.AnyAlias, from, offset)
			}
			pieces = append(pieces, piece{value, offset, access})
		}
	}
	return pieces
}

func (m mover) write(to ssa.Value, pieces []piece) {
	for _, p := range pieces {
		m.b.Store(p.access, ssa.AnyAlias, to, p.offset, p.value)
	}
}

// Helper builds CopyHelper or FillHelper. A size from n to 2n is moved as its first n bytes and its
// last n. A helper has no loop, because that would poll, and a stop there would tear a value.
func (l *Lowerer) Helper(helper Helper) *ssa.Func {
	b := &l.b
	b.Reset(helper.ID(l.Program), helper.String(), HelperSignature)
	to, source, size := b.Param(0), b.Param(1), b.Param(2)
	m := l.newMover(helper, source)
	last := func(start ssa.Value, n uint32) ssa.Value {
		return b.Binary(ssa.Add, start, b.Binary(ssa.Sub, size, b.Const(ssa.I32, uint64(n))))
	}
	long := b.NewBlock()
	l.leaveIf(ssa.GtU, size, b.Const(ssa.I32, stride), long)
	for n := uint32(stride / 2); n > 0; n /= 2 {
		shorter := b.NewBlock()
		l.leaveIf(ssa.LtU, size, b.Const(ssa.I32, uint64(n)), shorter)
		head, tail := m.read(nil, source, 0, n), m.read(nil, last(source, n), 0, n)
		m.write(to, head)
		m.write(last(to, n), tail)
		b.Return(nil)
		b.StartBlock(shorter)
	}
	b.Return(nil)

	b.StartBlock(long)
	inGo := b.NewBlock()
	l.leaveIf(ssa.GtU, size, b.Const(ssa.I32, maxCompiled), inGo)
	if helper == CopyHelper {
		// The strides run forward, and would overwrite their own source.
		l.leaveIf(ssa.LtU, b.Binary(ssa.Sub, to, source), size, inGo)
	}
	tail := m.read(nil, last(source, stride), 0, stride)
	l.moveStrides(m, to, source, size)
	m.write(last(to, stride), tail)
	b.Return(nil)

	b.StartBlock(inGo)
	b.Call((helper + LongCopy).ID(l.Program), []ssa.Value{to, source, size}, nil, ssa.NoSite)
	b.Return(nil)
	return b.Finish()
}

// moveStrides moves whole strides until at most one is left.
func (l *Lowerer) moveStrides(m mover, to, source, size ssa.Value) {
	b := &l.b
	done := b.NewBlock()
	for at := uint64(0); at < maxCompiled-stride; at += stride {
		if at > 0 {
			l.leaveIf(ssa.LeU, size, b.Const(ssa.I32, at+stride), done)
		}
		m.write(to, m.read(nil, source, uint32(at), stride))
	}
	b.Jump(done)
	b.StartBlock(done)
}

// leaveIf goes to target if the comparison holds, and carries on in a new block.
func (l *Lowerer) leaveIf(cond ssa.Cond, x, y ssa.Value, target ssa.BlockID) {
	next := l.b.NewBlock()
	l.b.Branch(cond, x, y, target, next, ssa.UnknownOdds)
	l.b.StartBlock(next)
}
