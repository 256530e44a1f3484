package machine

// A function is its blocks, then its split edges, then its stubs, then its data. A stop is a place
// where the runtime may find the function: after a call or an exit. There it needs the size of the
// frame and the site, which is all that unwinding, collecting, moving a stack and freeing code ask.

import (
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

const (
	wordBytes = 8
	// linkBytes is the size of the field at the end of a call.
	linkBytes = 4
)

// Emitter writes a function that a Selector has made, for the runtime of package native. It keeps
// its buffers.
type Emitter struct {
	Layout
	Convention *Convention
	// Depth is the frame's Size, or zero where the code being written runs without it.
	Depth  uint32
	Pool   []PoolEntry
	Tables []JumpTable

	encoder Encoder
	code    *backend.Code // its offsets are labels until the end
	cold    coldCode
}

// Run encodes a function. It overwrites all of code and reuses its storage.
func (e *Emitter) Run(f *Func, allocation *regalloc.Result, encoder Encoder, code *backend.Code) (err error) {
	e.Start(f, allocation)
	e.PlanFrame(e.Convention.CalleeSaved, wordBytes, 0)
	if e.Frame.Size = encoder.FrameSize(e.Frame.Size); e.Frame.Size > maxFrameBytes {
		return fmt.Errorf("%s needs a frame of %d bytes, and the limit is %d", f.SSA.Name, e.Frame.Size, maxFrameBytes)
	}
	e.placePrologue()
	e.encoder, e.code, e.Repeater = encoder, code, (*blockWriter)(e)
	code.Func, code.Links, code.Stops = f.SSA.ID, code.Links[:0], code.Stops[:0]
	code.Saves = e.Frame.Saves()
	e.resetCold()

	e.WriteBlocks((*blockWriter)(e))
	encoder.BeforeBlock(nil)
	e.WriteSplitEdges()
	e.writeStubs()
	if code.Bytes, err = encoder.Finish(code.Bytes); err != nil {
		return fmt.Errorf("%s: %w", f.SSA.Name, err)
	}
	for i := range code.Links {
		link := &code.Links[i]
		if link.Offset = encoder.Offset(Label(link.Offset)); link.Callee >= 0 {
			link.Offset -= linkBytes
		}
	}
	for i := range code.Stops {
		code.Stops[i].Offset = encoder.Offset(Label(code.Stops[i].Offset))
	}
	return nil
}

// Stop records the end of the code so far as a stop, and returns its label.
func (e *Emitter) Stop(site ssa.Site) Label {
	l := e.encoder.Here()
	e.code.Stops = append(e.code.Stops, backend.Stop{Offset: uint32(l), Site: site, FrameSize: e.Depth})
	return l
}

// Link records a place for the code space. A callee that is a function comes after its call; a
// negative one means what the target likes.
func (e *Emitter) Link(l Label, callee ssa.FuncID) {
	scratch.Push(&e.code.Links, backend.Link{Offset: uint32(l), Callee: callee})
}

// blockWriter is the side of an Emitter that its Layout sees.
type blockWriter Emitter

func (w *blockWriter) NewLabels(count int) Label { return w.encoder.NewLabels(count) }
func (w *blockWriter) Bind(l Label)              { w.encoder.Bind(l) }
func (w *blockWriter) Goto(l Label)              { w.encoder.Goto(l) }

func (w *blockWriter) Poll() { (*Emitter)(w).poll() }

func (w *blockWriter) StartBlock(b ssa.BlockID, l Label) {
	e, block := (*Emitter)(w), &w.SSA.Blocks[b]
	e.encoder.BeforeBlock(block)
	e.encoder.Bind(l)
	switch e.plans[b].framing {
	case framed:
		e.Depth = e.Frame.Size
	case frameless:
		e.Depth = 0
	case opensFrame:
		e.Depth = 0
		e.encoder.Prologue()
		// One comparison is both the check of the stack and a poll.
		if e.Depth = e.Frame.Size; e.Calls {
			e.poll()
		}
	}
	if e.SSA.Faults {
		e.markDepth()
	}
	if block.Polls {
		e.poll()
	}
}

// markDepth sees to it that the last stop so far has the size of the frame here. A fault has no stop
// of its own, and goes by that one.
func (e *Emitter) markDepth() {
	if stops := e.code.Stops; len(stops) == 0 || stops[len(stops)-1].FrameSize != e.Depth {
		e.Stop(ssa.NoSite)
	}
}

func (w *blockWriter) Instructions(first, end regalloc.InstrID) {
	for n, in := range w.Instrs[first:end] {
		if i := first + regalloc.InstrID(n); in.Kind == Own {
			w.encoder.Instruction(i, in.Ref)
		} else {
			(*Emitter)(w).common(in.Kind, &w.SSA.Instrs[in.Ref], w.Locs(i))
		}
	}
}

func (w *blockWriter) Branch(i regalloc.InstrID, outcome bool, to Label) {
	w.encoder.Branch(i, w.Instrs[i].Ref, outcome, to)
}

func (w *blockWriter) Edits(edits []regalloc.Edit) {
	for i := 0; i < len(edits); i++ {
		switch edit := &edits[i]; {
		case edit.Joined:
			w.encoder.Swap(edit.From, edit.To)
			i++
		case edit.From == regalloc.ConstLoc:
			w.encoder.Constant(edit.To, &w.SSA.Instrs[w.Values[edit.VReg]])
		case edit.From != edit.To:
			w.encoder.Move(edit.To, edit.From)
		}
	}
}
