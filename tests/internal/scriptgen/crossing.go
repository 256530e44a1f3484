package scriptgen

import "strings"

// carrier is a way for one iteration to keep hold of the variable of another. In its texts, T is the
// type of the variable, cur the variable, and prev what holds it.
type carrier struct{ typ, set, isSet, get string }

var carriers = []carrier{
	{"*T", "prev = &cur", "prev != nil", "*prev"},
	{"[]T", "prev = []T{cur}", "prev != nil", "prev[0]"},
	{"func() T", "prev = func() T { return cur }", "prev != nil", "prev()"},
	{"any", "prev = &cur", "prev != nil", "*prev.(*T)"},
	{"[2]*T", "prev[0], prev[1] = &cur, prev[0]", "prev[1] != nil", "*prev[1]"},
	{"struct{ to **T }", "via := &cur; prev.to = &via", "prev.to != nil", "**prev.to"},
}

// crossing returns a loop that reads the variable of an earlier iteration through a pointer. The pointer
// is declared in loops made of gotos, which end before that loop, within it or after it.
func (g *generator) crossing() string {
	const rounds = 3
	outer := g.scope
	defer func() { g.scope = outer }()
	g.repeats *= 3 * rounds
	t, c := pick(g, g.types...), pick(g, carriers...)
	var labels string
	var jumps [3]string
	for range g.IntN(3) {
		label := g.name("again")
		labels += label + ":\n"
		jumps[pick(g, 0, 0, 0, 1, 2)] += "if tries++; tries < 3 && tries&1 == " + pick(g, "0", "1") + " { goto " + label + " }\n"
	}
	loop := pick(g,
		[2]string{"for round := range 3 {\n_ = round\n", "}\n"},
		[2]string{"for round := 0; round < 3; round++ {\n", "}\n"},
		[2]string{"round := 0\nnext:\n", "if round++; round < 3 { goto next }\n"})
	names := strings.NewReplacer("T", t.name, "cur", g.name("cur"), "prev", g.name("prev"), "via", g.name("via"),
		"tries", g.name("tries"), "round", g.name("round"), "next", g.name("next"))
	text := names.Replace("{\ntries := 0\n_ = tries\n"+labels+"var prev "+c.typ+"\n"+jumps[0]+loop[0]+"var cur T = ") + g.operand(t, 2) + "\n"
	g.counters = append(g.counters, names.Replace("round"))
	if t.kind <= float {
		text += names.Replace("cur += T(round)\n")
	}
	text += names.Replace("if "+c.isSet+" { mixT("+c.get+") }\n"+c.set+"\n") + g.block() + "\n"
	return text + names.Replace(jumps[1]+loop[1]+jumps[2]+"}")
}
