package translate

// Go resumes a goroutine by calling each of its functions with the number of a block to start at.
// With an entry at every block, no loop has a header and no block dominates another, which would
// cost every call dearly for what few calls do. So such a function is translated for entry 0 alone,
// and hands any other to a twin that has them all:
//
//	f:  branch r0 != 0: R            f.resume:  switch r0: A, B, C
//	A:  ...                                 A:  ...
//	    ...                                     ...
//	R:  return f.resume(r0)

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

const noTwin ssa.FuncID = 0

// isResumable reports whether a function has one parameter, copies a global to another local, opens
// blocks and switches on the parameter.
func isResumable(m *module.Module, f *module.Func) bool {
	if len(m.Types[f.Type].Params) != 1 {
		return false
	}
	r := m.Reader(f.Body)
	for range 2 * r.U32() {
		r.U32()
	}
	if module.Opcode(r.Byte()) != module.OpGlobalGet {
		return false
	}
	if r.U32(); module.Opcode(r.Byte()) != module.OpLocalSet || r.U32() == 0 {
		return false
	}
	return switchAfterBlocks(m, r, module.OpLoop) == 0
}

// addTwins gives each resumable function its twin.
func (p *Program) addTwins() {
	m := p.Module
	p.twins, p.rare = make([]ssa.FuncID, len(m.Funcs)), make([]bool, len(m.Funcs))
	p.firstTwin = ssa.FuncID(len(p.Funcs))
	for i := m.Imported[module.KindFunc]; i < len(m.Funcs); i++ {
		p.rare[i] = p.Funcs[i].Name != "" && isRare(p.Funcs[i].Name)
		if isResumable(m, &m.Funcs[i]) {
			twin := p.Funcs[i]
			twin.Name, twin.Hidden, twin.OnDemand = p.Name(ssa.FuncID(i))+".resume", true, true
			p.twins[i] = ssa.FuncID(len(p.Funcs))
			p.Funcs, p.originals = append(p.Funcs, twin), append(p.originals, ssa.FuncID(i))
		}
	}
}

// enterAtZero stands for the entry switch of a function that has a twin. It gives the twin up if a
// loop may come back to the switch.
func (t *translator) enterAtZero(size int) bool {
	if slices.ContainsFunc(t.blocks, func(b block) bool { return b.loop && b.label != t.dispatch.loop }) {
		t.twin = noTwin
		return false
	}
	t.resume = t.newLabel()
	t.Branch(ssa.Ne, 0, t.const32(0), t.use(t.resume), ssa.UnknownOdds)
	t.jumpTo(t.target())
	for range size - 1 {
		t.U32()
	}
	return true
}

// resumeInTwin ends a function that has a twin.
func (t *translator) resumeInTwin(typ module.TypeID) {
	t.place(t.resume)
	t.pushHomes(0, t.m.Types[typ].Results)
	t.list = t.appendHalves(t.list[:0], t.stack)
	t.Call(t.twin, []bytecode.Operand{0}, t.list)
	t.Return(t.list...)
}
