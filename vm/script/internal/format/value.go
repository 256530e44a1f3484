package format

import (
	"strings"

	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// operand is a value to print. The nil interface has no type.
type operand struct {
	t    *rtype.Type
	at   uint32
	held bool // at is the value itself, from the data word of an interface
	view view
}

// view says whether a value's methods may be called, which depends on the fields that led to it.
type view uint8

const (
	open     view = iota
	embedded      // in an unexported embedded field, whose exported fields are open again
	sealed
)

func (p *printer) operandOf(v bridge.Value) operand {
	t := p.s.Types.Lookup(v.Type)
	return operand{t: t, at: v.Data, held: t != nil && t.Direct()}
}

// part returns an element of v, or what it refers to.
func (v operand) part(t *rtype.Type, at uint32) operand {
	part := operand{t: t, at: at}
	if v.view != open {
		part.view = sealed
	}
	return part
}

func (v operand) field(f *rtype.Field) operand {
	part := operand{t: f.Type, at: v.at + f.Offset}
	switch {
	case v.view == sealed, !f.Exported && !f.Embedded:
		part.view = sealed
	case !f.Exported:
		part.view = embedded
	}
	return part
}

// dynamic returns what the interface v holds.
func (p *printer) dynamic(v operand) operand {
	inner := p.operandOf(p.s.ValueAt(v.at))
	inner.view = v.part(nil, 0).view
	return inner
}

// word returns the first 32 bits of a value.
func (p *printer) word(v operand) uint32 {
	if v.held {
		return v.at
	}
	return p.s.Word(v.at)
}

// argument prints an operand of the call.
func (p *printer) argument(arg bridge.Value, verb rune) {
	switch v := p.operandOf(arg); {
	case v.t == nil && (verb == 'T' || verb == 'v'):
		p.padded("<nil>")
	case v.t == nil:
		p.complain(verb, "<nil>)")
	case verb == 'T':
		p.text(v.t.String, 's')
	case verb == 'p':
		if !p.address(v, verb) {
			p.badVerb(v, verb)
		}
	default:
		p.s.Heap.Pin(v.at)
		p.value(v, verb, true)
	}
}

func (p *printer) badVerb(v operand, verb rune) {
	p.complain(verb, v.t.String)
	p.put("=")
	p.erroring = true
	p.value(v, 'v', true)
	p.erroring = false
	p.put(")")
}

// maxDepth stops a value that contains itself, where Go would overflow its stack.
const maxDepth = 100_000

func (p *printer) descend() {
	if p.all.depth++; p.all.depth > maxDepth {
		bridge.Fail(trap.New(trap.StackOverflow))
	}
}

// valueWork is the cost of printing a value, in the units of Session.Work.
const valueWork = 16

func (p *printer) value(v operand, verb rune, top bool) {
	p.s.Work(valueWork + p.width + p.precision)
	p.reserve(0)
	if p.s.Border != nil && (v.t.IsStandIn || v.t.Kind == rtype.Pointer) && p.byHost(v, verb) {
		return
	}
	if v.view == open && !p.erroring && p.byMethod(v, verb, top) {
		return
	}
	if v.t.Kind <= rtype.String {
		if !p.scalar(v, verb) {
			p.badVerb(v, verb)
		}
		return
	}
	// What is being printed is pinned, since a method may drop the last reference to it.
	pins := p.s.Heap.Pins()
	p.descend()
	p.composite(v, verb, top)
	p.all.depth--
	p.s.Heap.Unpin(pins)
}

func (p *printer) composite(v operand, verb rune, top bool) {
	switch v.t.Kind {
	case rtype.Struct:
		p.structure(v, verb)
	case rtype.Array:
		p.list(v, v.at, uint32(v.t.Len), verb, top)
	case rtype.Slice:
		slice := p.s.SliceAt(v.at)
		p.s.Heap.Pin(slice.Address)
		p.list(v, slice.Address, slice.Len, verb, top)
	case rtype.Map:
		p.table(v, verb)
	case rtype.Interface:
		switch inner := p.dynamic(v); {
		case inner.t != nil:
			p.s.Heap.Pin(inner.at)
			p.value(inner, verb, false)
		case p.goSyntax:
			p.put(v.t.String + "(nil)")
		default:
			p.put("<nil>")
		}
	default:
		if top && v.t.Kind == rtype.Pointer && p.word(v) != 0 && isFollowed(v.t.Elem.Kind) {
			p.put("&")
			p.value(v.part(v.t.Elem, p.word(v)), verb, false)
		} else if !p.address(v, verb) {
			p.badVerb(v, verb)
		}
	}
}

// isFollowed reports whether a pointer to a kind prints as & and the value.
func isFollowed(k rtype.Kind) bool {
	return k == rtype.Struct || k == rtype.Array || k == rtype.Slice || k == rtype.Map
}

func (p *printer) separate(i int) {
	switch {
	case i == 0:
	case p.goSyntax:
		p.put(", ")
	default:
		p.put(" ")
	}
}

func (p *printer) structure(v operand, verb rune) {
	if p.goSyntax {
		p.put(v.t.String)
	}
	p.put("{")
	for i := range v.t.Fields {
		field := &v.t.Fields[i]
		if field.Name == rtype.HostState && p.s.Border != nil {
			break
		}
		p.separate(i)
		if p.fieldNames || p.goSyntax {
			p.put(field.Name)
			p.put(":")
		}
		p.value(v.field(field), verb, false)
	}
	p.put("}")
}

// opening starts a list or a map, and returns what ends it. That is empty if all has been said.
func (p *printer) opening(typeName, plainOpening string, isNil bool) (closing string) {
	if !p.goSyntax {
		p.put(plainOpening)
		return "]"
	}
	p.put(typeName)
	if isNil {
		p.put("(nil)")
		return ""
	}
	p.put("{")
	return "}"
}

func (p *printer) list(v operand, start, length uint32, verb rune, top bool) {
	elem, typeName := v.t.Elem, v.t.String
	if elem.Kind == rtype.Uint8 && strings.ContainsRune("sqxX", verb) {
		p.text(p.s.Text(start, length), verb)
		return
	}
	if top && verb == 'v' && typeName == "[]uint8" {
		typeName = "[]byte"
	}
	closing := p.opening(typeName, "[", v.t.Kind == rtype.Slice && start == 0)
	for i := range length {
		p.separate(int(i))
		p.value(v.part(elem, start+i*elem.Size), verb, false)
	}
	p.put(closing)
}
