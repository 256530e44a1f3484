package ir

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

// Objects past these sizes go to the heap even if they do not escape, so that deep recursion does
// not run out of shadow stack.
const (
	MaxStackObject = 8 << 10
	maxFrame       = 32 << 10
	frameAlign     = 8
)

// Linkage is what lowering needs to know of the whole program.
type Linkage struct {
	Alloc  ssa.FuncID // the host's allocator, which takes an I64 size and a heap.Kind
	Tables []uint32   // the address of each dispatch table
	Wall   Wall
	// Goroutines is nil in a program that starts none.
	Goroutines *Goroutines
	Scratch    Scratch
}

const notInFrame = ^uint32(0)

type lowering struct {
	*Builder
	from    *Func
	link    *Linkage
	frame   operand  // the address of the shadow frame, if it has a size
	size    uint32   // of the frame
	outer   operand  // with goroutines, the top and the limit of the shadow stack on entry
	offsets []uint32 // in the frame, by object
	aliases []uint32 // the offset in the frame, by register that never points anywhere else
}

// Lower turns a tidied function into bytecode. The function must not be used again.
func (f *Func) Lower(link *Linkage) *bytecode.Body {
	s := &link.Scratch
	l, out := lowering{Builder: &s.lowered, from: f, link: link}, &s.lowered.Func
	l.Start(f.Regs)
	out.Params, out.labels = f.Params, f.labels
	out.Lists, out.Targets = append(out.Lists, f.Lists...), append(out.Targets, f.Targets...)
	for _, c := range f.Consts { // each is there once, so it keeps its number
		l.Const(c.Type, c.Bits)
	}
	l.layOutFrame()

	lines := f.Lines
	for pc := range f.Code {
		for ; len(lines) > 0 && int(lines[0].PC) <= pc; lines = lines[1:] {
			out.SetLine(int(lines[0].Line))
		}
		if pc == 0 && l.size > 0 {
			l.enterFrame()
		}
		l.expand(f.Code[pc])
	}
	if len(f.Objects) > 0 { // an access may now go by the frame, and not by the object's address
		reads, _ := out.countOperands(s)
		out.removeUnread(reads)
	}
	out.packRegisters(s)
	out.resolveLabels(s)
	// The result takes the place of the function's own storage.
	body := &f.Body
	body.Reset()
	body.Regs, body.Code = append(body.Regs, out.Regs...), append(body.Code, out.Code...)
	body.Targets, body.Lines = append(body.Targets, out.Targets...), append(body.Lines, out.Lines...)
	f.packConstants(out, s)
	return body
}

func (l *lowering) layOutFrame() {
	f, s := l.from, &l.link.Scratch
	l.offsets, l.aliases = small.Zeroed(&s.offsets, len(f.Objects)), small.Filled(&s.aliases, len(f.Regs), notInFrame)
	if len(f.Objects) == 0 {
		return
	}
	_, sets := f.countOperands(s)
	for _, in := range f.Code {
		if in.Op != Alloc {
			continue
		}
		object := f.Objects[in.C]
		if object.Escapes || object.Size > MaxStackObject || l.size+object.Size > maxFrame {
			l.offsets[in.C] = notInFrame
			continue
		}
		l.offsets[in.C] = l.size
		if sets[in.Dst] == 1 {
			l.aliases[in.Dst] = l.size
		}
		l.size += rtype.AlignUp(object.Size, frameAlign)
	}
}

func (l *lowering) enterFrame() {
	if l.link.Goroutines != nil {
		l.enterSegment()
		return
	}
	l.frame = l.LoadState(StackAlias, image.StackTop)
	top := l.With(ssa.Add, l.frame, uint64(l.size))
	l.Check(ssa.GtU, top, l.LoadState(StackAlias, image.StackLimit), image.StackOverflow.Fault())
	l.StoreState(StackAlias, image.StackTop, top)
}

func (l *lowering) expand(in bytecode.Instr) {
	switch in.Op {
	case Nop:
		return
	case Yield:
		l.yield()
		return
	case Alloc:
		l.allocate(in.Dst, l.from.Objects[in.C], l.offsets[in.C])
		return
	case Lookup:
		l.Func.Load(ssa.Whole, ssa.ReadOnly, in.Dst, in.A, l.link.Tables[in.C])
		return
	case bytecode.Load, bytecode.Store:
		if !in.A.IsConst() && l.aliases[in.A] != notInFrame {
			in.A, in.C = l.frame, in.C+int32(l.aliases[in.A])
		}
	case bytecode.CallIndirect:
		l.checkCallee(in.B, bytecode.SigID(in.C))
	case bytecode.Return:
		if l.size > 0 && l.link.Goroutines != nil {
			l.StoreState(StackAlias, image.StackTop, l.outer)
		} else if l.size > 0 {
			l.StoreState(StackAlias, image.StackTop, l.frame)
		}
	}
	l.Func.Emit(in)
}

func (l *lowering) allocate(dst operand, object Object, offset uint32) {
	if offset == notInFrame {
		l.allocateInHeap(dst, object)
		return
	}
	l.Func.Binary(ssa.Add, dst, l.frame, l.I32(offset))
	// Either this or the Copy also orders the accesses to what had the same address before, which
	// may have been of another alias class.
	if !object.Overwritten {
		l.Func.Fill(dst, l.I32(0), l.I32(rtype.AlignUp(object.Size, frameAlign)))
	}
}

func (l *lowering) allocateInHeap(dst operand, object Object) {
	kind := heap.Plain
	if object.HasPointers {
		kind = heap.Scanned
	}
	callHost := func() {
		l.Func.Call(l.link.Alloc, []operand{l.I64(int64(object.Size)), l.I32(uint32(kind))}, []operand{dst})
		l.last().Dst = 2
	}
	if object.Size > heap.MaxInline {
		callHost()
		return
	}
	cursor := image.Cursors + heap.CursorOffset(object.Size, kind)
	available, done := l.NewLabel(), l.NewLabel()
	l.Func.Load(ssa.State, CursorAlias, dst, l.I32(0), cursor)
	l.Branch(ssa.Ne, dst, l.LoadState(CursorAlias, cursor+4), available, ssa.Likely)
	callHost()
	l.Jump(done)
	l.Mark(available)
	l.StoreState(CursorAlias, cursor, l.With(ssa.Add, dst, uint64(heap.Round(object.Size))))
	l.Mark(done)
}

// resolveLabels removes the instructions that do nothing, and makes jumps name PCs.
func (f *Func) resolveLabels(s *Scratch) {
	pcs := small.Zeroed(&s.byLabel, f.labels)
	code, lines := f.Code, f.Lines
	f.Code, f.Lines = f.Code[:0], f.Lines[:0] // neither overtakes what is still to be read
	for pc, in := range code {
		for ; len(lines) > 0 && int(lines[0].PC) <= pc; lines = lines[1:] {
			f.SetLine(int(lines[0].Line))
		}
		switch {
		case in.Op == Mark:
			pcs[in.C] = f.NextPC()
		case in.Op == bytecode.Call || in.Op == bytecode.CallIndirect:
			in.Dst = 0
			f.Emit(in)
		case in.Op != Nop && (in.Op != bytecode.Move || in.Dst != in.A):
			f.Emit(in)
		}
	}
	if n := len(f.Lines); n > 0 && f.Lines[n-1].PC == f.NextPC() {
		f.Lines = f.Lines[:n-1]
	}
	for pc := range f.Code {
		if in := &f.Code[pc]; in.Op == bytecode.Jump || in.Op == bytecode.Branch {
			in.C = int32(pcs[in.C])
		}
	}
	for i, l := range f.Targets {
		f.Targets[i] = pcs[l]
	}
}
