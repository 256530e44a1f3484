package text

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/ssa"
)

func (b *bodyParser) parseStatement(line *statement) {
	f := b.f
	b.seek(line.operation)
	b.block = line.block
	if block := &f.Blocks[b.block]; block.Code.Len() == 0 {
		block.Code.Start, block.Succs = int32(len(f.Code)), ssa.Span{Start: int32(len(f.Edges)), End: int32(len(f.Edges))}
	} else if f.Terminator(b.block).Op.IsTerminator() {
		b.failAt(line.start, "the block has ended, so a label must come first")
	}
	if line.value == ssa.NoValue {
		line.value, _ = f.NewInstr(ssa.Invalid, ssa.Void)
	}
	in := ssa.Instr{Type: f.Instrs[line.value].Type}
	if !b.acceptVec(&in) {
		in.Op, in.Access = b.operation()
	}
	isCall := in.Op == ssa.Call || in.Op == ssa.CallIndirect
	givesValue := in.Op <= ssa.MemorySize && in.Op != ssa.Store
	if givesValue && line.numDefined != 1 {
		b.failAt(line.start, "%s gives one value, as in \"v1:i32 = %[1]s\"", in.Op)
	} else if !givesValue && !isCall && line.numDefined != 0 {
		b.failAt(line.start, "%s gives no value", in.Op)
	}
	if in.Op.IsCall() {
		b.parseCall(&in)
	} else {
		b.parseOperands(&in)
		b.parseRest(&in)
	}
	for _, a := range attributesOf(in.Op) {
		if b.accept(a.name) {
			in.Imm |= b.number(a.limit) << a.shift
		}
	}
	b.endLine()
	f.Instrs[line.value], f.Code = in, append(f.Code, line.value)
	for i := int32(0); isCall && b.err == nil && i < line.numDefined; i++ {
		v := line.value + 1 + ssa.Value(i)
		f.Instrs[v] = ssa.Instr{Op: ssa.Result, Type: f.Instrs[v].Type, Args: [3]ssa.Value{line.value}, Imm: uint64(i)}
		f.Code = append(f.Code, v)
	}
	f.Blocks[b.block].Code.End = int32(len(f.Code))
}

func (b *bodyParser) operation() (ssa.Op, ssa.Access) {
	name, _, _ := strings.Cut(b.token, ".")
	suffix := b.token[len(name):]
	for op := ssa.Add; op < ssa.NumOps; op++ {
		if op.String() != name || op == ssa.VecUnary || op == ssa.VecBinary {
			continue
		}
		for access := range ssa.Frame + ssa.S32 + 1 {
			if access.IsValid() && access.String() == suffix && (suffix == "" || op == ssa.Load || op == ssa.Store) {
				b.next()
				return op, access
			}
		}
	}
	b.expected("an operation")
	return ssa.Trap, 0
}

// operandText is an operand that is yet to get its type, if it is a constant.
type operandText struct {
	token string
	at    position
	value ssa.Value // if it is a name
	typ   ssa.Type  // if it has a suffix
}

func (b *bodyParser) scanOperand() operandText {
	o := operandText{token: b.token, at: b.at}
	switch {
	case isName(o.token):
		if o.value = b.values[o.token]; o.value == ssa.NoValue {
			b.failAt(o.at, "%s is not defined", brief(o.token))
		}
	case o.token == "" || !strings.Contains("0123456789+-#.", o.token[:1]):
		b.expected("a value or a constant")
	}
	if b.next(); o.value == ssa.NoValue && b.accept(":") {
		o.typ = b.valueType()
	}
	return o
}

func (b *bodyParser) valueOf(o operandText, implied ssa.Type) ssa.Value {
	if o.value != ssa.NoValue || b.err != nil {
		return o.value
	}
	if o.typ == ssa.Void {
		o.typ = implied
	}
	bits, ok := parseLiteral(o.token, o.typ)
	if !ok {
		b.failAt(o.at, "%s is not a constant of type %s", brief(o.token), o.typ)
	}
	return b.f.Const(o.typ, bits)
}

func parseLiteral(token string, t ssa.Type) (bits uint64, ok bool) {
	if t == ssa.V128 {
		return 0, token == "0"
	}
	size := int(t.Bits())
	if hex, isRaw := strings.CutPrefix(token, "#"); isRaw {
		bits, err := strconv.ParseUint(hex, 16, size)
		return bits, err == nil
	}
	if t.IsFloat() {
		x, err := strconv.ParseFloat(token, size)
		if t == ssa.F32 {
			return uint64(math.Float32bits(float32(x))), err == nil
		}
		return math.Float64bits(x), err == nil
	}
	if n, err := strconv.ParseInt(token, 0, size); err == nil {
		return uint64(n), true
	}
	bits, err := strconv.ParseUint(token, 0, size)
	return bits, err == nil
}

func (b *bodyParser) parseOperands(in *ssa.Instr) {
	if in.Op == ssa.Compare || in.Op == ssa.Check || in.Op == ssa.Branch {
		for in.Cond < ssa.NumConds && in.Cond.String() != b.token {
			in.Cond++
		}
		if in.Cond == ssa.NumConds {
			b.expected("a comparison such as eq or ltu")
		}
		b.next()
	}
	var texts [len(in.Args)]operandText
	for i := range in.Operands() {
		if i > 0 {
			b.expect(",")
		}
		texts[i] = b.scanOperand()
		in.Args[i] = texts[i].value
	}
	for i := range in.Operands() {
		in.Args[i] = b.valueOf(texts[i], impliedType(b.f, in, i))
	}
}

// parseRest reads what follows the operands.
func (b *bodyParser) parseRest(in *ssa.Instr) {
	f := b.f
	switch in.Op {
	case ssa.CheckBounds:
		b.expect(",")
		in.Imm = b.number(math.MaxUint32)
	case ssa.Shuffle:
		b.parsePicks(in)
	case ssa.Return:
		in.Args[1] = ssa.Value(len(f.Lists))
		for i := 0; !b.atLineEnd(); i++ {
			if i > 0 {
				b.expect(",")
			}
			b.appendOperand(f.Results, i)
		}
		in.Args[2] = ssa.Value(len(f.Lists))
	case ssa.Jump:
		b.addEdge(b.parseTarget())
	case ssa.Branch:
		for range 2 {
			b.expect(",")
			b.addEdge(b.parseTarget())
		}
	case ssa.Switch:
		b.parseCases(in)
	}
}

// appendOperand adds number i of a list with the given types to Lists.
func (b *bodyParser) appendOperand(types []ssa.Type, i int) {
	implied := ssa.I32
	if i < len(types) {
		implied = types[i]
	}
	b.f.Lists = append(b.f.Lists, b.valueOf(b.scanOperand(), implied))
}

func (b *bodyParser) parseTarget() ssa.Edge {
	f, at := b.f, b.at
	name := b.name("a block")
	to, ok := b.blocks[name]
	if !ok {
		b.failAt(at, "block %s is not defined", brief(name))
	}
	start := len(f.Lists)
	if b.token == "(" {
		b.list(func() {
			implied := ssa.I32
			if params, i := f.Params(to), len(f.Lists)-start; i < len(params) {
				implied = f.Instrs[params[i]].Type
			}
			f.Lists = append(f.Lists, b.valueOf(b.scanOperand(), implied))
		})
	}
	return ssa.Edge{From: b.block, To: to, Args: ssa.Span{Start: int32(start), End: int32(len(f.Lists))}}
}

func (b *bodyParser) addEdge(e ssa.Edge) {
	b.f.Edges = append(b.f.Edges, e)
	b.f.Blocks[b.block].Succs.End++
}

func (b *bodyParser) parseCases(in *ssa.Instr) {
	f, edges := b.f, map[ssa.BlockID]int32{}
	in.Args[1] = ssa.Value(len(f.Tables))
	for b.accept(",") {
		e := b.parseTarget()
		entry, ok := edges[e.To]
		if !ok || !slices.Equal(f.EdgeArgs(&e), f.EdgeArgs(&f.Succs(b.block)[entry])) {
			entry = int32(len(f.Succs(b.block)))
			edges[e.To] = entry
			b.addEdge(e)
		}
		f.Tables = append(f.Tables, entry)
	}
	in.Args[2] = ssa.Value(len(f.Tables))
}

func (b *bodyParser) parseCall(in *ssa.Instr) {
	var params []ssa.Type
	if at := b.at; in.Op.IsIndirect() {
		in.Args[0] = b.valueOf(b.scanOperand(), ssa.I32)
	} else {
		name := b.funcName()
		id, ok := b.funcs[name]
		if !ok {
			b.failAt(at, "function %s is not declared", brief(name))
		}
		params, in.Imm = b.module.Funcs[id].Sig.Params, uint64(id)
	}
	start := len(b.f.Lists)
	b.list(func() { b.appendOperand(params, len(b.f.Lists)-start) })
	in.Args[1], in.Args[2] = ssa.Value(start), ssa.Value(len(b.f.Lists))
}
