package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/ssa"
)

// Namer names the functions that are called. If it is nil, function 3 is f3.
type Namer func(ssa.FuncID) string

// String returns the module as a file.
func (m *Module) String() string {
	order := make([]ssa.FuncID, len(m.Funcs))
	for i := range order {
		order[i] = ssa.FuncID(i)
	}
	return m.InOrder(order, func(ssa.FuncID) string { return "" })
}

// InOrder is String with the functions in another order, which renumbers them, and each after a comment.
func (m *Module) InOrder(order []ssa.FuncID, comment Namer) string {
	var out strings.Builder
	fmt.Fprintf(&out, "arbor ssa %d\n", m.version())
	if m.Memory != 0 {
		fmt.Fprintf(&out, "memory %d\n", m.Memory)
	}
	if m.State != 0 {
		fmt.Fprintf(&out, "state %d\n", m.State)
	}
	names := m.uniqueNames()
	for _, i := range order {
		fn := m.Funcs[i]
		out.WriteString("\n" + comment(i))
		if fn.Body == nil {
			fmt.Fprintln(&out, heading(names[i], fn.Sig))
			continue
		}
		writeFunc(&out, names[i], fn.Body, func(id ssa.FuncID) string { return names[id] })
	}
	return out.String()
}

func (m *Module) uniqueNames() []string {
	names, taken := make([]string, len(m.Funcs)), map[string]bool{}
	for i := range m.Funcs {
		name := m.Funcs[i].Name
		for taken[name] {
			name += "." + strconv.Itoa(i)
		}
		names[i], taken[name] = name, true
	}
	return names
}

// Format returns a function as it appears in a module. Once it is optimised, its blocks are in the
// order of their layout, with comments on what is known of them.
func Format(f *ssa.Func, nameOf Namer) string {
	var out strings.Builder
	writeFunc(&out, f.Name, f, nameOf)
	return out.String()
}

func writeFunc(out *strings.Builder, name string, f *ssa.Func, nameOf Namer) {
	out.WriteString(heading(name, f.Signature()))
	if f.FrameBytes != 0 {
		fmt.Fprintf(out, " frame %d", f.FrameBytes)
	}
	out.WriteString(" {\n")
	for _, b := range Layout(f) {
		fmt.Fprintln(out, FormatLabel(f, b))
		for _, v := range f.Body(b) {
			if line := FormatInstr(f, b, v, nameOf); line != "" {
				fmt.Fprintf(out, "\t%s\n", line)
			}
		}
	}
	out.WriteString("}\n")
}

// Layout returns the blocks in the order in which they are printed.
func Layout(f *ssa.Func) []ssa.BlockID {
	order := make([]ssa.BlockID, len(f.Blocks))
	for i := 1; i < len(order); i++ {
		if order[i] = ssa.BlockID(i); f.Blocks[0].Freq != 0 {
			order[i] = f.Blocks[order[i-1]].Next
		}
	}
	return order
}

func heading(name string, sig ssa.Signature) string {
	return "func " + quoteName(name) + strings.TrimSuffix(sig.String(), " -> ()")
}

func quoteName(name string) string {
	if isName(name) {
		return name
	}
	return strconv.Quote(name)
}

// FormatLabel returns the line that starts a block.
func FormatLabel(f *ssa.Func, b ssa.BlockID) string {
	label := fmt.Sprintf("b%d", b)
	if params := f.Params(b); len(params) > 0 {
		label += "(" + definitions(f, params) + ")"
	}
	label += ":"
	block := &f.Blocks[b]
	if block.Freq != 0 && b != 0 {
		label += fmt.Sprintf(" ; freq %.3g", block.Freq)
		if block.Loop != ssa.NoBlock {
			label += fmt.Sprintf(", loop b%d", block.Loop)
		}
		if block.Polls {
			label += ", polls"
		}
	}
	return label
}

func definitions(f *ssa.Func, values []ssa.Value) string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = fmt.Sprintf("v%d:%s", v, f.Instrs[v].Type)
	}
	return strings.Join(parts, ", ")
}

// FormatInstr returns the line of an instruction of block b. A Result has none: it is on its call's.
func FormatInstr(f *ssa.Func, b ssa.BlockID, v ssa.Value, nameOf Namer) string {
	in := &f.Instrs[v]
	line := in.Op.String()
	switch in.Op {
	case ssa.Result:
		return ""
	case ssa.Call, ssa.CallIndirect, ssa.TailCall, ssa.TailCallIndirect:
		return formatCall(f, v, nameOf) + attributes(in) + remark(in)
	case ssa.Compare, ssa.Check, ssa.Branch:
		line += " " + in.Cond.String()
	case ssa.VecUnary, ssa.VecBinary:
		line = in.Vec().String()
	case ssa.Load, ssa.Store:
		line += in.Access.String()
	}
	if in.Type != ssa.Void {
		line = definitions(f, []ssa.Value{v}) + " = " + line
	}
	if operands := formatOperands(f, b, in); len(operands) > 0 {
		line += " " + strings.Join(operands, ", ")
	}
	return line + attributes(in) + remark(in)
}

func remark(in *ssa.Instr) string {
	if in.HasList() && in.Polls() {
		return " ; polls"
	}
	if in.Faults() {
		return " ; faults"
	}
	return ""
}

func formatOperands(f *ssa.Func, b ssa.BlockID, in *ssa.Instr) []string {
	var parts []string
	for i, v := range in.Operands() {
		parts = append(parts, operand(f, v, impliedType(f, in, i)))
	}
	switch in.Op {
	case ssa.CheckBounds:
		parts = append(parts, strconv.FormatUint(uint64(in.Offset()), 10))
	case ssa.Shuffle:
		parts = append(parts, formatPicks(in.Picks()))
	case ssa.Return:
		parts = plainOperands(f, f.CallArgs(in))
	case ssa.Jump, ssa.Branch:
		for _, e := range f.Succs(b) {
			parts = append(parts, target(f, &e))
		}
	case ssa.Switch:
		for _, entry := range f.Table(in) {
			parts = append(parts, target(f, &f.Succs(b)[entry]))
		}
	}
	return parts
}

// impliedType returns the type of a constant without a suffix as operand i of an instruction. It
// looks at another operand only if that is not a constant.
func impliedType(f *ssa.Func, in *ssa.Instr, i int) ssa.Type {
	switch op := in.Op; {
	case op.IsBinary(), op.IsUnary() && op < ssa.Wrap, op == ssa.Select && i > 0:
		return in.Type
	case op.IsVector():
		return vectorOperandType(in, i)
	case op == ssa.Compare || op == ssa.Check || op == ssa.Branch:
		if other := &f.Instrs[in.Args[i^1]]; other.Op != ssa.Const && other.Type != ssa.Void {
			return other.Type
		}
	case i == 0 && (op == ssa.Load || op == ssa.Store):
		return in.Access.AddressType()
	}
	return ssa.I32
}

func formatCall(f *ssa.Func, call ssa.Value, nameOf Namer) string {
	in := &f.Instrs[call]
	var results []ssa.Value
	for v := call + 1; int(v) < len(f.Instrs) && f.Instrs[v].Op == ssa.Result; v++ {
		results = append(results, v)
	}
	callee, args := fmt.Sprintf("f%d", in.Callee()), plainOperands(f, f.CallArgs(in))
	if in.Op.IsIndirect() {
		callee = operand(f, in.Args[0], ssa.I32)
		for i, arg := range f.CallArgs(in) {
			args[i] = operand(f, arg, ssa.I32)
		}
	} else if nameOf != nil {
		callee = quoteName(nameOf(in.Callee()))
	}
	line := fmt.Sprintf("%s %s(%s)", in.Op, callee, strings.Join(args, ", "))
	if len(results) > 0 {
		line = definitions(f, results) + " = " + line
	}
	return line
}

func attributes(in *ssa.Instr) string {
	text := ""
	for _, a := range attributesOf(in.Op) {
		if n := in.Imm >> a.shift & a.limit; n != 0 {
			text += fmt.Sprintf(" %s %d", a.name, n)
		}
	}
	return text
}

// attribute is a named field of Imm, written after the operands unless it is zero.
type attribute struct {
	name  string
	shift uint8
	limit uint64
}

func attributesOf(op ssa.Op) []attribute {
	switch {
	case op == ssa.Load || op == ssa.Store:
		return []attribute{{"offset", 0, math.MaxUint32}, {"alias", 32, math.MaxUint8}}
	case op == ssa.Branch:
		return []attribute{{"odds", 0, math.MaxUint8}}
	case op.IsDivision() || op >= ssa.CheckBounds && op <= ssa.CallIndirect || op == ssa.Trap:
		return []attribute{{"site", 32, math.MaxUint32}}
	}
	return nil
}

func target(f *ssa.Func, e *ssa.Edge) string {
	if e.Args.Len() == 0 {
		return fmt.Sprintf("b%d", e.To)
	}
	return fmt.Sprintf("b%d(%s)", e.To, strings.Join(plainOperands(f, f.EdgeArgs(e)), ", "))
}

// plainOperands formats values whose types a signature or a label gives.
func plainOperands(f *ssa.Func, values []ssa.Value) []string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = operand(f, v, f.Instrs[v].Type)
	}
	return parts
}

func operand(f *ssa.Func, v ssa.Value, implied ssa.Type) string {
	switch in := &f.Instrs[v]; {
	case in.Op != ssa.Const:
		return fmt.Sprintf("v%d", v)
	case in.Type != implied:
		return literal(in) + ":" + in.Type.String()
	default:
		return literal(in)
	}
}

func literal(in *ssa.Instr) string {
	if !in.Type.IsFloat() {
		return strconv.FormatInt(in.Int(), 10)
	}
	x := math.Float64frombits(in.Imm)
	if in.Type == ssa.F32 {
		x = float64(math.Float32frombits(uint32(in.Imm)))
	}
	if math.IsNaN(x) {
		return fmt.Sprintf("#%x", in.Imm)
	}
	return strconv.FormatFloat(x, 'g', -1, int(in.Type.Bits()))
}
