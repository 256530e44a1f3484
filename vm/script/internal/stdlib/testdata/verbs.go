// Every verb under many flags, on values of every kind. A line is the digest of all that one value printed.
package main

import (
	"errors"
	"fmt"
	"math"
)

type (
	celsius float64
	flag    bool
	name    string
	octets  []byte
	octet   byte
	color   int
	inner   struct {
		A int
		b string
	}
	outer struct {
		inner
		P     *int
		Tags  map[string][]int
		Any   any
		Err   error
		Shade color
		shade color
		F     func()
	}
	hidden                    struct{ Shade color }
	pair[K comparable, V any] struct {
		Key   K
		Value V
	}
	syntax struct{ n int }
)

func (c color) String() string    { return [...]string{"red", "grün"}[c] }
func (s syntax) GoString() string { return "syntax!" }

var values = []any{
	nil, true, flag(false), 0, -42, int8(-128), int16(999), '世', int64(math.MinInt64),
	uint(7), byte(200), uint16(65535), uint32(0x1F600), uint64(math.MaxUint64), uintptr(48),
	0.0, math.Copysign(0, -1), 1e6, 123456.789, 1e21, 1e-7, float32(0.1), celsius(-3.5), math.Inf(1), math.Inf(-1), math.NaN(),
	"", "héllo\n\"x\"`", "\xff", name("ann"), []byte(nil), []byte("ab\x00"), octets("xyz"), []octet{1, 2}, [3]byte{65, 66, 67},
	[]int(nil), []int{}, []int{1, -2}, [2][]string{{"a", "b c"}, nil}, []any{nil, 1, "s", 2.5, []any{color(1)}},
	map[string]int(nil), map[string]int{"b": 2, "a": 1, "": 0}, map[float64]bool{2: true, math.Inf(-1): false, -1: true},
	map[[2]int8]string{{1, 2}: "x", {-1, 5}: "y"}, map[inner]color{{2, "a"}: 0, {1, "z"}: 1, {1, "b"}: 0}, map[any]int{3: 1, 1: 2, nil: 3},
	map[bool]uint{true: 1, false: 0}, struct{}{}, inner{1, "x"}, &inner{2, "y"}, &[]int{1}, &map[int]int{1: 2}, (*inner)(nil), (func())(nil),
	outer{inner: inner{3, "z"}, Tags: map[string][]int{"k": {1}}, Any: inner{}, Shade: 1, shade: 1}, struct{ hidden }{hidden{1}},
	struct{ h hidden }{hidden{1}}, color(1), []color{0, 1}, pair[string, []color]{"k", []color{1}}, syntax{1}, []syntax{{2}}, errors.New("failed"),
	struct{ B []byte }{[]byte{1, 2}}, []fmt.Stringer{nil, color(0)},
}

func main() {
	for _, value := range values {
		fmt.Printf("%T %v %+[2]v %#[2]v", value, value)
		var digest uint32
		for _, flags := range []string{"", "+", "#", "-8", "7", "6.2", "08", " ", "+#9.3", "# .0", "-012.4"} {
			for _, verb := range "vTtbcdoOqxXUeEfFgGsw☃" {
				for _, c := range []byte(fmt.Sprintf("%"+flags+string(verb), value)) {
					digest = digest*31 + uint32(c)
				}
			}
		}
		fmt.Printf(" %08x\n", digest)
	}
}
