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
