// Indices, stars, mistakes in formats, and values that print themselves.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

type money struct{ cents int }

func (m money) Format(f fmt.State, verb rune) {
	width, hasWidth := f.Width()
	precision, hasPrecision := f.Precision()
	fmt.Fprintf(f, "<%c %d %t %d %t %t %t ", verb, width, hasWidth, precision, hasPrecision, f.Flag('+'), f.Flag('#'))
	io.WriteString(f, fmt.FormatString(f, verb))
	fmt.Fprint(f, " ", label(m.cents), ">")
}

type label int

func (l label) String() string { return fmt.Sprintf("#%d", int(l)) }

type broken struct{ why any }

func (b broken) String() string { panic(b.why) }

type node struct{ name string }

func (n *node) String() string { return n.name }

type both struct{}

func (both) String() string { return "string" }
func (both) Error() string  { return "error" }

type wrongShape struct{ N int }

func (wrongShape) String(int) string { return "no" }

type index []int

func (i index) String() string { return fmt.Sprint(i[5]) }

func main() {
	for _, format := range []string{
		"%d %d %d %d", "%d", "no verbs", "%", "%-", "%.", "%!", "100%%", "%5%|", "%[2]d %[1]d", "%[3]*.[2]*[1]f", "%[2]d %d", "%[4]d", "%[0]d",
		"%[x]d", "%[1", "%[]d", "%[1]2d", "%[1].2d", "%*d|%d", "%-*d|%d", "%.*d|%d", "%*.*d", "%2147483648d", "%.[2]d", "%[3]d %d", "%z %é %v", "%p %p %p",
	} {
		fmt.Printf("%-16s", format)
		fmt.Printf(format, 12, -5, 3)
		fmt.Println()
	}
	for _, star := range []any{"x", uint8(4), uint64(1 << 63), 2000000, nil, label(6)} {
		format := "%*d|%.*f\n"
		fmt.Printf(format, star, 1, star, 1.5)
	}
	extra := "%d"
	fmt.Println(fmt.Sprintf(extra, 1, nil, "s", label(2)))
	fmt.Print("a", 1, 2, "b", "c", nil, 3.5, label(1), []string{"x"}, "\n")
	fmt.Printf("%v %+8.2d %#v %s %v\n", money{1}, money{2}, money{3}, []money{{4}}, &money{5})
	fmt.Printf("%v|%8s|%v|%d\n", broken{"why"}, broken{errors.New("because")}, broken{label(3)}, broken{1})
	fmt.Printf("%v %v %7v %v %v %v\n", &node{"n"}, node{"n"}, (*node)(nil), both{}, wrongShape{1}, index{})
	fmt.Println(string(fmt.Appendf(fmt.Appendln(fmt.Append(nil, 1, 2), 3), "%03d", 4)))

	var out strings.Builder
	n, err := fmt.Fprintln(&out, "four")
	fmt.Println(n, err, out.Len())
	address := fmt.Sprintf("%p %v", &out, &n)
	fmt.Println(strings.Count(address, "0x"))

	defer func() { fmt.Fprintln(os.Stdout, "recovered:", recover()) }()
	fmt.Println(broken{broken{"twice"}})
}
