package format

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func fieldNamed(t *rtype.Type, name string) *rtype.Field {
	return &t.Fields[slices.IndexFunc(t.Fields, func(f rtype.Field) bool { return f.Name == name })]
}

// table prints a map in the order of its keys. It reads the Table of the script's internal/maps.
func (p *printer) table(v operand, verb rune) {
	table := p.word(v)
	closing := p.opening(v.t.String, "map[", table == 0)
	if table == 0 {
		p.put(closing)
		return
	}
	list := fieldNamed(v.t.Table, "entries")
	entries, entryType := p.s.SliceAt(table+list.Offset), list.Type.Elem
	p.s.Heap.Pin(entries.Address)
	hash, key, value := fieldNamed(entryType, "hash"), fieldNamed(entryType, "key"), fieldNamed(entryType, "value")
	var live []uint32
	for i := range entries.Len {
		p.s.Work(1)
		if entry := entries.Address + i*entryType.Size; p.s.Word(entry+hash.Offset) != 0 {
			live = append(live, entry)
		}
	}
	p.s.Hold(4 * len(live))
	slices.SortStableFunc(live, func(a, b uint32) int {
		return p.compare(v.part(v.t.Key, a+key.Offset), v.part(v.t.Key, b+key.Offset))
	})
	for i, entry := range live {
		p.separate(i)
		p.value(v.part(v.t.Key, entry+key.Offset), verb, false)
		p.put(":")
		p.value(v.part(v.t.Elem, entry+value.Offset), verb, false)
	}
	p.s.Release(4 * len(live))
	p.put(closing)
}

// compare orders two keys of one type.
func (p *printer) compare(a, b operand) int {
	p.s.Work(valueWork)
	switch kind := a.t.Kind; {
	case kind == rtype.String:
		return cmp.Compare(p.s.TextAt(a.at), p.s.TextAt(b.at))
	case kind.IsSigned():
		return cmp.Compare(int64(p.integer(a)), int64(p.integer(b)))
	case kind.IsInteger(), kind == rtype.Bool:
		return cmp.Compare(p.integer(a), p.integer(b))
	case kind.IsFloat():
		return cmp.Compare(p.float(a), p.float(b))
	case kind.IsComplex():
		x, y := p.s.Complex(a.at, a.t.Size), p.s.Complex(b.at, b.t.Size)
		return cmp.Or(cmp.Compare(real(x), real(y)), cmp.Compare(imag(x), imag(y)))
	case kind == rtype.Struct:
		for i := range a.t.Fields {
			if order := p.compare(a.field(&a.t.Fields[i]), b.field(&a.t.Fields[i])); order != 0 {
				return order
			}
		}
		return 0
	case kind == rtype.Array:
		for i, elem := uint32(0), a.t.Elem; i < a.t.Size; i += elem.Size {
			if order := p.compare(a.part(elem, a.at+i), b.part(elem, b.at+i)); order != 0 {
				return order
			}
		}
		return 0
	case kind == rtype.Interface:
		return p.compareDynamic(p.dynamic(a), p.dynamic(b))
	}
	return cmp.Compare(p.word(a), p.word(b))
}

// compareDynamic puts nil first. Go orders the other types by an accident of linking.
func (p *printer) compareDynamic(a, b operand) int {
	switch {
	case a.t == nil && b.t == nil:
		return 0
	case a.t == nil:
		return -1
	case b.t == nil:
		return 1
	case a.t != b.t:
		return cmp.Compare(a.t.ID, b.t.ID)
	}
	p.descend()
	order := p.compare(a, b)
	p.all.depth--
	return order
}
