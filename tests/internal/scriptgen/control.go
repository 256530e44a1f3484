package scriptgen

import (
	"fmt"
	"strings"
)

// label names a loop. Go refuses one that nothing jumps to.
type label struct {
	name string
	used bool
}

func (g *generator) ifStatement() string {
	head := "if " + g.condition(2)
	switch {
	case len(g.loops) > 0 && g.oneIn(2):
		target := pick(g, g.loops...)
		target.used = true
		return head + " { " + pick(g, "break ", "continue ") + target.name + " }"
	case g.oneIn(8):
		return head + " { " + g.returnStatement() + " }"
	case g.oneIn(3): // what may become a select
		t := pick(g, g.numbers...)
		return head + " { " + g.writable(t) + " = " + g.operand(t, 1) + " }"
	case g.oneIn(2):
		return head + " " + g.block() + " else " + g.block()
	}
	return head + " " + g.block()
}

func (g *generator) switchStatement() string {
	var out strings.Builder
	step := pick(g, 1, 1, 9)
	fmt.Fprintf(&out, "switch %s %% 9 * %d {\n", g.expr(g.integerType(), 1), step)
	for _, value := range g.Perm(9)[:2+g.IntN(5)] {
		fmt.Fprintf(&out, "case %d:\n{\n%s}\n%s", value*step, g.statements(1, nil), pick(g, "", "", "fallthrough\n"))
	}
	return out.String() + "default:\n" + g.block() + "\n}"
}

func (g *generator) typeSwitch() string {
	outer := g.scope
	defer func() { g.scope = outer }()
	t, x := g.hasherType(), g.name("x")
	head := fmt.Sprintf("switch %s := %s.(type) {\ncase *%s:\n%[1]s.fold()\n", x, g.expr(boxedType, 1), t.name)
	g.addPlaces(place{text: x, typ: t, writable: true, addressable: true})
	return head + "case " + t.name + ":\n" + g.block() + "\n}"
}

// jumps returns a loop with two entries.
func (g *generator) jumps() string {
	const rounds = 3
	outer := g.scope
	defer func() { g.scope = outer }()
	g.repeats *= rounds
	n, top, middle := g.name("n"), g.name("top"), g.name("middle")
	return fmt.Sprintf("{\n%s := 0\nif %s { goto %s }\n%s:\n%s\n%[3]s:\n%[6]s\nif %[1]s++; %[1]s < %[7]d { goto %[4]s }\n}",
		n, g.condition(1), middle, top, g.block(), g.block(), rounds)
}

// loop counts over a sequence or nearly so, which is what the removal of checks must tell apart.
func (g *generator) loop() string {
	outer := g.scope
	defer func() { g.scope = outer }()
	p, i, self := g.sequence(slice, array, text), g.name("i"), &label{name: g.name("loop")}
	length := "len(" + p.text + ")" + pick(g, "", "", "", "", "", "-1", "+1")
	counter := intType
	var head, first string
	switch g.IntN(8) {
	case 0, 1:
		head = fmt.Sprintf("%s := %s; %[1]s < %[3]s; %[1]s%[4]s", i, pick(g, "0", "0", "1"), length, pick(g, "++", "++", " += 2"))
	case 2:
		head = fmt.Sprintf("%s := %s - 1; %[1]s %[3]s 0; %[1]s--", i, length, pick(g, ">", ">="))
	case 3:
		counter = g.integerType()
		head = fmt.Sprintf("%s := %s(0); %[1]s %[3]s %[4]s & 3; %[1]s++", i, counter.name, pick(g, "<", "<="), g.expr(counter, 0))
	case 4:
		head = i + " := range " + pick(g, length, "upTo("+length+")")
	case 5:
		head = i + " := range " + p.text
	default:
		element := g.name("e")
		head = i + ", " + element + " := range " + p.text
		if p.typ.kind == text {
			first = "mixint32(" + element + ")\n"
			break
		}
		first = "_ = " + element + "\n"
		g.addPlaces(place{text: element, typ: p.typ.parts[0], writable: true, addressable: true})
	}
	g.addPlaces(place{text: i, typ: counter})
	g.counters, g.loops, g.repeats = append(g.counters, i), append(g.loops, self), g.repeats*max(maxSliceSize, p.typ.length)
	body := g.statements(g.IntN(4), func() string {
		if g.oneIn(3) {
			return "_ = " + i
		}
		return g.access(p, i+pick(g, "", "", "", "", "", "", "+1", "/2"))
	})
	loop := "for " + head + " {\n" + first + body + "}"
	if self.used {
		return self.name + ":\n" + loop
	}
	return loop
}
