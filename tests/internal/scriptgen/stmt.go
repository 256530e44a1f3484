package scriptgen

import (
	"fmt"
	"strings"
)

const (
	maxDepth     = 4    // of blocks
	maxCallCost  = 2000 // statements that one call site may run
	maxRepeats   = 100  // of a statement that holds others
	maxSliceSize = 8
)

// statements returns the inside of a block, which hashes its variables and then does what last returns.
func (g *generator) statements(n int, last func() string) string {
	outer := g.scope
	defer func() { g.scope = outer }()
	g.depth++
	var body, uses strings.Builder
	for range n {
		*g.cost += g.repeats
		switch choice := g.IntN(20); {
		case choice < 5:
			t, name := pick(g, g.types...), g.name("v")
			fmt.Fprintf(&body, "var %s %s = %s\n", name, t.name, g.operand(t, 2))
			g.addPlaces(place{text: name, typ: t, writable: true, addressable: true})
			uses.WriteString(pick(g, "mix"+t.name, "mix"+t.name, "_ = ") + "(" + name + ")\n")
		case choice < 6 && g.depth < maxDepth:
			c, text := g.callable("c", 2)
			fmt.Fprintf(&body, "%s := func%s\n%s\n", c.name, text, g.callOf(c))
			g.callables = append(g.callables, c)
		case choice < 11 && g.depth < maxDepth && g.repeats < maxRepeats:
			body.WriteString(pick(g, g.ifStatement, g.switchStatement, g.typeSwitch, g.loop, g.loop, g.loop, g.jumps, g.crossing, g.protected)() + "\n")
		default:
			body.WriteString(pick(g, g.assignment, g.assignment, g.update, g.update, g.call, g.call, g.observe, g.resize, g.risk)() + "\n")
		}
	}
	if last != nil {
		uses.WriteString(last() + "\n")
	}
	return body.String() + uses.String()
}

func (g *generator) block() string { return "{\n" + g.statements(1+g.IntN(3), nil) + "}" }

func (g *generator) returnStatement() string { return "return " + g.exprs(g.results, 2) }

func (g *generator) writable(t *dataType) string {
	return g.spell(g.find(func(p place) bool { return p.typ == t && p.writable }))
}

func (g *generator) assignment() string {
	types := g.someTypes(pick(g, 1, 1, 2, 3))
	if len(types) > 1 && g.oneIn(2) {
		x, y := g.writable(types[0]), g.writable(types[0])
		return fmt.Sprintf("%s, %s = %[2]s, %[1]s", x, y)
	}
	var left []string
	for _, t := range types {
		left = append(left, g.writable(t))
	}
	return strings.Join(left, ", ") + " = " + g.exprs(types, 4-len(types))
}

func (g *generator) update() string {
	t := pick(g, g.numbers...)
	switch {
	case g.oneIn(5):
		return g.writable(t) + pick(g, "++", "--")
	case t.kind == float:
		return g.writable(t) + pick(g, " += ", " -= ", " /= ") + g.operand(t, 2)
	}
	return g.writable(t) + pick(g, " += ", " += ", " -= ", " *= ", " ^= ") + g.operand(t, 3)
}

func (g *generator) observe() string {
	t := pick(g, g.types...)
	if g.oneIn(6) {
		return pick(g, "defer mix"+t.name+"("+g.expr(t, 1)+")", "defer "+g.expr(boxedType, 1)+".fold()",
			"{ f := "+g.spell(g.placeOf(g.hasherType()))+".fold; "+g.assignment()+"; f() }")
	}
	return "mix" + t.name + "(" + g.expr(t, 3) + ")"
}

func (g *generator) call() string {
	if len(g.callables) == 0 {
		return g.observe()
	}
	return g.callOf(pick(g, g.callables...))
}

// callOf keeps the results in new variables first, so that no place is found before or after the call at will.
func (g *generator) callOf(c callable) string {
	if c.cost*g.repeats > maxCallCost || g.oneIn(10) {
		return "_ = " + c.name
	}
	*g.cost += c.cost * g.repeats
	call := c.name + "(" + g.exprs(c.params, 2) + ")"
	if len(c.results) == 0 {
		return call
	}
	var names, left []string
	for _, t := range c.results {
		names, left = append(names, g.name("r")), append(left, g.writable(t))
	}
	return fmt.Sprintf("{ %s := %s; %s = %[1]s }", strings.Join(names, ", "), call, strings.Join(left, ", "))
}

func (g *generator) sequence(kinds ...kind) place {
	k := pick(g, kinds...)
	return g.find(func(p place) bool { return p.typ.kind == k && !strings.Contains(p.text, "#") })
}

func (g *generator) resize() string {
	p := g.sequence(slice)
	switch s := p.text; g.IntN(5) {
	case 0:
		return fmt.Sprintf("if len(%s) > 1 { %[1]s = %[1]s[%s] }", s, pick(g, "1:", ":len("+s+")-1"))
	case 1:
		return "copy(" + s + ", " + g.expr(p.typ, 1) + ")"
	case 2:
		return "delete(" + g.sequence(table).text + ", uint8(" + g.index() + ")&3)"
	case 3:
		if whole := g.sequence(slice, array); whole.typ.parts[0].kind <= float {
			return fmt.Sprintf("for k := range %s { %[1]s[k] = 0 }", whole.text)
		}
	}
	return fmt.Sprintf("if s := %s; len(s) < %d { s = append(s, %s); %[1]s = s[:min(len(s), %[2]d):len(s)] }",
		p.text, maxSliceSize, g.operand(p.typ.parts[0], 1))
}

// risk returns an operation that may panic, often behind a test that is right or nearly so.
func (g *generator) risk() string {
	p, t := g.sequence(slice, array, text), g.integerType()
	near := func() string { return pick(g, "", "", "", "", "+1", "-1") }
	switch g.IntN(10) {
	case 0:
		return fmt.Sprintf("mix%s(%s %s %s)", t.name, g.expr(t, 1), pick(g, "/", "%"), g.expr(t, 1))
	case 1:
		return fmt.Sprintf("mix%s(%s << (%s%%80 + 40))", t.name, g.expr(t, 1), g.expr(intType, 1))
	case 2:
		return fmt.Sprintf("if k := %s %% 3; k >= 0%s { mixint(len(%s[k:])) }", g.expr(intType, 1), near(), p.text)
	case 3:
		word, shifts := "", pick(g, []int{0, 8, 16, 24}, []int{24, 16, 8, 0}, []int{0, 16, 8, 24})
		for i, shift := range shifts {
			word += fmt.Sprintf(" | uint32(s[k+%d])<<%d", i, shift)
		}
		return fmt.Sprintf("if s, k := %s, %s&3; k+3 < len(s)%s { mixuint32(%s) }", g.expr(textType, 1), g.expr(intType, 1), near(), word[len(" | "):])
	case 4:
		held := g.hasherType()
		return fmt.Sprintf("if x, ok := %s.(*%s); ok || %s { mix%[2]s(*x) }", g.expr(boxedType, 1), held.name, g.condition(0))
	}
	guard := pick(g, "int(k) >= 0"+near()+" && int(k) < len(%s)"+near(), "uint(k) < uint(len(%s)"+near()+")", "!(k < 0 || int(k) >= len(%s)"+near()+")")
	value := g.expr(t, 2) + pick(g, " % 7", " & 7", " >> 5", "")
	return fmt.Sprintf("if k := %s; %s { %s }", value, fmt.Sprintf(guard, p.text), g.access(p, "k"))
}

// access reads or writes an element, at an index that may be out of range.
func (g *generator) access(p place, index string) string {
	element := p.text + "[" + index + "]"
	switch {
	case p.typ.kind == text:
		return "mixuint8(" + element + ")"
	case g.oneIn(2):
		return element + " = " + g.operand(p.typ.parts[0], 1)
	}
	return "mix" + p.typ.parts[0].name + "(" + element + ")"
}

// protected returns a block whose panic is recovered from.
func (g *generator) protected() string {
	outer := g.scope
	defer func() { g.scope = outer }()
	g.loops, g.results = nil, nil
	return "func() {\ndefer absorb()\n" + g.statements(2, g.risk) + "}()"
}
