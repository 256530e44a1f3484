package module

// The flags of an element segment.
const (
	elemNotActive = 1 << iota
	elemExplicit  // an active segment names its table; another is declarative
	elemExprs     // the items are expressions, not function indices
	elemFlagsEnd
)

// The forms of a data segment.
const (
	dataActive = iota
	dataPassive
	dataActiveExplicit
)

func (d *decoder) elements() {
	items := 0
	for range d.count("element segments", 0, MaxItems) {
		at := d.Pos
		flags := d.U32()
		e := d.elementHeader(at, flags)
		e.Items = make([]ConstExpr, d.count("segment elements", items, MaxTableElements))
		items += len(e.Items)
		for i := range e.Items {
			if flags&elemExprs != 0 {
				e.Items[i] = d.constExpr(e.Type)
			} else {
				e.Items[i] = d.funcRef()
			}
		}
		d.m.Elements = append(d.m.Elements, e)
	}
}

func (d *decoder) elementHeader(at int, flags uint32) Element {
	if flags >= elemFlagsEnd {
		fail(at, "malformed elements segment kind %d", flags)
	}
	e := Element{Type: FuncRef}
	switch flags &^ elemExprs {
	case elemNotActive:
		e.Mode = Passive
	case elemNotActive | elemExplicit:
		e.Mode = Declarative
	case elemExplicit:
		e.Table = d.U32()
		fallthrough
	default:
		if uint64(e.Table) >= uint64(len(d.m.Tables)) {
			fail(at, "unknown table %d", e.Table)
		}
		e.Offset = d.constExpr(I32)
	}
	switch {
	case flags&^elemExprs == 0:
	case flags&elemExprs != 0:
		e.Type = d.refType()
	case d.Byte() != 0:
		fail(d.Pos-1, "malformed element kind")
	}
	if e.Mode == Active && d.m.Tables[e.Table].Elem != e.Type {
		fail(at, "type mismatch: a segment of %s for a table of %s", e.Type, d.m.Tables[e.Table].Elem)
	}
	return e
}

func (d *decoder) dataCount() {
	at := d.Pos
	n := d.U32()
	checkLimit(at, "data segments", uint64(n), MaxItems)
	d.dataSegments = int(n)
}

func (d *decoder) data() {
	d.m.Data = make([]Data, d.count("data segments", 0, MaxItems))
	for i := range d.m.Data {
		at, memory := d.Pos, uint32(0)
		switch form := d.U32(); form {
		case dataActiveExplicit:
			memory = d.U32()
			fallthrough
		case dataActive:
			if uint64(memory) >= uint64(len(d.m.Memories)) {
				fail(at, "unknown memory %d", memory)
			}
			d.m.Data[i].Offset = d.constExpr(I32)
		case dataPassive:
		default:
			fail(at, "malformed data segment kind %d", form)
		}
		d.m.Data[i].Bytes = d.span()
	}
}

func (d *decoder) funcRef() ConstExpr {
	index := d.index("function", len(d.m.Funcs))
	d.m.Funcs[index].declared = true
	return ConstExpr{uint64(index), ConstFunc}
}

// constExpr reads a constant expression up to its end.
func (d *decoder) constExpr(want ValType) ConstExpr {
	var (
		expr ConstExpr
		got  ValType
	)
	for start, values := d.Pos, 0; ; values++ {
		at := d.Pos
		switch op := Opcode(d.Byte()); op {
		case OpI32Const, OpI64Const, OpF32Const, OpF64Const:
			got = op.ConstType()
			expr = ConstExpr{d.Const(got), ConstBits}
		case OpRefNull:
			got, expr = d.refType(), ConstExpr{0, ConstBits}
		case OpRefFunc:
			got, expr = FuncRef, d.funcRef()
		case OpGlobalGet:
			index := d.index("global", d.m.Imported[KindGlobal])
			if d.m.Globals[index].Mutable {
				fail(at, "constant expression required: global %d is mutable", index)
			}
			got, expr = d.m.Globals[index].Type, ConstExpr{uint64(index), ConstGlobal}
		case OpEnd:
			if values > 1 {
				fail(start, "type mismatch: a constant expression gives %d values", values)
			}
			if got != want {
				fail(start, "type mismatch: expected a constant %s, found %s", want, got)
			}
			return expr
		default:
			refuse(at, constFeature(op), "constant expression required: illegal opcode %#02x", byte(op))
		}
	}
}
