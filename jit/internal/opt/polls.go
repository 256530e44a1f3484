package opt

import "github.com/arborjit/arbor/internal/ssa"

// maxUnpolled bounds the instructions that all of a function's loops without a poll run, once each.
const maxUnpolled = 8192

// placePolls makes the first block of each loop poll, unless the loop is sure to be short.
func (o *Optimiser) placePolls() {
	f, budget := &o.f, int64(maxUnpolled)
	for b := range ssa.BlockID(len(f.Blocks)) {
		if block := &f.Blocks[b]; block.Loop == b {
			work, ok := loopWork(f, b)
			if block.Polls = !ok || work > budget; !block.Polls {
				budget -= work
			}
		}
	}
}

// loopWork bounds the instructions that one run of an innermost loop without calls executes.
func loopWork(f *ssa.Func, header ssa.BlockID) (work int64, ok bool) {
	turns, ok := countTurns(f, header)
	if !ok || !isInnermost(f, header) {
		return 0, false
	}
	for b := header; b < f.Blocks[header].LoopEnd; b++ {
		work += turns * int64(f.Blocks[b].Code.Len())
		if b != header && f.Blocks[b].IDom < header {
			return 0, false
		}
		for _, v := range f.Body(b) {
			if f.Instrs[v].HasList() {
				return 0, false
			}
		}
	}
	return work, true
}

// countTurns bounds the turns of a loop whose one latch tests a counter that runs between constants.
func countTurns(f *ssa.Func, header ssa.BlockID) (turns int64, ok bool) {
	incoming := f.Incoming(header)
	if len(incoming) != 2 {
		return 0, false
	}
	entry, back := &f.Edges[incoming[0]], &f.Edges[incoming[1]]
	test := f.Terminator(back.From)
	if test.Op != ssa.Branch {
		return 0, false
	}
	next, limit := &f.Instrs[test.Args[0]], &f.Instrs[test.Args[1]]
	if next.Op != ssa.Add || limit.Op != ssa.Const || limit.Type.IsFloat() {
		return 0, false
	}
	stays := test.Cond
	if int32(incoming[1]) != f.Blocks[back.From].Succs.Start {
		stays = stays.Negate(limit.Type)
	}
	for i, phi := range f.Params(header) {
		first, step := &f.Instrs[f.EdgeArgs(entry)[i]], &f.Instrs[next.Args[1]]
		if phi != next.Args[0] || f.EdgeArgs(back)[i] != test.Args[0] || first.Op != ssa.Const || step.Op != ssa.Const || step.Imm == 0 {
			continue
		}
		// Guess where the counter meets its limit. Whatever wraps, the loop ends if the test fails there.
		guess := (limit.Int() - first.Int()) / step.Int()
		for turns := max(guess, 1); turns <= min(guess+1, maxUnpolled); turns++ {
			if !ssa.EvalCond(stays, limit.Type, first.Imm+uint64(turns)*step.Imm, limit.Imm) {
				return turns, true
			}
		}
	}
	return 0, false
}
