package bytecode

import "github.com/arborjit/arbor/internal/ssa"

// CalleeSignature returns the signature that a call calls with.
func (p *Program) CalleeSignature(in *Instr) *ssa.Signature {
	if !in.IsIndirect() {
		return &p.Sigs[p.Funcs[in.C].Sig]
	}
	return &p.Sigs[in.C]
}

// CallOperands returns the arguments of a call, and the registers that get its results.
func (p *Program) CallOperands(b *Body, in *Instr) (args, results []Operand) {
	list, params := b.List(in), len(p.CalleeSignature(in).Params)
	return list[:params], list[params:]
}

// Operands appends what an instruction reads to reads, and what it writes to writes. A vector's
// upper half follows it.
func (p *Program) Operands(b *Body, in *Instr, reads, writes []Operand) (_, _ []Operand) {
	allReads, allWrites := p.named(b, in, reads, writes)
	return b.withUpperHalves(allReads, len(reads)), b.withUpperHalves(allWrites, len(writes))
}

func (p *Program) named(b *Body, in *Instr, reads, writes []Operand) (_, _ []Operand) {
	switch in.Op {
	case Move, Unary, SaturateS, SaturateU, Load:
		return append(reads, in.A), append(writes, in.Dst)
	case Binary, Compare, Vector, Shuffle:
		return append(reads, in.A, in.B), append(writes, in.Dst)
	case Select:
		return append(reads, in.A, in.B, Operand(in.C)), append(writes, in.Dst)
	case MemorySize:
		return reads, append(writes, in.Dst)
	case Store, Check, Branch:
		return append(reads, in.A, in.B), writes
	case Copy, Fill:
		return append(reads, in.A, in.B, Operand(in.C)), writes
	case Call, CallIndirect, TailCall, TailCallIndirect:
		if in.IsIndirect() {
			reads = append(reads, in.B)
		}
		args, results := p.CallOperands(b, in)
		return append(reads, args...), append(writes, results...)
	case Switch:
		return append(reads, in.A), writes
	case Return:
		return append(reads, b.List(in)...), writes
	}
	return reads, writes
}
