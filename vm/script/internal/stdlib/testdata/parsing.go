// Random inputs go to the functions that scripts have quick versions of.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
)

var (
	random = rand.New(rand.NewPCG(5, 6))
	hash   uint64
	pieces = []string{
		" ", " ", " ", " ", "\n", "\r\n", "\t", "7", "12", "345", "0", "-", "-8", "+", ".", "2.5", "_", "x", "e", "F", "n", ",", "é", "\u00a0", "\xff",
		"9223372036854775807", "18446744073709551615", "2147483648", "999999999999999", "inf",
	}
	directives = []string{"%d", "%d", "%v", "%s", "%f", "%c", "%x", "%2d", " ", " ", " ", "\n", ",", "x", "%%"}
)

func joined(from []string, most int) (text string) {
	for range random.IntN(most + 1) {
		text += from[random.IntN(len(from))]
	}
	return text
}

func note(values ...any) {
	text := fmt.Sprintln(values...)
	if len(os.Args) > 1 {
		fmt.Printf("%q\n", text)
	}
	for i := range len(text) {
		hash = (hash ^ uint64(text[i])) * 0x100000001b3
	}
}

func parse() {
	text := joined(pieces[7:], 3)
	base, size := []int{10, 10, 10, 2, 16, 36, 0, 37}[random.IntN(8)], []int{0, 64, 32, 8, 2, 1, 65}[random.IntN(7)]
	a, errA := strconv.Atoi(text)
	i, errI := strconv.ParseInt(text, base, size)
	u, errU := strconv.ParseUint(text, base, size)
	x, errX := strconv.ParseFloat(text, size)
	note(text, base, size, a, errA, i, errI, u, errU, math.Float64bits(x), errX)
}

func scan() {
	text, format := joined(pieces, 7), joined(directives, 4)
	var v struct {
		i int
		l int64
		u uint64
		r rune
		b byte
		s string
		x float64
	}
	all, operands := []any{&v.i, &v.i, &v.l, &v.u, &v.r, &v.b, &v.s, &v.s, &v.x}, []any(nil)
	mode, count := random.IntN(4), random.IntN(3)
	if mode > 1 && random.IntN(9) > 0 {
		count = strings.Count(format, "%")
	}
	for range count {
		operands = append(operands, all[random.IntN(len(all))])
	}
	var r io.Reader = strings.NewReader(text)
	switch random.IntN(3) {
	case 0:
		r = struct{ io.Reader }{r}
	case 1:
		buffered := bufio.NewReaderSize(r, 16)
		buffered.Peek(1)
		r = buffered
	}
	var n int
	var err error
	switch mode {
	case 0:
		n, err = fmt.Fscan(r, operands...)
	case 1:
		n, err = fmt.Fscanln(r, operands...)
	default:
		n, err = fmt.Fscanf(r, format, operands...)
	}
	rest, _ := io.ReadAll(r)
	note(text, format, mode, n, err, v, rest)
}

func show() {
	values := []any{0, -7, 1 << 40, math.MinInt64, int64(math.MaxInt64), 'x', 'é', rune(-1), byte(200), "", "text", strings.Repeat("long ", 11), nil,
		0.125, 2.5, math.Copysign(0, -1), -0.004, random.Float64(), math.Ldexp(random.Float64(), random.IntN(80)-20), math.Inf(1),
	}
	format, operands := joined([]string{"%d", "%v", "%s", "%c", "%3d", "%05v", "%0d", "%2s", "%59d", "%-4d", "%f", "%.0f", "%.2f", "%09.1f", "%7.9f", "%.2d", "%.1s", "%w", "%%", "%", " ", "é"}, 2), []any(nil)
	for range strings.Count(format, "%") + random.IntN(9)/8 {
		operands = append(operands, values[random.IntN(len(values))])
	}
	if cause := fmt.Errorf("a: %w", io.EOF); format == "%w" || format == "%v" || format == "%w%w" {
		operands = []any{cause, io.EOF}[random.IntN(2):]
	}
	err := fmt.Errorf(format, operands...)
	note(err, errors.Unwrap(err))
	if !strings.Contains(format, "%w") { // or it prints addresses
		note(fmt.Sprintf(format, operands...))
	}
	note(fmt.Sprint(operands...), fmt.Sprintln(operands...))
}

// An argument is a larger number of rounds, and shows each outcome.
func main() {
	rounds := 40
	if len(os.Args) > 1 {
		rounds, _ = strconv.Atoi(os.Args[1])
	}
	for range 4 {
		for range rounds {
			parse()
			show()
			scan()
			scan()
		}
		fmt.Println(hash)
	}
}
