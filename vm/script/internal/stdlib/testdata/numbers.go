// The packages math, math/bits, strconv and unicode.
package main

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
)

var digest uint32

func add(values ...any) {
	for _, c := range []byte(fmt.Sprintln(values...)) {
		digest = digest*31 + uint32(c)
	}
}

func show(name string) {
	fmt.Printf("%s %08x\n", name, digest)
	digest = 0
}

func try(f func()) {
	defer func() { fmt.Println(recover()) }()
	f()
}

func floats() {
	fmt.Println(math.E, math.Pi, math.Phi, math.Sqrt2, math.SqrtE, math.SqrtPi, math.SqrtPhi, math.Ln2, math.Log2E, math.Ln10, math.Log10E)
	fmt.Println(math.MaxFloat32, math.SmallestNonzeroFloat32, math.MaxFloat64, math.SmallestNonzeroFloat64, math.MinInt, uint(math.MaxUint), math.MinInt16)
	some := []float64{0, math.Copysign(0, -1), 0.5, -2.5, 0.49999999999999994, 3, 1<<52 + 1, math.Inf(1), math.Inf(-1), math.NaN()}
	for _, x := range some {
		add(math.Sqrt(x), math.Floor(x), math.Ceil(x), math.Trunc(x), math.Round(x), math.RoundToEven(x), math.Abs(x), math.Signbit(x))
		add(math.IsNaN(x), math.IsInf(x, 0), math.IsInf(x, 1), math.IsInf(x, -1), math.Float64bits(x), math.Ilogb(x), math.Ldexp(x, 3))
		add(math.Modf(x))
		add(math.Frexp(x))
		// The last digits of these depend on the processor.
		add(fmt.Sprintf("%.8g", []float64{math.Sin(x / 1e9), math.Atan(x), math.Exp(x), math.Log(x), math.Cbrt(x), math.Gamma(x), math.Pow(x, 1.5)}))
		for _, y := range some {
			add(math.Max(x, y), math.Min(x, y), math.Mod(x, y), math.Dim(x, y), math.Copysign(x, y), math.FMA(x, y, 1), math.Nextafter(x, y))
		}
	}
	show("math")
}

func integers() {
	some := []uint64{0, 1, 0x80, 0xfffe, 0x8000_0001, 0x0123_4567_89ab_cdef, 1 << 63, math.MaxUint64}
	for _, x := range some {
		a, b, c, d := uint8(x), uint16(x), uint32(x), uint(x)
		add(bits.LeadingZeros8(a), bits.LeadingZeros16(b), bits.LeadingZeros32(c), bits.LeadingZeros(d), bits.Len8(a), bits.Len16(b), bits.Len32(c), bits.Len(d))
		add(bits.TrailingZeros8(a), bits.TrailingZeros16(b), bits.TrailingZeros32(c), bits.TrailingZeros(d), bits.OnesCount8(a), bits.OnesCount16(b), bits.OnesCount(d))
		add(bits.Reverse8(a), bits.Reverse16(b), bits.Reverse32(c), bits.Reverse(d), bits.ReverseBytes16(b), bits.ReverseBytes32(c), bits.ReverseBytes(d))
		for i, y := range some {
			k, carry := 11*i-30, uint64(i&1)
			add(bits.RotateLeft8(a, k), bits.RotateLeft16(b, k), bits.RotateLeft32(c, k), bits.RotateLeft(d, k))
			add(bits.Add64(x, y, carry))
			add(bits.Sub64(x, y, carry))
			add(bits.Add32(c, uint32(y), uint32(carry)))
			add(bits.Sub32(c, uint32(y), uint32(carry)))
			add(bits.Mul(d, uint(y)))
			add(bits.Mul32(c, uint32(y)))
			if x < y {
				add(bits.Div64(x, ^x, y))
				add(bits.Rem64(^x, x, y), bits.Rem32(^c, c, uint32(y)|1))
			}
		}
	}
	show("bits")
	try(func() { bits.Div64(1, 0, 0) })
	try(func() { bits.Div32(5, 0, 5) })
}

func conversions() {
	for _, s := range []string{"", "0", "-0", "+17", "007", "1_000", "0x1F", "255", "256", "999999999999999999", "9223372036854775808", "1e400", ".5", "inf", "T", "4 ", `"a\tb"`, "'x'", "`r`z"} {
		add(strconv.Atoi(s))
		add(strconv.ParseInt(s, 0, 64))
		add(strconv.ParseUint(s, 10, 8))
		add(strconv.ParseFloat(s, 32))
		add(strconv.ParseBool(s))
		add(strconv.Unquote(s))
		add(strconv.QuotedPrefix(s))
		add(strconv.UnquoteChar(s, '"'))
		add(strconv.Quote(s), strconv.CanBackquote(s), strconv.AppendQuoteToASCII(nil, s+"é"))
	}
	for _, n := range []int64{0, 9, 10, -1, 1234567, math.MaxInt64, math.MinInt64} {
		add(strconv.Itoa(int(n)), strconv.FormatInt(n, 36), strconv.FormatUint(uint64(n), 2), string(strconv.AppendInt([]byte("x"), n, 10)))
		add(strconv.FormatFloat(float64(n)/7, 'e', 3, 64), string(strconv.AppendFloat(nil, float64(n)/7, 'g', -1, 32)), strconv.QuoteRune(rune(n)))
	}
	show("strconv")
	_, err := strconv.ParseInt("1", 99, 64)
	_, tooLarge := strconv.ParseUint("256", 10, 8)
	fmt.Println(err, tooLarge, tooLarge.(*strconv.NumError).Err == strconv.ErrRange, len(strconv.Quote(strings.Repeat("é\n", 30000))))
	try(func() { strconv.FormatInt(1, 1) })
	try(func() { _ = strings.Repeat("x", -1) })
}

func characters() {
	for r := rune(-1); r < 0x20000; r += 1 + max(r-0x80, 0)/7 {
		add(unicode.IsLetter(r), unicode.IsDigit(r), unicode.IsNumber(r), unicode.IsSpace(r), unicode.IsUpper(r), unicode.IsLower(r), unicode.IsPrint(r),
			unicode.IsPunct(r), unicode.IsControl(r), unicode.ToUpper(r), unicode.ToLower(r), unicode.ToTitle(r), unicode.SimpleFold(r),
			unicode.Is(unicode.Han, r), unicode.In(r, unicode.Greek, unicode.Upper, unicode.Hex_Digit))
	}
	show("unicode")
	fmt.Println(unicode.Upper == unicode.Lu, *unicode.ASCII_Hex_Digit, unicode.Is(&unicode.RangeTable{R16: []unicode.Range16{{'a', 'e', 2}}}, 'c'))
}

func main() {
	floats()
	integers()
	conversions()
	characters()
}
