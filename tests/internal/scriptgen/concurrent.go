package scriptgen

// A concurrent program has one result however its goroutines are scheduled. Each case is a pipeline of stages
// over a stream of numbers. Most stages keep the order. Those that do not tag what passes, and sort it again.

import (
	_ "embed"
	"fmt"
	"math/rand/v2"
	"strings"
)

//go:embed stages.txt
var stages string

// elements are the ways in which a number travels: a type, and how x gets into it and out of e.
var elements = []struct{ name, pack, unpack string }{
	{"uint32", "x", "e"},
	{"string", "strconv.Itoa(int(x))", "number(e)"},
	{"*uint32", "&x", "*e"},
	{"any", "x", "e.(uint32)"},
	{"[]uint32", "[]uint32{1, x}", "e[1]"},
	{"[33]uint32", "[33]uint32{32: x}", "e[32]"},
	{"complex128", "complex(1, float64(x))", "uint32(imag(e))"},
	{"func() uint32", "func() uint32 { return x }", "e()"},
	{"chan uint32", "promise(x)", "<-e"},
	{"struct{ a byte; b string; c uint32 }", `struct{ a byte; b string; c uint32 }{1, "b", x}`, "e.c"},
}

// ConcurrentProgram returns the source of a program with that many cases, which prints a line for each.
func ConcurrentProgram(seed uint64, cases int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1))}
	var out strings.Builder
	out.WriteString(stages + "\nfunc main() {\n")
	for i := range cases {
		stream := fmt.Sprintf("source(%d, %d)", g.IntN(30), g.capacity())
		for range 1 + g.IntN(4) {
			stream = g.stage(stream)
		}
		fmt.Fprintf(&out, "fmt.Println(%d, fold(%s))\n", i, stream)
	}
	return out.String() + "}\n"
}

func (g *generator) capacity() int { return pick(g, 0, 0, 1, 2, 7) }

// stage returns a stream that is computed from another.
func (g *generator) stage(in string) string {
	switch g.IntN(4) {
	case 0:
		e := pick(g, elements...)
		return fmt.Sprintf("convey(%s, %d,\nfunc(x uint32) %s { return %s }, func(e %[3]s) uint32 { return %[5]s })",
			in, g.capacity(), e.name, e.pack, e.unpack)
	case 1:
		return g.scatter(in)
	}
	kind := pick(g, "pooled", "locked", "readersAndWriters", "conditioned", "pulled", "piped", "canceled", "ringed")
	return fmt.Sprintf("%s(%s, %d, %d,\n%s)", kind, in, 1+g.IntN(5), g.capacity(), g.step())
}

// step returns a function of one number, which on its way may give up the processor in many a state.
func (g *generator) step() string {
	var body strings.Builder
	for range 1 + g.IntN(3) {
		fmt.Fprintf(&body, pick(g,
			"x = x*%d + 1",
			"runtime.Gosched(); x ^= %d",
			"x = deep(x, %d)",
			"x = spin(x, 40*%d)",
			"x = recovered(x + %d)",
			"x = exited(x - %d)",
			"x = <-promise(x) + %d",
			"x = printed(x) + %d",
			"x = sorted(x, %d%%9)",
			"x = iterated(x, %d%%5)",
			"x = timed(x) ^ %d",
		)+"\n", g.IntN(200))
	}
	return "func(x uint32) uint32 {\n" + body.String() + "return x\n}"
}

// scatter deals a stream to several lanes by one select, and gathers it by another.
func (g *generator) scatter(in string) string {
	var lanes, closes, sends, receives strings.Builder
	// Any lane may get any item, so all do the same to it.
	count, step := 1+g.IntN(4), g.step()
	for i := range count {
		fmt.Fprintf(&lanes, "to%d, from%[1]d := lane(%d, %s)\n", i, g.capacity(), step)
		fmt.Fprintf(&closes, "defer close(to%d)\n", i)
		fmt.Fprintf(&sends, "case to%d <- item:\n", i)
		fmt.Fprintf(&receives, "case item, ok := <-from%d:\nif !ok { from%[1]d = nil; open--; continue }\nout <- item\n", i)
	}
	idle := pick(g, "", "", "default: runtime.Gosched()\n", "case <-time.After(time.Microsecond):\n")
	return fmt.Sprintf(`ordered(func(in <-chan tagged, out chan<- tagged) {
%sgo func() {
%sfor item := range in { select {
%s} }
}()
for open := %d; open > 0; { select {
%s%s} }
}, %s)`, &lanes, &closes, &sends, count, &receives, idle, in)
}
