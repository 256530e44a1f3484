package ssa

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// Builder makes a function from straight-line calls, and turns variables into SSA values. It checks
// nothing. The zero value is ready, and keeps its buffers between functions.
type Builder struct {
	f       Func
	current BlockID
	blocks  []draft
	vars    variables
	orderer Orderer
}

// draft is what the builder knows of a block besides its entry in Func.Blocks.
type draft struct {
	writes    Span // of variables.writes
	lastEdge  EdgeID
	numPreds  int32
	firstPred stamp // of the earliest block with an edge to here
	sealed    bool
}

func (d *draft) addPred(e EdgeID, from stamp) {
	d.lastEdge, d.numPreds, d.firstPred = e, d.numPreds+1, min(d.firstPred, from)
}

// Reset starts a function. Block 0 is current.
func (b *Builder) Reset(id FuncID, name string, sig Signature) {
	b.f.Reset(id, name, sig.Results)
	b.blocks = b.blocks[:0]
	b.vars.reset()
	b.current = b.NewBlock()
	for _, t := range sig.Params {
		scratch.Push(&b.f.Lists, b.f.NewParam(t))
	}
	b.f.Blocks[0].Params.End = int32(len(sig.Params))
}

// Expect makes room for about so many instructions, which spares a large function the copies of
// growing step by step. The proportions are those of compiled C.
func (b *Builder) Expect(instrs int) {
	f, blocks := &b.f, instrs/6
	f.Instrs, f.Code, f.Lists = scratch.Room(f.Instrs, instrs), scratch.Room(f.Code, instrs), scratch.Room(f.Lists, instrs/2)
	f.Blocks, f.Edges, b.blocks = scratch.Room(f.Blocks, blocks), scratch.Room(f.Edges, 2*blocks), scratch.Room(b.blocks, blocks)
	b.vars.writes, b.vars.reads = scratch.Room(b.vars.writes, instrs/3), scratch.Room(b.vars.reads, blocks)
}

// AssumeSizes promises that guest memory and the state are never smaller than this when the function
// runs. Checks within that much memory go, and loads there may leave their loops.
func (b *Builder) AssumeSizes(memory, state uint32) { b.f.MinMemory, b.f.MinState = memory, state }

// KeepSitesApart is for a function whose bounds checks stand for different frames of a backtrace.
func (b *Builder) KeepSitesApart() { b.f.SitesApart = true }

// Param returns parameter i of the function.
func (b *Builder) Param(i int) Value { return b.f.Lists[i] }

// NewBlock returns a block to jump to, and to start later.
func (b *Builder) NewBlock() BlockID {
	*scratch.Extend(&b.f.Blocks) = Block{}
	*scratch.Extend(&b.blocks) = draft{firstPred: math.MaxInt32}
	return BlockID(len(b.blocks) - 1)
}

// StartBlock makes a block current, once, after the terminator of the previous one.
func (b *Builder) StartBlock(block BlockID) {
	d := &b.blocks[block]
	if d.sealed {
		b.vars.enter(d.firstPred)
	} else {
		b.vars.enter(always)
	}
	if previous := &b.f.Blocks[b.current]; previous.Next == 0 {
		previous.Next = block
	}
	b.current = block
	d.writes.Start = int32(len(b.vars.writes))
	b.f.Blocks[block].Code.Start = int32(len(b.f.Code))
}

// Seal promises that no more edges will enter a block. It is optional, and saves work if it comes
// before StartBlock.
func (b *Builder) Seal(block BlockID) { b.blocks[block].sealed = true }

// MarkCold says that a block is rarely reached.
func (b *Builder) MarkCold(block BlockID) { b.f.Blocks[block].Cold = true }

// TypeOf returns the type of a value.
func (b *Builder) TypeOf(v Value) Type { return b.f.Instrs[v].Type }

// ConstOf returns the bits of a value that is already known to be a constant.
func (b *Builder) ConstOf(v Value) (bits uint64, ok bool) {
	if in := &b.f.Instrs[v]; in.Op == Const {
		return in.Imm, true
	}
	return 0, false
}

// ConditionOf returns a comparison that holds when the I32 flag is not zero.
func (b *Builder) ConditionOf(flag Value) (c Cond, x, y Value) {
	if in := &b.f.Instrs[flag]; in.Op == Compare {
		return in.Cond, in.Args[0], in.Args[1]
	}
	return Ne, flag, b.Const(I32, 0)
}

// Len returns the number of instructions so far.
func (b *Builder) Len() int { return len(b.f.Code) }

// Finish returns the function, which is valid until Reset. Its blocks have new numbers, and the
// unreachable ones are gone.
func (b *Builder) Finish() *Func {
	b.orderer.Order(&b.f)
	b.f.Orderer = &b.orderer
	b.vars.resolve(&b.f, &b.orderer, b.blocks)
	return &b.f
}

// Former returns the id that NewBlock gave to a block of the finished function.
func (b *Builder) Former(block BlockID) BlockID { return b.orderer.Former(block) }

// Number returns the id that a block has in the finished function, or NoBlock if it is unreachable.
func (b *Builder) Number(former BlockID) BlockID { return b.orderer.Number(former) }

func (b *Builder) emit(op Op, t Type, x, y, z Value, imm uint64) Value {
	f := &b.f
	n, position := len(f.Instrs), len(f.Code)
	if n >= cap(f.Instrs) || position >= cap(f.Code) {
		return b.growAndEmit(op, t, x, y, z, imm)
	}
	f.Instrs, f.Code = f.Instrs[:n+1], f.Code[:position+1]
	in := &f.Instrs[n]
	in.Op, in.Type, in.Cond, in.Access = op, t, 0, 0
	in.Args[0], in.Args[1], in.Args[2], in.Imm = x, y, z, imm
	f.Code[position] = Value(n)
	return Value(n)
}

// growAndEmit is apart from emit so that the usual path saves no registers.
//
//go:noinline
func (b *Builder) growAndEmit(op Op, t Type, x, y, z Value, imm uint64) Value {
	b.f.Instrs, b.f.Code = scratch.Room(b.f.Instrs, 1), scratch.Room(b.f.Code, 1)
	return b.emit(op, t, x, y, z, imm)
}

// Const returns a constant.
func (b *Builder) Const(t Type, bits uint64) Value { return b.f.Const(t, bits) }

// Unary applies a unary operation or a conversion whose result has type t.
func (b *Builder) Unary(op Op, t Type, x Value) Value { return b.emit(op, t, x, 0, 0, 0) }

// Binary applies a binary operation other than an integer division.
func (b *Builder) Binary(op Op, x, y Value) Value { return b.emit(op, b.TypeOf(x), x, y, 0, 0) }

// Divide applies an integer division or remainder, which traps at site if y is zero.
func (b *Builder) Divide(op Op, x, y Value, site Site) Value {
	return b.emit(op, b.TypeOf(x), x, y, 0, SiteImm(site, 0))
}

// Compare gives 1 if x c y, else 0.
func (b *Builder) Compare(c Cond, x, y Value) Value {
	v := b.emit(Compare, I32, x, y, 0, 0)
	b.f.Instrs[v].Cond = c
	return v
}

// Select gives x if cond is not zero, else y.
func (b *Builder) Select(cond, x, y Value) Value { return b.emit(Select, b.TypeOf(x), cond, x, y, 0) }

// MemorySize gives the size of guest memory.
func (b *Builder) MemorySize() Value { return b.emit(MemorySize, I32, 0, 0, 0, 0) }

// Load reads at addr plus offset, unchecked.
func (b *Builder) Load(t Type, a Access, alias Alias, addr Value, offset uint32) Value {
	v := b.emit(Load, t, addr, 0, 0, AccessImm(alias, offset))
	b.f.Instrs[v].Access = a
	return v
}

// Store writes v at addr plus offset, unchecked.
func (b *Builder) Store(a Access, alias Alias, addr Value, offset uint32, v Value) {
	store := b.emit(Store, Void, addr, v, 0, AccessImm(alias, offset))
	b.f.Instrs[store].Access = a
}

// CheckBounds traps at site unless guest memory holds the extent bytes at addr.
func (b *Builder) CheckBounds(addr Value, extent uint32, site Site) {
	b.emit(CheckBounds, Void, addr, 0, 0, SiteImm(site, extent))
}

// Check traps at site if x c y.
func (b *Builder) Check(c Cond, x, y Value, site Site) {
	v := b.emit(Check, Void, x, y, 0, SiteImm(site, 0))
	b.f.Instrs[v].Cond = c
}

// Call calls a function. Result i is the returned value plus i.
func (b *Builder) Call(fn FuncID, args []Value, results []Type, site Site) Value {
	return b.call(Call, NoValue, args, results, SiteImm(site, uint32(fn)))
}

// CallIndirect calls the function whose id is fn. Result i is the returned value plus i.
func (b *Builder) CallIndirect(fn Value, args []Value, results []Type, site Site) Value {
	return b.call(CallIndirect, fn, args, results, SiteImm(site, 0))
}

func (b *Builder) call(op Op, fn Value, args []Value, results []Type, imm uint64) Value {
	start, end := b.list(args)
	call := b.emit(op, Void, fn, start, end, imm)
	for i, t := range results {
		b.emit(Result, t, call, 0, 0, uint64(i))
	}
	return call + 1
}

func (b *Builder) list(values []Value) (start, end Value) {
	start = Value(len(b.f.Lists))
	b.f.Lists = append(scratch.Room(b.f.Lists, len(values)), values...)
	return start, Value(len(b.f.Lists))
}

// Jump ends the block.
func (b *Builder) Jump(to BlockID) {
	if b.isIdle() {
		b.bypass(to)
		return
	}
	b.emit(Jump, Void, 0, 0, 0, 0)
	b.endBlock()
	b.addEdge(to)
}

// isIdle reports whether the current block has one way in and has done nothing.
func (b *Builder) isIdle() bool {
	d, vs := &b.blocks[b.current], &b.vars
	return int(b.f.Blocks[b.current].Code.Start) == len(b.f.Code) && int(d.writes.Start) == len(vs.writes) &&
		d.sealed && d.numPreds == 1 && vs.reads[len(vs.reads)-1].block != b.current
}

// bypass sends the edge into the current block on to another, so that no pass has to look at it.
func (b *Builder) bypass(to BlockID) {
	e := b.blocks[b.current].lastEdge
	edge := &b.f.Edges[e]
	if from := &b.f.Blocks[edge.From]; from.Next == b.current {
		if from.Next = to; b.f.Terminator(edge.From).Odds() == UnknownOdds {
			from.Next = 0
		}
	}
	b.blocks[to].addPred(e, b.blocks[b.current].firstPred)
	edge.To, b.current = to, edge.From
}

// Branch ends the block, and goes to then if x c y.
func (b *Builder) Branch(c Cond, x, y Value, then, otherwise BlockID, odds Odds) {
	v := b.emit(Branch, Void, x, y, 0, uint64(odds))
	b.f.Instrs[v].Cond = c
	b.endBlock()
	b.addEdge(then)
	b.addEdge(otherwise)
	if odds >= 128 {
		b.f.Blocks[b.current].Next = then
	} else if odds != UnknownOdds {
		b.f.Blocks[b.current].Next = otherwise
	}
}

// Switch ends the block, and goes to targets[index], or to the last if index is past the end.
func (b *Builder) Switch(index Value, targets []BlockID) {
	f := &b.f
	b.emit(Switch, Void, index, Value(len(f.Tables)), Value(len(f.Tables)+len(targets)), 0)
	b.endBlock()
	first := EdgeID(len(f.Edges))
	f.Tables = scratch.Room(f.Tables, len(targets))
	for _, to := range targets {
		d := &b.blocks[to]
		if d.numPreds == 0 || d.lastEdge < first {
			b.addEdge(to)
		}
		f.Tables = append(f.Tables, int32(d.lastEdge-first))
	}
}

// Return ends the block.
func (b *Builder) Return(values []Value) {
	start, end := b.list(values)
	b.emit(Return, Void, NoValue, start, end, 0)
	b.endBlock()
}

// TailCall ends the block, and the function with what fn returns.
func (b *Builder) TailCall(fn FuncID, args []Value) {
	b.call(TailCall, NoValue, args, nil, uint64(uint32(fn)))
	b.endBlock()
}

// TailCallIndirect is TailCall of the function whose id is fn.
func (b *Builder) TailCallIndirect(fn Value, args []Value) {
	b.call(TailCallIndirect, fn, args, nil, 0)
	b.endBlock()
}

// Trap ends the block.
func (b *Builder) Trap(site Site) {
	b.emit(Trap, Void, 0, 0, 0, SiteImm(site, 0))
	b.endBlock()
}

func (b *Builder) endBlock() {
	block := &b.f.Blocks[b.current]
	block.Code.End = int32(len(b.f.Code))
	block.Succs = Span{int32(len(b.f.Edges)), int32(len(b.f.Edges))}
	b.blocks[b.current].writes.End = int32(len(b.vars.writes))
}

func (b *Builder) addEdge(to BlockID) {
	b.blocks[to].addPred(EdgeID(len(b.f.Edges)), b.vars.now)
	scratch.Push(&b.f.Edges, Edge{From: b.current, To: to})
	b.f.Blocks[b.current].Succs.End++
}
