package lower

import (
	"iter"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// Sites maps the sites of one function's code back to bytecode. A site in its own body is its
// PC. One in an inlined body is inlinedSite plus an index into this table.
type Sites []inlined

const inlinedSite ssa.Site = 1 << 31

type inlined struct {
	fn   ssa.FuncID
	pc   bytecode.PC
	call ssa.Site
}

// NoPC is the position of a frame that stopped in a prologue or at a poll.
const NoPC bytecode.PC = -1

// Frames yields the bytecode frames that one compiled frame of fn stands for, innermost first.
func (table Sites) Frames(fn ssa.FuncID, site ssa.Site) iter.Seq2[ssa.FuncID, bytecode.PC] {
	return func(yield func(ssa.FuncID, bytecode.PC) bool) {
		if site == ssa.NoSite {
			yield(fn, NoPC)
			return
		}
		for site &^= backend.CatchingSite; site >= inlinedSite; site = table[site-inlinedSite].call {
			if entry := table[site-inlinedSite]; !yield(entry.fn, entry.pc) {
				return
			}
		}
		yield(fn, bytecode.PC(site))
	}
}

func (l *Lowerer) site(s *scope, pc bytecode.PC) ssa.Site {
	if s.depth == 0 {
		return ssa.Site(pc)
	}
	l.Sites = append(l.Sites, inlined{s.fn, pc, s.call})
	return inlinedSite + ssa.Site(len(l.Sites)-1)
}

func (l *Lowerer) callSite(s *scope, pc bytecode.PC) ssa.Site {
	if s.body.Code[pc].Catches() {
		return l.site(s, pc) | backend.CatchingSite
	}
	return l.site(s, pc)
}

// boundsSite gives all the accesses of a body without lines one site, and so one trap stub.
func (l *Lowerer) boundsSite(s *scope, pc bytecode.PC) ssa.Site {
	if s.bounds == ssa.NoSite || len(s.body.Lines) > 0 {
		s.bounds = l.site(s, pc)
	}
	return s.bounds
}
