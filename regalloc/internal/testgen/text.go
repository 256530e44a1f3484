package testgen

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/regalloc"
)

// Names gives the virtual register of each name in a parsed function.
type Names map[string]regalloc.VReg

// Parse reads a function written for a test, and panics on a slip. Lines end at a newline or ";".
//
//	entry:
//	  a:r0 b:r1 = args
//	  k = const
//	  c:reuse0 = add a b:any
//	  jump -> loop(c,#0)
//	loop(x,y):
//	  z:r0 t:early = call x:r1 k:late
//	  branch z -> loop(y,x) ^exit
//	exit:
//	  ret x:r0
//
// The operations "copy", "const", "call" and "div" make a copy, a rematerializable value, and the
// two clobber sets; other words mean nothing. A name that starts with "%" is of class 1, "#" makes
// an Immediate, and "^" an inline edge. Operands take any of the suffixes :rN, :fN, :any, :subN,
// :reuseN, :preferN, :late and :early. Values are numbered as they first appear, uses first.
func Parse(text string) (*regalloc.Func, Names) {
	p := parser{names: Names{}, labels: map[string]int{}}
	var lines [][]string
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == ';' }) {
		words := strings.Fields(strings.ReplaceAll(line, ", ", ","))
		if len(words) > 0 && strings.HasSuffix(words[0], ":") {
			label, _ := splitCall(words[0])
			p.labels[label] = len(p.labels)
			lines, words = append(lines, words[:1]), words[1:]
		}
		if len(words) > 0 {
			lines = append(lines, words)
		}
	}
	for _, words := range lines {
		p.line(words)
	}
	return p.finish(), p.names
}

type parser struct {
	draft
	names  Names
	labels map[string]int
}

func splitCall(word string) (string, []string) {
	parts := strings.FieldsFunc(word, func(r rune) bool { return strings.ContainsRune("^(,):", r) })
	return parts[0], parts[1:]
}

func (p *parser) value(name string, class regalloc.Class) regalloc.VReg {
	v, ok := p.names[name]
	if !ok {
		origin := regalloc.Computed
		if name[0] == '#' {
			origin = regalloc.Immediate
		}
		if strings.Contains(name, "%") {
			class = 1
		}
		v = p.newVReg(class, origin)
		p.names[name] = v
	}
	return v
}

func (p *parser) values(names []string) []regalloc.VReg {
	var values []regalloc.VReg
	for _, name := range names {
		values = append(values, p.value(name, 0))
	}
	return values
}

func (p *parser) line(words []string) {
	if strings.HasSuffix(words[0], ":") {
		_, params := splitCall(words[0])
		p.blocks = append(p.blocks, draftBlock{params: p.values(params)})
		return
	}
	if len(p.blocks) == 0 {
		p.blocks = append(p.blocks, draftBlock{})
	}
	block := &p.blocks[len(p.blocks)-1]
	defs, rest, hasDefs := strings.Cut(strings.Join(words, " "), " = ")
	if !hasDefs {
		defs, rest = "", defs
	}
	operation, targets, _ := strings.Cut(rest, "->")
	words = strings.Fields(operation)
	in := draftInstr{isCopy: words[0] == "copy", clobbers: map[string]regalloc.ClobberID{"call": CallClobbers, "div": DivideClobbers}[words[0]]}
	for _, word := range words[1:] {
		in.operands = append(in.operands, p.operand(word, regalloc.Use))
	}
	for word := range strings.FieldsSeq(defs) {
		def := p.operand(word, regalloc.Def)
		if words[0] == "const" {
			p.vregs[def.VReg].Origin = regalloc.Rematerializable
		}
		in.operands = append(in.operands, def)
	}
	block.instrs = append(block.instrs, in)
	for word := range strings.FieldsSeq(targets) {
		label, args := splitCall(word)
		to, ok := p.labels[label]
		if !ok {
			panic("testgen: no block " + label)
		}
		block.edges = append(block.edges, draftEdge{to: to, args: p.values(args), inline: word[0] == '^'})
	}
}

func (p *parser) operand(word string, role regalloc.Role) regalloc.Operand {
	parts := strings.Split(word, ":")
	v := p.value(parts[0], 0)
	op := regalloc.Operand{VReg: v, Class: p.vregs[v].Class, Role: role}
	for _, suffix := range parts[1:] {
		kind := strings.TrimRight(suffix, "0123456789")
		number, _ := strconv.Atoi(suffix[len(kind):]) // zero if there is none
		switch arg := uint8(number); kind {
		case "r", "f":
			op = with(op, regalloc.Fixed, uint8(regalloc.MakeReg(op.Class, arg)))
		case "any":
			op = with(op, regalloc.Anywhere, 0)
		case "sub":
			op = with(op, regalloc.InSubset, arg)
		case "reuse":
			op = with(op, regalloc.Reuse, arg)
		case "prefer":
			op = with(op, regalloc.Prefer, arg)
		case "late":
			op.Role = regalloc.LateUse
		case "early":
			op.Role = regalloc.EarlyDef
		default:
			panic("testgen: unknown suffix in " + word)
		}
	}
	return op
}

// Format lists a function, with its allocation unless r is nil.
func Format(f *regalloc.Func, r *regalloc.Result) string {
	if r == nil {
		r = &regalloc.Result{}
	}
	var out strings.Builder
	for b, block := range f.Blocks {
		fmt.Fprintf(&out, "b%d%s: freq %g\n", b, formatValues(f, f.Params(regalloc.BlockID(b))), block.Freq)
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			formatEdits(&out, r.Edits, i)
			fmt.Fprintf(&out, "%4d  %s\n", i, formatInstr(f, r, regalloc.InstrID(i)))
		}
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			arrow := "->"
			if f.Edges[e].Inline {
				arrow = "-> inline"
			}
			fmt.Fprintf(&out, "      e%d %s b%d%s\n", e, arrow, f.Edges[e].To, formatValues(f, f.Args(regalloc.EdgeID(e))))
			formatEdits(&out, r.EdgeEdits, e)
		}
	}
	return out.String()
}

func formatValue(f *regalloc.Func, v regalloc.VReg) string {
	return fmt.Sprintf("%s%s%d", []string{"", "%"}[f.VRegs[v].Class], []string{"v", "k", "#"}[f.VRegs[v].Origin], v)
}

func formatValues(f *regalloc.Func, values []regalloc.VReg) string {
	var names []string
	for _, v := range values {
		names = append(names, formatValue(f, v))
	}
	return "(" + strings.Join(names, ",") + ")"
}

func formatLoc(l regalloc.Loc) string {
	if l.IsReg() {
		return fmt.Sprintf("%c%d", "rf"[l.Reg().Class()], l.Reg().Index())
	}
	return fmt.Sprintf("s%d", l.Slot())
}

func formatInstr(f *regalloc.Func, r *regalloc.Result, i regalloc.InstrID) string {
	in := f.Instrs[i]
	defs, uses := "", "op"
	if in.IsCopy {
		uses = "copy"
	} else if in.Clobbers != 0 {
		uses = fmt.Sprint("clobber", in.Clobbers)
	}
	for k, op := range f.OperandsOf(i) {
		text := formatValue(f, op.VReg) + []string{"", ":late", "", ":early"}[op.Role] + []string{
			"", ":any", ":" + formatLoc(regalloc.Loc(op.Arg)),
			fmt.Sprint(":sub", op.Arg), fmt.Sprint(":reuse", op.Arg), fmt.Sprint(":prefer", op.Arg),
		}[op.Constraint]
		if at := int(in.FirstOperand) + k; at < len(r.Locs) {
			text += "@" + formatLoc(r.Locs[at])
		}
		if op.Role.IsDef() {
			defs += text + " "
		} else {
			uses += " " + text
		}
	}
	if defs == "" {
		return uses
	}
	return defs + "= " + uses
}

func formatEdits(out *strings.Builder, edits []regalloc.Edit, at int32) {
	for _, edit := range edits {
		if edit.At != at {
			continue
		}
		from := formatLoc(edit.From)
		if edit.From == regalloc.ConstLoc {
			from = fmt.Sprint("#", edit.VReg)
		}
		if edit.Joined {
			from += " &"
		}
		fmt.Fprintf(out, "          %s <- %s\n", formatLoc(edit.To), from)
	}
}

// ExamMultiplication is the multiplication by subtractions that a compilers exam on linear scan works
// through. Each instruction is a block, and it is not in SSA form.
const ExamMultiplication = `
	0: z = mov -> 1
	1: a = mov -> 2
	2: a = sub y a -> 3
	3: t = mov -> 6
	4: z = sub a z -> 5
	5: t = mov -> 6
	6: x = sub t x -> 7
	7: jnz -> 4 8
	8: ret z`
