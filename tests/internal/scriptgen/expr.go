package scriptgen

import (
	"fmt"
	"slices"
	"strings"
)

// place is a variable or a part of one. In its text, # stands for any index and @ for any key.
type place struct {
	text                  string
	typ                   *dataType
	writable, addressable bool
	isCall                bool
}

// addPlaces brings a variable and its parts into scope.
func (g *generator) addPlaces(p place) {
	g.places = append(g.places, p)
	for i, t := range p.typ.parts {
		part := place{text: p.text, typ: t, writable: true, addressable: true}
		switch p.typ.kind {
		case structure:
			part.text += fmt.Sprint(".f", i)
		case array:
			part.text += fmt.Sprintf("[#%%%d]", p.typ.length)
		case pointer:
			part.text = "(*" + p.text + ")"
		case formula:
			part = place{text: p.text + "(int(#))", typ: t, isCall: true}
		case table:
			part.text, part.addressable = p.text+"[@]", false
		case slice:
			if strings.Contains(p.text, "#") { // its two mentions would differ
				part.text += "[0]"
			} else {
				part.text += "[#%uint(len(" + p.text + "))]"
			}
		}
		g.addPlaces(part)
	}
}

// find returns a place that passes a test, and prefers the innermost. There is a global of each type.
func (g *generator) find(fits func(place) bool) place {
	var found place
	for _, p := range slices.Backward(g.places) {
		if fits(p) {
			if found = p; g.oneIn(3) {
				break
			}
		}
	}
	return found
}

func (g *generator) placeOf(t *dataType) place {
	return g.find(func(p place) bool { return p.typ == t })
}

// spell fills in the indexes and keys of a place.
func (g *generator) spell(p place) string {
	var out strings.Builder
	for _, c := range p.text {
		switch c {
		case '#':
			out.WriteString("uint(" + g.index() + ")")
		case '@':
			out.WriteString("uint8(" + g.index() + ")&3")
		default:
			out.WriteRune(c)
		}
	}
	return out.String()
}

func (g *generator) index() string {
	switch {
	case g.oneIn(3):
		return fmt.Sprint(g.IntN(4))
	case len(g.counters) > 0 && g.oneIn(2):
		return pick(g, g.counters...)
	}
	return g.find(func(p place) bool { return p.typ.isInteger() && !strings.ContainsAny(p.text, "#@") }).text
}

// expr returns an expression that is not a constant.
func (g *generator) expr(t *dataType, depth int) string {
	switch {
	case depth <= 0 || g.oneIn(5):
		return g.spell(g.placeOf(t))
	case g.oneIn(12):
		return fmt.Sprintf("choose[%s](%s, %s, %s)", t.name, g.expr(boolType, depth-1), g.expr(t, depth-1), g.operand(t, depth-1))
	}
	switch t.kind {
	case signed, unsigned:
		return g.integer(t, depth-1)
	case float:
		return g.float(t, depth-1)
	case boolean:
		return g.condition(depth - 1)
	case text:
		return pick(g, "shorten("+g.expr(t, depth-1)+" + "+g.operand(t, depth-1)+")", "string(rune("+g.expr(intType, 0)+"))")
	}
	return g.composite(t, depth-1)
}

// operand may be a constant.
func (g *generator) operand(t *dataType, depth int) string {
	if t.kind <= text && g.oneIn(3) {
		return g.constant(t)
	}
	return g.expr(t, depth)
}

func (g *generator) integerType() *dataType {
	for {
		if t := pick(g, g.numbers...); t.isInteger() {
			return t
		}
	}
}

func (g *generator) integer(t *dataType, depth int) string {
	switch g.IntN(12) {
	case 0, 1:
		return t.name + "(" + g.toInteger(t, depth) + ")"
	case 2:
		return "(" + pick(g, "-", "^") + g.expr(t, depth) + ")"
	case 3:
		divisor := pick(g, g.constant(t), "("+g.expr(t, depth)+" | 1)")
		return "(" + g.expr(t, depth) + pick(g, " / ", " % ") + divisor + ")"
	case 4, 5:
		count := pick(g, fmt.Sprint(g.IntN(t.bits+2)), "("+g.expr(g.integerType(), depth)+pick(g, " & 7", " & 31", " & 63", " & 127")+")")
		return "(" + g.expr(t, depth) + pick(g, " << ", " >> ") + count + ")"
	case 6:
		return pick(g, "min(", "max(") + g.expr(t, depth) + ", " + g.operand(t, depth) + ")"
	}
	return g.binary(t, depth, "+", "+", "-", "*", "&", "|", "^", "&^")
}

// toInteger returns a number that can be converted to t.
func (g *generator) toInteger(t *dataType, depth int) string {
	from := pick(g, g.numbers...)
	switch {
	case g.oneIn(6):
		return "bit(" + g.condition(depth) + ")"
	case g.oneIn(8):
		return "len(" + g.spell(g.find(func(p place) bool { return p.typ.kind == slice || p.typ.kind == text })) + ")"
	case g.oneIn(8):
		if key := pick(g, g.types...); key.isComparable() {
			return fmt.Sprintf("len(map[%s]bool{%s: true, %s: true})", key.name, g.expr(key, 0), g.expr(key, 1))
		}
		total := g.find(func(p place) bool { return p.typ.kind == formula && !g.inFormula })
		if total.typ != nil {
			return "within(float64(sumOf(" + g.expr(total.typ, 2) + ")), 0, 100)"
		}
		return g.expr(intType, depth)
	case from.isInteger():
		return g.expr(from, depth)
	case t.kind == signed:
		return fmt.Sprintf("within(%s, -0.9*(1<<%d), 0.9*(1<<%[2]d))", g.expr(from, depth), t.bits-1)
	}
	return fmt.Sprintf("within(%s, 0, 0.9*(1<<%d))", g.expr(from, depth), t.bits)
}

func (g *generator) float(t *dataType, depth int) string {
	switch g.IntN(8) {
	case 0, 1, 2:
		return t.name + "(" + g.expr(pick(g, g.numbers...), depth) + ")"
	case 3:
		return fmt.Sprintf("%s(%s(float64(%s)))", t.name, pick(g, "-", "math.Abs", "math.Sqrt", "math.Floor", "math.Trunc"), g.expr(t, depth))
	case 4:
		return pick(g, "min(", "max(") + g.expr(t, depth) + ", " + g.operand(t, depth) + ")"
	}
	// The conversion forbids fusing a product with a sum.
	return t.name + g.binary(t, depth, "+", "-", "*", "/")
}

func (g *generator) binary(t *dataType, depth int, operators ...string) string {
	x, y := g.expr(t, depth), g.operand(t, depth)
	if g.oneIn(4) {
		x, y = y, x
	}
	return "(" + x + " " + pick(g, operators...) + " " + y + ")"
}

func (g *generator) condition(depth int) string {
	switch t := pick(g, g.types...); {
	case depth > 0 && g.oneIn(4):
		return "(" + g.condition(depth-1) + pick(g, " && ", " || ", " && !", " != ") + g.condition(depth-1) + ")"
	case t.kind == text || t.kind <= float:
		return g.binary(t, depth, "==", "!=", "<", "<=", ">", ">=")
	case t.isComparable():
		return g.binary(t, min(depth, 1), "==", "!=")
	}
	return fmt.Sprintf("(%s&%d == 0)", g.expr(g.integerType(), depth), 1+g.IntN(3))
}

func (g *generator) composite(t *dataType, depth int) string {
	switch {
	case g.oneIn(3):
	case t.kind == pointer:
		return "(&" + g.spell(g.addressable(t.parts[0])) + ")"
	case t.kind == boxed:
		return "hasher(&" + g.spell(g.addressable(g.hasherType())) + ")"
	case t.kind == slice:
		whole := g.find(func(p place) bool { return p.typ.kind == array && p.typ.parts[0] == t.parts[0] })
		if whole.typ != nil {
			return fmt.Sprintf("%s(%s[%d:])", t.name, g.spell(whole), g.IntN(whole.typ.length))
		}
	}
	return g.literal(t, func(part *dataType) string { return g.operand(part, min(depth, 1)) })
}

func (g *generator) addressable(t *dataType) place {
	return g.find(func(p place) bool { return p.typ == t && p.addressable })
}

func (g *generator) exprs(types []*dataType, depth int) string {
	var list []string
	for _, t := range types {
		list = append(list, g.operand(t, depth))
	}
	return strings.Join(list, ", ")
}
