// Package scalarise rewrites vectors as scalars, for the targets that have no vector registers.
//
// Each vector becomes two I64s, its halves. An operation takes the lanes out of its operands' halves,
// works on them one by one, and puts the results together:
//
//	v3:v128 = i32x4.add v1, v2        low  = extu(add(wrap l1, wrap l2)) | extu(add(wrap(l1 >> 32), ...)) << 32
//	                                  high = the same of h1 and h2
//
// The code is plain, and the optimiser that runs next tidies it.
package scalarise

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

// halves stands for a vector.
type halves [2]ssa.Value

const halfBytes = 8

// Pass holds the buffers of the rewriting. The zero value is ready.
type Pass struct {
	f       *ssa.Func
	orderer ssa.Orderer
	halves  []halves // by vector
	code    []ssa.Value
}

// maxGrowth bounds the instructions that a function may gain, since one operation can become hundreds.
const maxGrowth = 1 << 20

// Run leaves no vector in a valid function, or spoils it and says that it is too large.
func (p *Pass) Run(f *ssa.Func) error {
	if !slices.ContainsFunc(f.Instrs, func(in ssa.Instr) bool { return in.Type == ssa.V128 }) {
		return nil
	}
	// In this order a definition comes before its uses, but for those on edges.
	if !f.Ordered {
		p.orderer.Order(f)
	}
	p.f, p.halves, p.code = f, scratch.Zeroed(p.halves, len(f.Instrs)), p.code[:0]
	for b := range ssa.BlockID(len(f.Blocks)) {
		for _, param := range f.Params(b) {
			if p.isVector(param) {
				p.halves[param] = halves{f.NewParam(ssa.I64), f.NewParam(ssa.I64)}
			}
		}
		body, start := f.Body(b), int32(len(p.code))
		for _, v := range body {
			if p.rewrite(v); len(p.code) > len(f.Code)+maxGrowth {
				return &regalloc.SizeError{Measure: "instructions for the lanes of its vectors", Limit: maxGrowth}
			}
		}
		f.Blocks[b].Code = ssa.Span{Start: start, End: int32(len(p.code))}
		p.split(&f.Blocks[b].Params)
	}
	for e := range f.Edges {
		p.split(&f.Edges[e].Args)
	}
	f.Code, p.code = p.code, f.Code
	return nil
}

func (p *Pass) isVector(v ssa.Value) bool { return p.f.Instrs[v].Type == ssa.V128 }

func (p *Pass) halvesOf(v ssa.Value) halves {
	if p.f.Instrs[v].Op == ssa.Const {
		return halves{p.f.Const(ssa.I64, 0), p.f.Const(ssa.I64, 0)}
	}
	return p.halves[v]
}

// split puts halves in the place of the vectors of a list.
func (p *Pass) split(list *ssa.Span) {
	f := p.f
	values, start := f.Lists[list.Start:list.End], int32(len(f.Lists))
	if !slices.ContainsFunc(values, p.isVector) {
		return
	}
	for _, v := range values {
		if p.isVector(v) {
			h := p.halvesOf(v)
			f.Lists = append(f.Lists, h[:]...)
		} else {
			f.Lists = append(f.Lists, v)
		}
	}
	*list = ssa.Span{Start: start, End: int32(len(f.Lists))}
}

func (p *Pass) rewrite(v ssa.Value) {
	switch in := p.f.Instrs[v]; {
	case in.Op == ssa.Shuffle:
		p.halves[v] = p.shuffle(in.Picks(), p.halvesOf(in.Args[0]), p.halvesOf(in.Args[1]))
	case in.Op.IsVector() && in.Type == ssa.V128:
		p.halves[v] = p.vector(in.Vec(), in.Args[0], in.Args[1])
	case in.Op.IsVector():
		// The uses keep their value, as a copy that the optimiser removes.
		result := p.scalar(in.Vec(), p.halvesOf(in.Args[0]))
		copied := ssa.Instr{Op: ssa.Select, Type: in.Type, Args: [3]ssa.Value{p.f.Const(ssa.I32, 1), result, result}}
		p.f.Instrs[v], p.code = copied, append(p.code, v)
	case in.Op == ssa.Select && in.Type == ssa.V128:
		x, y := p.halvesOf(in.Args[1]), p.halvesOf(in.Args[2])
		p.halves[v] = halves{p.choose(in.Args[0], x[0], y[0]), p.choose(in.Args[0], x[1], y[1])}
	case in.Op == ssa.Load && in.Type == ssa.V128:
		in.Type = ssa.I64
		p.halves[v] = halves{p.add(in), p.add(upper(in))}
	case in.Op == ssa.Store && p.isVector(in.Args[1]):
		// The higher half goes first, so that a store past the end of guarded memory writes nothing.
		high, value := upper(in), p.halvesOf(in.Args[1])
		in.Args[1], high.Args[1] = value[0], value[1]
		p.add(high)
		p.add(in)
	default:
		p.code = append(p.code, v)
	}
}

// upper returns an access to the next eight bytes.
func upper(access ssa.Instr) ssa.Instr {
	access.Imm = access.Imm&^uint64(^uint32(0)) | uint64(access.Offset()+halfBytes)
	return access
}

func (p *Pass) add(in ssa.Instr) ssa.Value {
	v, added := p.f.NewInstr(in.Op, in.Type)
	*added, p.code = in, append(p.code, v)
	return v
}

func (p *Pass) typeOf(v ssa.Value) ssa.Type { return p.f.Instrs[v].Type }

func (p *Pass) unary(op ssa.Op, t ssa.Type, x ssa.Value) ssa.Value {
	return p.add(ssa.Instr{Op: op, Type: t, Args: [3]ssa.Value{x}})
}

func (p *Pass) binary(op ssa.Op, x, y ssa.Value) ssa.Value {
	return p.add(ssa.Instr{Op: op, Type: p.typeOf(x), Args: [3]ssa.Value{x, y}})
}

// like returns a constant of the type of x.
func (p *Pass) like(x ssa.Value, bits uint64) ssa.Value { return p.f.Const(p.typeOf(x), bits) }

func (p *Pass) withConstant(op ssa.Op, x ssa.Value, bits uint64) ssa.Value {
	return p.binary(op, x, p.like(x, bits))
}

func (p *Pass) compare(c ssa.Cond, x, y ssa.Value) ssa.Value {
	return p.add(ssa.Instr{Op: ssa.Compare, Type: ssa.I32, Cond: c, Args: [3]ssa.Value{x, y}})
}

func (p *Pass) choose(cond, x, y ssa.Value) ssa.Value {
	return p.add(ssa.Instr{Op: ssa.Select, Type: p.typeOf(x), Args: [3]ssa.Value{cond, x, y}})
}
