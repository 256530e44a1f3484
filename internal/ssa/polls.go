package ssa

// A poll is where compiled code looks whether it must stop, or let Go's collector in. Code polls on
// entry to a function that calls, at the start of a block marked Polls, and before a call or a
// return marked Polls. No poll comes between two stores of a block, so no value is left half written.
//
// Three rules bound the work between two polls, by MaxUnpolled plus one pass through a function:
//
//   - A loop polls, unless it is sure to end within MaxUnpolled.
//   - A call polls if more than MaxUnpolled may have been done since the last poll.
//   - A return polls if more than QuietWork may have been. A call counts for more than that, so
//     unwinding a recursion polls in every frame, and only small leaves return without a poll.
//
// A tail call always polls, since it may close a cycle.

import "github.com/arborjit/arbor/internal/ssa/scratch"

// Work counts executed instructions.
type Work int64

// The bounds on work.
const (
	MaxUnpolled Work = 8192
	QuietWork   Work = 128
	// CallWork stands for a call, with what its callee may do after its own last poll.
	CallWork = QuietWork + 1
)

// Polls reports whether a poll comes before a call or a Return.
func (in *Instr) Polls() bool { return in.Access != 0 }

// MarkPolls puts a poll before a call or a Return, which have no other use for Access.
func (in *Instr) MarkPolls() { in.Access = 1 }

// WorkLimit returns how much may be done before a call or a Return that does not poll.
func (in *Instr) WorkLimit() Work {
	if in.Op == Return {
		return QuietWork
	}
	if in.Op.IsTailCall() {
		return -1
	}
	return MaxUnpolled
}

// LoopWork bounds one run of an innermost loop that makes no call and counts between constants.
func (f *Func) LoopWork(header BlockID) (work Work, ok bool) {
	turns, ok := f.countTurns(header)
	if !ok {
		return 0, false
	}
	for b := header; b < f.Blocks[header].LoopEnd; b++ {
		work += Work(turns) * Work(f.Blocks[b].Code.Len())
		if f.Blocks[b].Loop != header || b != header && f.Blocks[b].IDom < header {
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
func (f *Func) countTurns(header BlockID) (turns int64, ok bool) {
	incoming := f.Incoming(header)
	if len(incoming) != 2 {
		return 0, false
	}
	entry, back := &f.Edges[incoming[0]], &f.Edges[incoming[1]]
	test := f.Terminator(back.From)
	if test.Op != Branch {
		return 0, false
	}
	next, limit := &f.Instrs[test.Args[0]], &f.Instrs[test.Args[1]]
	if next.Op != Add || limit.Op != Const || limit.Type.IsFloat() {
		return 0, false
	}
	stays := test.Cond
	if int32(incoming[1]) != f.Blocks[back.From].Succs.Start {
		stays = stays.Negate(limit.Type)
	}
	for i, phi := range f.Params(header) {
		first, step := &f.Instrs[f.EdgeArgs(entry)[i]], &f.Instrs[next.Args[1]]
		if phi != next.Args[0] || f.EdgeArgs(back)[i] != test.Args[0] || first.Op != Const || step.Op != Const || step.Imm == 0 {
			continue
		}
		// Guess where the counter meets its limit. Whatever wraps, the loop ends if the test fails there.
		guess := (limit.Int() - first.Int()) / step.Int()
		for turns := max(guess, 1); turns <= min(guess+1, int64(MaxUnpolled)); turns++ {
			if !EvalCond(stays, limit.Type, first.Imm+uint64(turns)*step.Imm, limit.Imm) {
				return turns, true
			}
		}
	}
	return 0, false
}

// checkPolls follows the costliest path to each block, and holds it to the three rules.
func (v *Verifier) checkPolls() {
	f := v.f
	v.unpolled = scratch.Zeroed(v.unpolled, len(f.Blocks))
	for b := range BlockID(len(f.Blocks)) {
		v.block, v.value = b, NoValue
		work := v.unpolled[b]
		if f.Blocks[b].Polls {
			work = 0
		} else if f.closesCycle(b) {
			loop, ok := f.LoopWork(b)
			if work += loop; !ok || work > MaxUnpolled {
				v.fail("the loop may be long, and does not poll")
			}
		}
		for _, v.value = range f.Body(b) {
			in := &f.Instrs[v.value]
			if !in.HasList() {
				work++
				continue
			}
			if in.Polls() {
				work = 0
			} else if work > in.WorkLimit() {
				v.fail("%s does not poll, after up to %d instructions", in.Op, work)
			}
			work += CallWork
		}
		for _, e := range f.Succs(b) {
			v.unpolled[e.To] = max(v.unpolled[e.To], work)
		}
	}
}

func (f *Func) closesCycle(b BlockID) bool {
	for _, e := range f.Incoming(b) {
		if f.Edges[e].From >= b {
			return true
		}
	}
	return false
}
