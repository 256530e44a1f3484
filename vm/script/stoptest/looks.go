package stoptest

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

func look(s *bridge.Session, _ []uint64) error {
	if s.Context().Err() != nil {
		return guest.Canceled(s.Context())
	}
	return nil
}

// addLooks makes a program call a native wherever a call can stop.
func addLooks(im *image.Image) {
	p := &im.Program
	id, translate := ssa.FuncID(len(p.Funcs)), p.Translate
	p.Funcs = append(p.Funcs, bytecode.Func{Name: "look", Sig: bytecode.SigID(len(p.Sigs)), Host: true, Hidden: true})
	p.Sigs, im.Natives = append(p.Sigs, ssa.Signature{}), append(im.Natives, look)
	p.Translate = func(fn ssa.FuncID, scratch *bytecode.Body) (*bytecode.Body, error) {
		body, err := translate(fn, scratch)
		if err != nil {
			return nil, err
		}
		return withCalls(body, id, stopsOf(body)), nil
	}
}

// stopsOf says for each instruction whether a call can stop before it.
func stopsOf(body *bytecode.Body) []bool {
	stops := make([]bool, len(body.Code)+1)
	stops[0] = true
	for pc, in := range body.Code {
		switch in.Op {
		case bytecode.Jump, bytecode.Branch:
			stops[in.C], stops[pc+1] = true, true
		case bytecode.Call, bytecode.CallIndirect:
			stops[pc], stops[pc+1] = true, true
		case bytecode.Copy, bytecode.Fill:
			if size := bytecode.Operand(in.C); !size.IsConst() || body.Consts[^size].Bits > bytecode.MaxPlainBulk {
				stops[pc], stops[pc+1] = true, true
			}
		}
	}
	for _, target := range body.Targets {
		stops[target] = true
	}
	return stops
}

// withCalls returns a copy of a body that calls fn before the marked instructions.
func withCalls(body *bytecode.Body, fn ssa.FuncID, marked []bool) *bytecode.Body {
	out := &bytecode.Body{Regs: body.Regs, Consts: body.Consts, Lists: slices.Clone(body.Lists)}
	moved := make([]bytecode.PC, len(body.Code))
	for pc := range body.NextPC() {
		moved[pc] = out.NextPC()
		if out.SetLine(body.LineAt(pc)); marked[pc] {
			out.Call(fn, nil, nil)
		}
		out.Emit(body.Code[pc])
	}
	for pc, in := range out.Code {
		if in.Op == bytecode.Jump || in.Op == bytecode.Branch {
			out.SetTarget(bytecode.PC(pc), moved[in.C])
		}
	}
	for _, target := range body.Targets {
		out.Targets = append(out.Targets, moved[target])
	}
	return out
}
