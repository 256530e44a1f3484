package lower

// On-stack replacement enters a function at a loop header, with the interpreter's registers as
// arguments. Jumping straight into an inner loop would make that header dominate the loops around
// it, and the nest would collapse into one loop. So the rest of each interrupted outer iteration is
// lowered as a copy of its own, a layer, which leads to the outer loop's real header:
//
//	outer: A              entry: inner: B; loop inner
//	inner: B                     C; loop outer          <- first layer
//	       loop inner     outer: A
//	       C              inner: B; loop inner
//	       loop outer            C; loop outer          <- last layer

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// maxLayers bounds the copying.
const maxLayers = 4

// LoopEntry is a function lowered to start at a loop header.
type LoopEntry struct {
	Func      *ssa.Func
	Signature ssa.Signature
	Registers []bytecode.Operand // the arguments
}

// Loop lowers the rest of a function from the loop header at pc. It leaves Func nil if more
// registers may be live than a call can pass, or if the function has a space ssa.Frame.
func (l *Lowerer) Loop(fn ssa.FuncID, body *bytecode.Body, pc bytecode.PC) LoopEntry {
	entry := LoopEntry{Signature: ssa.Signature{Results: l.Program.Signature(fn).Results}}
	entry.Registers = l.carriedRegisters(body)
	if len(entry.Registers) > ssa.MaxArity || body.FrameBytes != 0 {
		return entry
	}
	for _, register := range entry.Registers {
		t := body.Regs[register]
		if t == ssa.V128 {
			t = ssa.I64 // the upper half is the next
		}
		entry.Signature.Params = append(entry.Signature.Params, t)
	}
	s := l.begin(fn, body, entry.Signature)
	for i, register := range entry.Registers {
		v := l.b.Param(i)
		if body.Regs[register] == ssa.V128 {
			v = l.b.Vector(ssa.VecJoin.On(ssa.I64x2), v, l.b.Param(i+1))
		}
		l.set(s, register, v)
	}
	s.addLoopLayers(pc)
	l.b.Jump(l.blockAt(s, pc))
	for ; len(s.layers) > 0; s.layers = s.layers[1:] {
		s.until, s.shortUntil = 0, 0
		l.lowerLayer(s, false)
	}
	entry.Func = l.b.Finish()
	return entry
}

func (s *scope) addLoopLayers(start bytecode.PC) {
	end := s.loopEnds[start]
	for pc := start - 1; pc >= 0; pc-- {
		if s.loopEnds[pc] <= start {
			continue
		}
		if end = max(end, s.loopEnds[pc]); len(s.layers) < maxLayers-1 {
			s.addLayer(start, end)
		}
		start = pc
	}
	s.addLayer(start, s.body.NextPC())
}

// carriedRegisters returns the registers that some block reads before it writes them. No other can
// be live at a loop header.
func (l *Lowerer) carriedRegisters(body *bytecode.Body) []bytecode.Operand {
	isTarget := make([]bool, len(body.Code))
	for pc := range body.Code {
		switch in := &body.Code[pc]; in.Op {
		case bytecode.Jump, bytecode.Branch:
			isTarget[in.C] = true
		case bytecode.Switch:
			for _, target := range body.Table(in) {
				isTarget[target] = true
			}
		}
	}
	const carried = -1
	writtenIn := make([]int32, len(body.Regs))
	var registers, reads, writes []bytecode.Operand
	block := int32(1)
	for pc := range body.Code {
		if isTarget[pc] {
			block++
		}
		reads, writes = l.Program.Operands(body, &body.Code[pc], reads[:0], writes[:0])
		for _, r := range reads {
			if !r.IsConst() && writtenIn[r] != block && writtenIn[r] != carried {
				writtenIn[r] = carried
				registers = append(registers, r)
			}
		}
		for _, r := range writes {
			if writtenIn[r] != carried {
				writtenIn[r] = block
			}
		}
	}
	return registers
}
