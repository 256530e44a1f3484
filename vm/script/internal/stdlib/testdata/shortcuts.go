// What the library answers without the host must agree with Go on both sides of each limit.
package main

import (
	"bufio"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
)

var state uint64 = 1

func random() uint64 {
	state = state*6364136223846793005 + 1442695040888963407
	return state ^ state>>32
}

func division() {
	edges := []uint64{1, 3, 1<<32 - 1, 1 << 32, 1<<32 + 1, 1 << 63, 1<<63 + 1<<32 - 1, math.MaxUint64}
	for range 12 {
		edges = append(edges, random()>>(random()%64)|1)
	}
	for _, y := range edges {
		for _, lo := range edges {
			for _, hi := range []uint64{y - 1, y / 2, random() % y} {
				quo, rem := bits.Div64(hi, lo, y)
				high, low := bits.Mul64(quo, y)
				if low, carry := bits.Add64(low, rem, 0); rem >= y || low != lo || high+carry != hi {
					fmt.Println("wrong division", hi, lo, y)
				}
			}
		}
	}
}

func numerals() {
	for _, text := range []string{"", "-", "-0", "--1", "+7", "-17", "1:", "2147483648", "-999999999999999999", "-9223372036854775809"} {
		fmt.Println(strconv.Atoi(text))
		fmt.Println(strconv.ParseInt(text, 10, 32))
	}
	for _, base := range []int{2, 7, 10, 16, 36} {
		fmt.Println(strconv.FormatInt(math.MinInt64, base), strconv.FormatUint(math.MaxUint64, base), string(strconv.AppendInt(nil, -35, base)))
		fmt.Printf("%05d %05d %04x %x %6b %-4c| %c %v %f\n", base, -base, base, -base, base, 'a'+base, 'A'+base, base > 7, 1/float64(base))
	}
	defer func() { fmt.Println(recover()) }()
	strconv.FormatInt(1, 37)
}

func runes() {
	// Some of these share their low bits.
	for _, r := range "\x00é\u04e9É!\u0421\u0800٣½\u00a0\u20a0«世é" {
		fmt.Println(unicode.IsDigit(r), unicode.IsNumber(r), unicode.IsUpper(r), unicode.IsLower(r), unicode.IsLetter(r),
			unicode.IsPrint(r), unicode.IsSpace(r), unicode.IsPunct(r), unicode.ToUpper(r), unicode.ToLower(r))
	}
}

func searches() {
	for _, at := range []int{0, 6, 7, 8, 9, 15, 254, 255, 256, 257, 300} {
		text := strings.Repeat("axc", 101)[:at] + "abc"
		fmt.Print(strings.Index(text, "abc"), strings.Index(text+"abcabcabc", "abc"), strings.Index(text, "bcd"), strings.IndexByte(text, 'b'), ";")
	}
	fmt.Println()
}

func worklist() {
	waiting, sum := map[int]bool{1: true, 2: true, 3: true}, 0
	for len(waiting) > 0 {
		for k := range waiting {
			if delete(waiting, k); k < 40 && k%4 != 0 {
				waiting[k+4] = true
			}
			sum += k
			break
		}
	}
	waiting[5] = true
	for k := range waiting {
		fmt.Println(sum, k)
	}
}

func scans() {
	in := bufio.NewReader(strings.NewReader("0 0 1 -22\r\n\t333 010 0 -0 1_0 7 4 5,6 9223372036854775808 8"))
	for range 8 {
		var a, b int
		n, err := fmt.Fscan(in, &a, &b)
		fmt.Println(n, err, a, b, in.Buffered())
		in.ReadByte()
	}
}

func main() {
	scans()
	division()
	numerals()
	runes()
	searches()
	worklist()
}
