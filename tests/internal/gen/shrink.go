package gen

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// Shrink returns a program that still fails and from which no single part can be removed.
func Shrink(p *Program, fails func(*Program) bool) *Program {
	s := shrinker{best: p, fails: fails, progress: true}
	for s.progress {
		s.progress = false
		for fn := range s.best.funcs {
			s.function(fn)
		}
	}
	// What is never called has been emptied, and the last of those can go without renumbering.
	for last := len(s.best.funcs) - 1; last > 0 && !s.best.calls(ssa.FuncID(last)); last-- {
		shorter := &Program{funcs: s.best.funcs[:last]}
		if !fails(shorter) {
			break
		}
		s.best = shorter
	}
	if tidied := (&Program{s.best.funcs, true}); fails(tidied) {
		return tidied
	}
	return s.best
}

// removeUnused drops arithmetic that nothing reads. Uses come after definitions in f.Code.
func removeUnused(f *ssa.Func) {
	used := make([]bool, len(f.Instrs))
	for _, v := range f.Lists {
		used[v] = true
	}
	for _, v := range slices.Backward(f.Code) {
		in := &f.Instrs[v]
		if used[v] = used[v] || in.Type == ssa.Void || in.Op == ssa.Result || in.Op == ssa.Load || in.Op.IsDivision(); used[v] {
			for _, operand := range in.Operands() {
				used[operand] = true
			}
		}
	}
	var code []ssa.Value
	for b := range f.Blocks {
		start := len(code)
		code = append(code, slices.DeleteFunc(f.Body(ssa.BlockID(b)), func(v ssa.Value) bool { return !used[v] })...)
		f.Blocks[b].Code = ssa.Span{Start: int32(start), End: int32(len(code))}
	}
	f.Code = code
}

type shrinker struct {
	best     *Program
	fails    func(*Program) bool
	progress bool
}

// try keeps a change to a function if the program still fails with it.
func (s *shrinker) try(fn int, change func(*function)) bool {
	candidate := s.best.clone()
	change(&candidate.funcs[fn])
	if !s.fails(candidate) {
		return false
	}
	s.best, s.progress = candidate, true
	return true
}

func (s *shrinker) function(fn int) {
	for i := range s.best.funcs[fn].blocks {
		s.exit(fn, i)
		statements := func() []statement { return s.best.funcs[fn].blocks[i].statements }
		if len(statements()) > 0 && s.try(fn, func(f *function) { f.blocks[i].statements = nil }) {
			continue
		}
		for at := len(statements()) - 1; at >= 0; at-- {
			s.try(fn, func(f *function) { f.blocks[i].statements = slices.Delete(f.blocks[i].statements, at, at+1) })
		}
	}
	for at := len(s.best.funcs[fn].output) - 1; at >= 0; at-- {
		s.try(fn, func(f *function) { f.output = slices.Delete(f.output, at, at+1) })
	}
}

// exit tries to make a block return, or else jump to just one of its targets.
func (s *shrinker) exit(fn, i int) {
	current, end := s.best.funcs[fn].blocks[i].exit, len(s.best.funcs[fn].blocks)
	for _, target := range append([]int{end}, current.targets...) {
		if current.op == ssa.Jump && current.targets[0] == target {
			return
		}
		if s.try(fn, func(f *function) { f.blocks[i].exit = exit{op: ssa.Jump, targets: []int{target}} }) {
			return
		}
	}
}

func (p *Program) calls(callee ssa.FuncID) bool {
	for _, f := range p.funcs {
		for _, blk := range f.blocks {
			if blk.exit.callee == callee || slices.ContainsFunc(blk.statements, func(s statement) bool { return s.callee == callee }) {
				return true
			}
		}
	}
	return false
}
