package opt

// A loop that counts up by one, and starts each turn by checking its counter against lengths, ends
// at the shortest of them instead. If that was early, the checks are made once more, and one fails
// just as it would have.
//
//	                                           b0: v9 = the least of v2 and v3
//	b1(v1): branch lt v1, v2, b2, b3           b1(v1): branch lt v1, v9, b2, b4
//	b2:     check geu v1, v3              =>   b2:     ...
//	        ...                                b4:     branch lt v1, v2, b5, b3
//	                                           b5:     check geu v1, v3
//
// An index may also be the counter plus an invariant. If the test is at the bottom, the checks of the
// first turn come before the loop.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

const (
	// A loop must be expected to take minCountedTurns, which repay finding its end. In one of over
	// maxCountedCode instructions a check is not felt.
	minCountedTurns = 16
	maxCountedCode  = 64
)

// counted is a loop whose test is "tested cond end".
type counted struct {
	counter, first, tested, end ssa.Value
	cond                        ssa.Cond
	test                        ssa.Instr // the branch as it was
	testBlock, checkBlock       ssa.BlockID
	exit                        ssa.EdgeID
	checks                      ssa.Span // of hoister.checks
}

// indexCheck is a Check of the counter plus an offset, which may be NoValue.
type indexCheck struct {
	check  ssa.Instr
	offset ssa.Value
}

func (c *counted) testsAtTop() bool { return c.tested == c.counter }

// endEarly rids the current loop of such checks. What goes in front of it joins the moved values.
func (o *Optimiser) endEarly(entry ssa.EdgeID) {
	h := &o.hoister
	c, ok := o.findCounter(entry)
	if !ok {
		return
	}
	if o.takeIndexChecks(&c); c.checks.Len() == 0 {
		return
	}
	limit := o.leastEnd(&c)
	test := o.f.Terminator(c.testBlock)
	test.Args[slices.Index(test.Args[:], c.end)] = limit
	o.catchUp()
	o.f.Uses[limit]++
	h.counted = append(h.counted, c)
}

func (o *Optimiser) varies(v ssa.Value) bool { return o.hoister.marks[v] == o.hoister.header }

func (o *Optimiser) findCounter(entry ssa.EdgeID) (c counted, ok bool) {
	f, header := &o.f, o.hoister.header
	incoming, size := f.Incoming(header), 0
	for b := header; b < f.Blocks[header].LoopEnd; b++ {
		size += f.Blocks[b].Code.Len()
	}
	back := &f.Edges[incoming[len(incoming)-1]]
	if len(incoming) != 2 || back.To != header || size > maxCountedCode {
		return c, false
	}
	for i, phi := range f.Params(header) {
		next := f.EdgeArgs(back)[i]
		step := &f.Instrs[next]
		if step.Op != ssa.Add || step.Args[0] != phi || step.Type > ssa.I64 {
			continue
		}
		if one := &f.Instrs[step.Args[1]]; one.Op != ssa.Const || one.Imm != 1 {
			continue
		}
		c = counted{counter: phi, first: f.EdgeArgs(&f.Edges[entry])[i]}
		if o.findTest(&c, back.From, next) && c.checkBlock == header {
			return c, true
		}
		if o.findTest(&c, header, phi) && f.Blocks[c.checkBlock].Preds.Len() == 1 {
			return c, true
		}
	}
	return c, false
}

// findTest reports whether a block goes on with the loop only while a value is short of an invariant.
func (o *Optimiser) findTest(c *counted, b ssa.BlockID, tested ssa.Value) bool {
	f, header := &o.f, o.hoister.header
	branch, succs := f.Terminator(b), f.Succs(b)
	if branch.Op != ssa.Branch || leaves(f, header, succs[0].To) == leaves(f, header, succs[1].To) {
		return false
	}
	stays, side := conditionOf(branch), 0
	if leaves(f, header, succs[0].To) {
		stays.cond, side = stays.cond.Negate(f.Instrs[stays.x].Type), 1
	}
	stays, ok := stays.about(tested)
	if !ok || o.varies(stays.y) || stays.cond != ssa.Lt && stays.cond != ssa.LtU && stays.cond != ssa.Ne {
		return false
	}
	end, first := &f.Instrs[stays.y], &f.Instrs[c.first]
	if odds := oddsOfEdge(branch, 1-side); odds > 256/minCountedTurns ||
		end.Op == ssa.Const && (end.Imm < minCountedTurns || first.Op == ssa.Const && end.Imm-first.Imm < minCountedTurns) {
		return false
	}
	c.tested, c.end, c.cond, c.test = tested, stays.y, stays.cond, *branch
	c.testBlock, c.checkBlock, c.exit = b, succs[side].To, ssa.EdgeID(f.Blocks[b].Succs.Start+int32(1-side))
	return true
}

// takeIndexChecks marks those that come before any other effect of a turn, so that they leave the loop.
func (o *Optimiser) takeIndexChecks(c *counted) {
	f, h := &o.f, &o.hoister
	c.checks.Start = int32(len(h.checks))
	for _, v := range f.Body(c.checkBlock) {
		in := &f.Instrs[v]
		if !hasEffect(in) || !o.varies(v) {
			continue
		}
		if in.Op != ssa.Check || in.Cond != ssa.GeU || o.varies(in.Args[1]) {
			break
		}
		offset, ok := o.offsetFrom(c.counter, in.Args[0])
		if !ok {
			break
		}
		h.checks, h.marks[v] = append(h.checks, indexCheck{*in, offset}), -h.header
	}
	c.checks.End = int32(len(h.checks))
}

func (o *Optimiser) offsetFrom(counter, index ssa.Value) (offset ssa.Value, ok bool) {
	sum := &o.f.Instrs[index]
	if side := slices.Index(sum.Operands(), counter); sum.Op == ssa.Add && side >= 0 {
		return sum.Args[1-side], !o.varies(sum.Args[1-side])
	}
	return ssa.NoValue, index == counter
}

// leastEnd adds to the moved values what finds the first tested value that ends the loop or fails a check.
func (o *Optimiser) leastEnd(c *counted) ssa.Value {
	f, h := &o.f, &o.hoister
	code, start, checks := emitter{o, &h.moved}, c.first, h.checks[c.checks.Start:c.checks.End]
	if !c.testsAtTop() {
		code.checkAll(checks, start)
		// Counting from the first turn saves two additions, if that cannot wrap or be the end.
		if first := &f.Instrs[start]; first.Op != ssa.Const || first.Imm >= 1<<30 || c.cond == ssa.Ne {
			start = code.arithmetic(ssa.Add, start, o.newConstant(first.Type, 1))
		}
	}
	turns := code.arithmetic(ssa.Sub, c.end, start)
	for _, index := range checks {
		length, passed := index.check.Args[1], code.arithmetic(ssa.Add, start, index.offset)
		if c.testsAtTop() && !code.isZero(passed) {
			passed = code.least(passed, length)
		}
		turns = code.least(turns, code.arithmetic(ssa.Sub, length, passed))
	}
	limit := code.arithmetic(ssa.Add, turns, start)
	if c.cond == ssa.Ne || c.cond == ssa.LtU && code.isZero(start) {
		return limit
	}
	return code.choose(condition{c.cond, start, c.end}, limit, c.end)
}

// repeatChecks puts the two blocks that tell an early end from a real one on the way out of a loop.
func (o *Optimiser) repeatChecks(c *counted) {
	f := &o.f
	after, failing := ssa.BlockID(len(f.Blocks)), ssa.BlockID(len(f.Blocks)+1)
	code, start, edges := emitter{o, &f.Code}, int32(len(f.Code)), int32(len(f.Edges))
	out, early := f.Edges[c.exit], ssa.Edge{From: after, To: failing}
	out.From = after
	if int32(c.exit) == f.Blocks[c.testBlock].Succs.Start {
		f.Edges, c.test.Imm = append(f.Edges, out, early), uint64(ssa.Likely)
	} else {
		f.Edges, c.test.Imm = append(f.Edges, early, out), uint64(ssa.Unlikely)
	}
	f.Edges[c.exit].To, f.Edges[c.exit].Args = after, ssa.Span{}
	code.add(c.test)
	code.checkAll(o.hoister.checks[c.checks.Start:c.checks.End], c.tested)
	code.add(ssa.Instr{Op: ssa.Trap, Imm: o.hoister.checks[c.checks.Start].check.Imm}) // never reached
	f.Blocks = append(f.Blocks,
		ssa.Block{Code: ssa.Span{Start: start, End: start + 1}, Succs: ssa.Span{Start: edges, End: edges + 2}},
		ssa.Block{Code: ssa.Span{Start: start + 1, End: int32(len(f.Code))}})
	o.simplifier.sawDoom = true
}
