package ssa

// Inlining cuts a block in two at a call. The first half jumps to a copy of the callee, whose returns
// jump to the second half, where the results have become parameters.
//
//	b0: v2 = call f(v1)               b0: jump b1(v1)
//	    return v2              =>     b1(v3): v4 = neg v3
//	f(v1): v2 = neg v1                    jump b2(v4)
//	    return v2                     b2(v2): return v2

import "slices"

// CanBeInlined reports whether a function can do without a frame of its own.
func (f *Func) CanBeInlined() bool {
	return f.FrameBytes == 0 && !slices.ContainsFunc(f.Code, func(v Value) bool { return f.Instrs[v].Op.IsTailCall() })
}

// Inline replaces the Call at a position in a block by a copy of callee, whose sites it raises by
// firstSite. It adds blocks, and leaves the function to be ordered again.
func (f *Func) Inline(b BlockID, position int, callee *Func, firstSite Site) {
	entry, rest := BlockID(len(f.Blocks)), BlockID(len(f.Blocks)+len(callee.Blocks))
	at := f.Blocks[b].Code.Start + int32(position)
	after := Block{Code: Span{at + 1 + int32(len(callee.Results)), f.Blocks[b].Code.End}, Succs: f.Blocks[b].Succs, Next: NoBlock}
	after.Params.Start = int32(len(f.Lists))
	for _, result := range f.Code[at+1 : after.Code.Start] {
		f.Instrs[result], f.Lists = Instr{Op: Param, Type: f.Instrs[result].Type}, append(f.Lists, result)
	}
	after.Params.End = int32(len(f.Lists))
	for i := range f.Succs(b) {
		f.Succs(b)[i].From = rest
	}
	f.Blocks[b].Code.End = at + 1
	f.turnIntoJump(b, entry)

	f.appendCopy(callee, firstSite)
	for copied := entry; copied < rest; copied++ {
		if f.Terminator(copied).Op == Return {
			f.turnIntoJump(copied, rest)
		}
	}
	f.Blocks, f.Ordered = append(f.Blocks, after), false
}

// turnIntoJump makes the call or the Return that ends a block pass its list to another block.
func (f *Func) turnIntoJump(b, to BlockID) {
	last, edge := f.Terminator(b), int32(len(f.Edges))
	f.Edges = append(f.Edges, Edge{From: b, To: to, Args: Span{int32(last.Args[1]), int32(last.Args[2])}})
	f.Blocks[b].Succs, *last = Span{edge, edge + 1}, Instr{Op: Jump}
}

// appendCopy appends each slice of another function to the same of f, and renumbers what it holds.
func (f *Func) appendCopy(other *Func, firstSite Site) {
	first, blocks := Value(len(f.Instrs)), BlockID(len(f.Blocks))
	code, lists, edges, tables := int32(len(f.Code)), int32(len(f.Lists)), int32(len(f.Edges)), Value(len(f.Tables))
	// The copies of constants stay Invalid, since f must have only one of each.
	f.Instrs = append(f.Instrs, make([]Instr, len(other.Instrs))...)
	renamed := func(v Value) Value {
		if in := &other.Instrs[v]; in.Op == Const {
			return f.Const(in.Type, in.Imm)
		}
		return first + v
	}
	for v, in := range other.Instrs {
		if in.Op == Const {
			continue
		}
		for i, operand := range in.Operands() {
			in.Args[i] = renamed(operand)
		}
		if in.HasList() {
			in.Args[1], in.Args[2] = in.Args[1]+Value(lists), in.Args[2]+Value(lists)
		} else if in.Op == Switch {
			in.Args[1], in.Args[2] = in.Args[1]+tables, in.Args[2]+tables
		}
		if in.Op.HasSite() {
			in.Imm = SiteImm(firstSite+in.Site(), uint32(in.Imm))
		}
		f.Instrs[first+Value(v)] = in
	}
	for _, v := range other.Code {
		f.Code = append(f.Code, first+v)
	}
	for _, v := range other.Lists {
		f.Lists = append(f.Lists, renamed(v))
	}
	f.Tables = append(f.Tables, other.Tables...)
	for _, e := range other.Edges {
		f.Edges = append(f.Edges, Edge{From: blocks + e.From, To: blocks + e.To, Args: e.Args.plus(lists)})
	}
	for _, b := range other.Blocks {
		f.Blocks = append(f.Blocks, Block{Params: b.Params.plus(lists), Code: b.Code.plus(code), Succs: b.Succs.plus(edges), Next: NoBlock, Cold: b.Cold})
	}
}

func (s Span) plus(distance int32) Span { return Span{s.Start + distance, s.End + distance} }
