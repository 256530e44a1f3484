package asm

import (
	"strconv"
	"strings"
	"sync"

	"github.com/arborjit/arbor/st200/internal/isa"
)

// operation is a parsed operation, whose immediate or target may still name a label.
type operation struct {
	isa.Instr
	operand value
}

// spelling is one way to write an operation: the fields that the name implies, and the syntax of
// the rest. Beyond isa.Form.Syntax, D is a Dest that is a branch register.
type spelling struct {
	implied isa.Instr
	syntax  string
}

var spellings = sync.OnceValue(func() map[string][]spelling {
	toBranch := spelling{isa.Instr{Op: isa.Orl}, "D = a"}
	fromBranch := spelling{isa.Instr{Op: isa.Slctf, HasImm: true, Imm: 1}, "d = c"}
	all := map[string][]spelling{
		"nop":  {{}},
		"mov":  {{isa.Instr{Op: isa.Add}, "d = b"}, toBranch, fromBranch},
		"zxtb": {{isa.Instr{Op: isa.And, HasImm: true, Imm: 255}, "d = a"}},
		"mtb":  {toBranch}, "convib": {toBranch},
		"mfb": {fromBranch}, "convbi": {fromBranch},
		"idle":   {{isa.Instr{Op: isa.Goto}, ""}},
		"return": {{isa.Instr{Op: isa.GotoLink}, "l"}},
	}
	for op := range isa.NumOps {
		name, syntax := op.String(), op.Form().Syntax()
		all[name] = append(all[name], spelling{isa.Instr{Op: op}, syntax})
		if op.Form() == isa.Compare {
			all[name] = append(all[name], spelling{isa.Instr{Op: op}, "D" + syntax[1:]})
		}
	}
	return all
})

// operation parses the operands after a mnemonic. If no spelling fits, it reports the one that
// got furthest.
func (s *scanner) operation(mnemonic token) (operation, error) {
	failure := mnemonic.errorf("unknown operation %s", mnemonic)
	start, furthest := *s, 0
	for _, spelling := range spellings()[mnemonic.text] {
		*s = start
		op, err := s.operands(spelling)
		if err == nil {
			return op, nil
		}
		if s.column > furthest {
			failure, furthest = err, s.column
		}
	}
	return operation{}, failure
}

func (s *scanner) operands(spelling spelling) (operation, error) {
	op := operation{Instr: spelling.implied}
	for _, field := range spelling.syntax {
		if err := s.field(field, &op); err != nil {
			return op, err
		}
	}
	if !s.atEndOfStatement() {
		return op, s.expected("the end of the operation")
	}
	return op, nil
}

func (s *scanner) field(field rune, op *operation) (err error) {
	switch field {
	case ' ':
	case 'd', 'D':
		op.Dest, err = s.register(field == 'D')
	case 'k':
		op.Carry, err = s.register(true)
	case 'a':
		op.Src1, err = s.register(false)
	case 'c':
		op.Cond, err = s.register(true)
	case 'l':
		if r, ok := parseRegister(s.text); !ok || r != isa.Link {
			return s.expected(isa.Link.String())
		}
		s.take()
	case 'v', 'b', 'i':
		if field == 'v' || field == 'b' && s.kind == register {
			op.Src2, err = s.register(false)
			return err
		}
		op.HasImm = true
		return s.immediate(op)
	case 't':
		if s.kind == register {
			if r, _ := parseRegister(s.text); r != isa.Link {
				return s.errorf("only %s can hold the target of a jump", isa.Link)
			}
		}
		return s.immediate(op)
	case 'n':
		limit := int64(isa.MaxNumber)
		if op.Op.Form() == isa.Extension {
			limit = isa.MaxExtension
		}
		n, err := s.count(limit)
		op.Imm = int32(n)
		return err
	default:
		if !s.accept(string(field)) {
			return s.expected(strconv.Quote(string(field)))
		}
	}
	return err
}

func (s *scanner) immediate(op *operation) (err error) {
	if op.operand, err = s.value(); err != nil {
		return err
	}
	if !op.operand.fits(32) {
		return op.operand.errorf("the number does not fit in 32 bits")
	}
	// An address is always long, so that no size depends on where a label falls.
	op.Imm, op.Long = int32(op.operand.offset), op.HasImm && op.operand.label != ""
	return nil
}

func (s *scanner) register(branch bool) (isa.Reg, error) {
	r, ok := parseRegister(s.text)
	switch {
	case ok && r.IsBranch() == branch:
		s.take()
		return r, nil
	case branch:
		return 0, s.expected("a branch register, $b0 to $b7")
	}
	return 0, s.expected("a general register, $r0 to $r63")
}

// parseRegister also takes the older spelling with a cluster, such as $r0.16.
func parseRegister(text string) (isa.Reg, bool) {
	first, count := isa.Zero, uint64(isa.B0)
	digits, ok := strings.CutPrefix(text, "$r")
	if !ok {
		first, count = isa.B0, uint64(isa.NumRegs-isa.B0)
		digits, ok = strings.CutPrefix(text, "$b")
	}
	index, err := strconv.ParseUint(strings.TrimPrefix(digits, "0."), 10, 8)
	return first + isa.Reg(index), ok && err == nil && index < count
}
