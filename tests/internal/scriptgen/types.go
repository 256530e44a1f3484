package scriptgen

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

type kind uint8

const (
	signed kind = iota
	unsigned
	float
	boolean
	text
	array
	structure
	pointer
	slice
	table   // a map from uint8 to a number
	formula // a function from int to a number, which has no effect
	boxed   // the interface hasher
)

type dataType struct {
	name   string
	kind   kind
	bits   int
	parts  []*dataType // the fields, or the one type of the elements
	length int         // of an array
	size   int         // the scalars in a literal
}

var (
	intType   = &dataType{name: "int", kind: signed, bits: 64, size: 1}
	byteType  = &dataType{name: "uint8", kind: unsigned, bits: 8, size: 1}
	boolType  = &dataType{name: "bool", kind: boolean, size: 1}
	textType  = &dataType{name: "string", kind: text, size: 1}
	boxedType = &dataType{name: "hasher", kind: boxed, size: 1}
)

func (t *dataType) isInteger() bool { return t.kind == signed || t.kind == unsigned }

// isComparable leaves out interfaces, which may hold what is not.
func (t *dataType) isComparable() bool {
	if t.kind == array || t.kind == structure {
		for _, part := range t.parts {
			if !part.isComparable() {
				return false
			}
		}
	}
	return t.kind <= pointer
}

func typeNames(list []*dataType) string {
	var names []string
	for _, t := range list {
		names = append(names, t.name)
	}
	return strings.Join(names, ", ")
}

// declareTypes makes the program's types, and for each a function mixT that hashes it.
func (g *generator) declareTypes() string {
	g.numbers = []*dataType{intType, byteType}
	add := func(k kind, prefix string, widths ...int) {
		for _, bits := range widths {
			g.numbers = append(g.numbers, &dataType{name: fmt.Sprint(prefix, bits), kind: k, bits: bits, size: 1})
		}
	}
	add(signed, "int", 8, 16, 32, 64)
	add(unsigned, "uint", 16, 32, 64)
	add(float, "float", 32, 64)
	g.types = append(append(g.types, g.numbers...), boolType, textType)

	var out strings.Builder
	for _, k := range []kind{
		array, array, structure, structure, pointer, pointer, slice, slice, table, formula,
		structure, array, pointer, slice, structure, pointer,
	} {
		out.WriteString(g.declareComposite(k))
	}
	g.types = append(g.types, boxedType)
	for _, t := range g.types {
		fmt.Fprintf(&out, "func mix%s(x %[1]s) { %s }\n", t.name, hashing(t))
		if t.kind == structure || t.kind == array {
			fmt.Fprintf(&out, "func (x %s) fold() { mix%[1]s(x) }\n", t.name)
		}
	}
	return out.String()
}

func (g *generator) declareComposite(k kind) string {
	t := &dataType{name: g.name("T"), kind: k, parts: []*dataType{g.partType()}}
	if k == table || k == formula {
		t.parts[0] = pick(g, g.numbers...)
	}
	t.size = t.parts[0].size
	literal := t.parts[0].name
	switch k {
	case array:
		t.length = pick(g, 1, 2, 3, 4, 5)
		if t.parts[0].kind <= text && g.oneIn(2) {
			t.length = pick(g, 7, 9, 17, 33, 70)
		}
		t.size *= min(t.length, maxListed)
		literal = fmt.Sprintf("[%d]%s", t.length, literal)
	case structure:
		literal = "f0 " + literal
		for i := range pick(g, 1, 2, 3, 8) {
			part := g.partType()
			t.parts, t.size = append(t.parts, part), t.size+part.size
			literal += fmt.Sprintf("; f%d %s", i+1, part.name)
		}
		literal = "struct{ " + literal + " }"
	case pointer:
		literal = "= *" + literal
	case slice:
		literal = "[]" + literal
	case formula:
		literal = "= func(int) " + literal
	default:
		literal = "map[uint8]" + literal
	}
	g.types = append(g.types, t)
	return fmt.Sprintf("type %s %s\n", t.name, literal)
}

// partType is often that of an earlier composite's part, so that pointers and slices have much to alias.
func (g *generator) partType() *dataType {
	const maxSize = 8
	t := pick(g, g.types...)
	if last := pick(g, g.types[len(g.types)-4:]...); last.parts != nil && g.oneIn(2) {
		t = pick(g, last, pick(g, last.parts...))
	}
	if t.size > maxSize {
		return pick(g, g.numbers...)
	}
	return t
}

func (g *generator) someTypes(n int) []*dataType {
	list := make([]*dataType, n)
	for i := range list {
		list[i] = pick(g, g.types...)
	}
	return list
}

func hashing(t *dataType) string {
	switch t.kind {
	case signed, unsigned:
		return "mix(uint64(x))"
	case float:
		return "mixFloat(float64(x))"
	case boolean:
		return "mix(uint64(bit(x)))"
	case text:
		return "mixText(x)"
	case array, slice:
		return "for _, e := range x { mix" + t.parts[0].name + "(e) }"
	case pointer:
		return "mix" + t.parts[0].name + "(*x)"
	case table:
		return "mix(uint64(len(x))); for k := range uint8(4) { mix" + t.parts[0].name + "(x[k]) }"
	case formula:
		return "mix" + t.parts[0].name + "(x(3))"
	case boxed:
		return "x.fold()"
	}
	var calls string
	for i, part := range t.parts {
		calls += fmt.Sprintf("mix%s(x.f%d); ", part.name, i)
	}
	return calls
}

// initial returns a value that refers to no variable.
func (g *generator) initial(t *dataType) string {
	if t.kind <= text {
		return g.constant(t)
	}
	return g.literal(t, g.initial)
}

// maxListed is how many elements of an array its literal gives.
const maxListed = 5

// literal builds a composite from its parts.
func (g *generator) literal(t *dataType, part func(*dataType) string) string {
	var list []string
	switch t.kind {
	case pointer:
		return fmt.Sprintf("addressOf[%s](%s)", t.parts[0].name, part(t.parts[0]))
	case boxed:
		return "hasher(" + part(g.hasherType()) + ")"
	case formula:
		return g.formula(t, part)
	case table:
		list = append(list, "1: "+part(t.parts[0]))
	case structure:
		for _, field := range t.parts {
			list = append(list, part(field))
		}
	default:
		n := min(t.length, maxListed)
		if t.kind == slice {
			n = 1 + g.IntN(max(1, 6/t.size))
		}
		for range n {
			list = append(list, part(t.parts[0]))
		}
	}
	return "(" + t.name + "{" + strings.Join(list, ", ") + "})"
}

// formula returns a closure over the variables in scope. It calls no other, or it might never return.
func (g *generator) formula(t *dataType, part func(*dataType) string) string {
	outer := g.scope
	defer func() { g.scope = outer }()
	g.places = slices.DeleteFunc(slices.Clone(g.places), func(p place) bool { return p.isCall })
	g.inFormula = true
	result := t.parts[0].name
	return fmt.Sprintf("(func(k int) %s { return %[1]s(k) + %s })", result, part(t.parts[0]))
}

func (g *generator) hasherType() *dataType {
	for {
		if t := pick(g, g.types...); t.kind == array || t.kind == structure {
			return t
		}
	}
}

// constant returns an untyped constant that is not zero. Most are near a power of two.
func (g *generator) constant(t *dataType) string {
	switch t.kind {
	case boolean:
		return pick(g, "true", "false")
	case text:
		return strconv.Quote(pick(g, "a", "ab", "é", "\xff", "abcdefgh", "abcdefghi", "世界"))
	case float:
		return pick(g, "1", "-1", "2", "0.5", "0.1", "-3.75", "1e10", "3e38", "1e-40", "16777217", "4294967296")
	}
	bits := pick(g, 1+g.Uint64N(10), g.Uint64(), 1<<g.IntN(t.bits)+g.Uint64N(3)-1, -(1<<g.IntN(t.bits) + g.Uint64N(2)), 1<<(t.bits-1))
	if bits &= math.MaxUint64 >> (64 - t.bits); bits == 0 {
		return "1"
	}
	if t.kind == unsigned {
		return strconv.FormatUint(bits, 10)
	}
	return "(" + strconv.FormatInt(int64(bits<<(64-t.bits))>>(64-t.bits), 10) + ")"
}
