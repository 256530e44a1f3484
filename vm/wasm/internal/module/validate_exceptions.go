package module

// Exceptions have two encodings. A try_table lists the labels that its exceptions go to. The older try
// is followed by catch arms, or ends in a delegate.

import "slices"

// Catch is a clause of a try_table.
type Catch struct {
	Tag, Label uint32
	All        bool // it takes any exception, and has no tag
	WithRef    bool // the label also gets the exception itself
}

// Catch reads a clause.
func (r *Reader) Catch() (c Catch) {
	const withRef, all = 1, 2
	kind := r.Byte()
	if kind > all|withRef {
		fail(r.Pos-1, "malformed catch clause %#02x", kind)
	}
	if c.All, c.WithRef = kind&all != 0, kind&withRef != 0; !c.All {
		c.Tag = r.U32()
	}
	c.Label = r.U32()
	return c
}

func (d *decoder) tags() {
	for range d.count("tags", len(d.m.Tags), MaxItems) {
		d.tag()
	}
}

func (d *decoder) tag() {
	at := d.Pos
	if attribute := d.Byte(); attribute != 0 {
		fail(at, "malformed tag attribute %#02x", attribute)
	}
	typ := d.m.Canonical[d.index("type", len(d.m.Types))]
	if len(d.m.Types[typ].Results) > 0 {
		fail(at, "non-empty tag result type: %s", &d.m.Types[typ])
	}
	d.m.Tags = append(d.m.Tags, typ)
}

// TagType returns the type whose parameters the exceptions of a tag carry.
func (m *Module) TagType(index uint32) *FuncType { return &m.Types[m.Tags[index]] }

func (v *validator) tagValues() []ValType { return v.m.TagType(v.index("tag", len(v.m.Tags))).Params }

func (v *validator) exception(op Opcode) {
	v.m.UsesExceptions = true
	switch op {
	case OpTry:
		v.open(op, v.BlockType(v.m))
	case OpTryTable:
		typ := v.BlockType(v.m)
		for range v.count("catch clauses", 0, MaxFuncSize) {
			v.catchClause(v.Catch())
		}
		v.open(op, typ)
	case OpCatch, OpCatchAll:
		b := v.innermost()
		if b.op != OpTry && b.op != OpCatch {
			fail(v.at, "END opcode expected: catch without try, or after catch_all")
		}
		v.finishArm(b)
		if b.op, b.unreachable = op, false; op == OpCatch {
			v.pushAll(v.tagValues())
		}
	case OpDelegate:
		if v.innermost().op != OpTry {
			fail(v.at, "END opcode expected: delegate without try, or after catch")
		}
		v.end()
		v.label()
	case OpThrow:
		v.popAll(v.tagValues()...)
		v.markUnreachable()
	case OpThrowRef:
		v.pop(ExnRef)
		v.markUnreachable()
	case OpRethrow:
		if b := v.target(); b.op != OpCatch && b.op != OpCatchAll {
			fail(v.at, "invalid rethrow label: it names no catch")
		}
		v.markUnreachable()
	}
}

func (v *validator) catchClause(c Catch) {
	var passed []ValType
	if !c.All {
		if uint64(c.Tag) >= uint64(len(v.m.Tags)) {
			fail(v.at, "unknown tag %d", c.Tag)
		}
		passed = slices.Clip(v.m.TagType(c.Tag).Params)
	}
	if v.charge(len(passed)); c.WithRef {
		passed = append(passed, ExnRef)
	}
	if uint64(c.Label) >= uint64(len(v.blocks)) {
		fail(v.at, "unknown label %d", c.Label)
	}
	if wanted := v.blocks[len(v.blocks)-1-int(c.Label)].labelTypes(); !slices.Equal(passed, wanted) {
		fail(v.at, "type mismatch: a catch passes %s to a label that takes %s", TypeList(passed), TypeList(wanted))
	}
}
