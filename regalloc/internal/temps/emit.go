package temps

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/motion"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

type emitter struct {
	sequencer moves.Sequencer
	resolver  motion.Resolver
	homes     []regalloc.Loc
	parallel  []moves.Move
	written   []bool // by Loc, within one parallel copy
}

// Emit writes the result, once every temporary has its place. Homes, if not nil, gives the slot of
// each value; otherwise that is the place of its own temporary.
func (w *Workspace) Emit(slots int32, homes []regalloc.Loc, policy regalloc.EdgePolicy, result *regalloc.Result) error {
	if w.Liveness.kind != InRegister {
		if err := w.Liveness.Compute(&w.Program, InRegister); err != nil {
			return err
		}
	}
	result.Reset()
	result.Slots, result.Locs = slots, buffer.Zeroed(result.Locs, len(w.Operands))
	w.sizeSlots(result)
	w.written = buffer.Zeroed(w.written, int(regalloc.SlotLoc(regalloc.Slot(slots))))
	w.sequencer.Reset(w.Machine, result)
	for _, step := range w.Steps {
		if step.Copies.Len() > 0 {
			w.parallel = w.distinct(w.appendMoves(w.parallel[:0], step.Copies), 0)
			result.Edits = w.sequencer.Append(result.Edits, int32(step.At), w.parallel, regalloc.RegSets{})
			continue
		}
		ops, temps := w.OperandsOf(step.At)
		for k, op := range ops {
			loc := w.Temps[temps[k]].Loc
			result.Locs[int(w.Func.Instrs[step.At].FirstOperand)+k] = loc
			if op.Role.IsDef() {
				result.Written[op.Class] = result.Written[op.Class].With(loc.Reg())
			}
		}
	}
	if homes == nil {
		w.homes = buffer.Filled(w.homes, len(w.Func.VRegs), regalloc.ConstLoc)
		for v := range w.homes {
			if info := w.Temps[Own(regalloc.VReg(v))]; info.Kind == InMemory {
				w.homes[v] = info.Loc
			}
		}
		homes = w.homes
	}
	w.resolver.Resolve(motion.Input{Func: w.Func, Machine: w.Machine, Live: &w.Sets, Homes: homes, Edges: (*edgeCopies)(w), Policy: policy}, result)
	return nil
}

// sizeSlots makes each slot as large as the largest value that it holds.
func (w *Workspace) sizeSlots(result *regalloc.Result) {
	result.SlotSizes = buffer.Zeroed(result.SlotSizes, int(result.Slots))
	for _, info := range w.Temps[firstValue:] {
		if info.Kind == InMemory && info.Loc.IsSlot() {
			size := &result.SlotSizes[info.Loc.Slot()]
			*size = max(*size, w.Func.VRegs[info.Value].Size)
		}
	}
}

func (w *Workspace) appendMoves(dst []moves.Move, copies regalloc.Span) []moves.Move {
	for _, c := range w.CopiesOf(copies) {
		from := w.Temps[c.From]
		dst = append(dst, moves.Move{From: from.Loc, To: w.Temps[c.To].Loc, VReg: from.Value})
	}
	return dst
}

// distinct keeps, from index start on, the first move to each place. Temporaries that share a place
// hold one value, so the rest would add nothing.
func (w *Workspace) distinct(parallel []moves.Move, start int) []moves.Move {
	kept := parallel[:start]
	for _, move := range parallel[start:] {
		if !w.written[move.To] {
			w.written[move.To], kept = true, append(kept, move)
		}
	}
	for _, move := range kept[start:] {
		w.written[move.To] = false
	}
	return kept
}

// edgeCopies shows the edges of a workspace to copy motion.
type edgeCopies Workspace

func (w *edgeCopies) IsQuiet(e regalloc.EdgeID) bool {
	for _, c := range w.CopiesOf(w.Edges[e]) {
		if w.Temps[c.From].Loc != w.Temps[c.To].Loc {
			return false
		}
	}
	return true
}

func (w *edgeCopies) AppendCopy(dst []moves.Move, e regalloc.EdgeID) []moves.Move {
	start := len(dst)
	for t := range w.Liveness.In(w.Func.Edges[e].To) {
		// It may have been spilled since its liveness was found.
		if info := w.Temps[t]; info.Kind == InRegister {
			dst = append(dst, moves.Move{From: info.Loc, To: info.Loc, VReg: info.Value})
		}
	}
	return (*Workspace)(w).distinct((*Workspace)(w).appendMoves(dst, w.Edges[e]), start)
}
