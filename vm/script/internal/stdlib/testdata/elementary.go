// The functions that are source give Go's results to the bit.
package main

import (
	"fmt"
	"math"
)

var edges = []float64{
	0, 5e-324, 0x1p-1023, 0x1p-1022, 1e-300, 1e-7, 0.5, 0.66, 0.7, math.Sqrt2 / 2, 1, math.Sqrt2, 2, 1 + math.Sqrt2, 3,
	math.Pi / 4, math.Pi / 2, math.Pi, 1023, 1 << 29, 1e300, math.MaxFloat64, math.Inf(1), math.NaN(),
}

var state uint64 = 1

// sample is mostly of a moderate size, and sometimes of any.
func sample() float64 {
	state = state*6364136223846793005 + 1442695040888963407
	if state>>20&7 == 0 {
		return math.Float64frombits(state)
	}
	return float64(int64(state)) / float64(uint64(1)<<(48+state>>24&15))
}

type digest uint64

func (d *digest) add(results ...float64) {
	for _, x := range results {
		if x != x {
			x = 12345
		}
		*d = (*d ^ *d>>29 ^ digest(math.Float64bits(x))) * 0x100000001b3
	}
}

func main() {
	var trig, inverse, logs, parts, pairs, powers digest
	one := func(x float64) {
		sin, cos := math.Sincos(x)
		trig.add(math.Sin(x), math.Cos(x), math.Tan(x), sin, cos)
		inverse.add(math.Atan(x), math.Asin(x), math.Acos(x))
		logs.add(math.Log(x), math.Log2(x), math.Log10(x))
		frac, exp := math.Frexp(x)
		whole, rest := math.Modf(x)
		parts.add(frac, float64(exp), whole, rest)
	}
	two := func(x, y float64, n int) {
		pairs.add(math.Atan2(x, y), math.Hypot(x, y), math.Max(x, y), math.Min(x, y), math.Mod(x, y))
		powers.add(math.Pow(x, float64(n%40)), math.Pow(x, float64(n)), math.Pow(x, 2), math.Pow(x, 0.5), math.Ldexp(x, n))
	}
	// Go's own results for huge angles and subnormal logarithms depend on the processor.
	portable := func(x float64) bool { return math.Abs(x) < 1<<29 && math.Abs(x) >= 0x1p-1022 || x == 0 || x-x != 0 }
	for i, x := range edges {
		for _, near := range []float64{x, -x, math.Nextafter(x, 0), math.Nextafter(x, math.Inf(1))} {
			if portable(near) {
				one(near)
			}
		}
		for j, y := range edges {
			two(x, y, j-2)
			two(-x, y, -i)
			two(x, -y, 1000+j)
			two(-x, -y, -1010-3*j)
		}
	}
	for i := range 150 {
		if x := sample(); portable(x) {
			one(x)
		}
		two(sample(), sample(), i%2200-1100)
	}
	fmt.Printf("%x\n", []digest{trig, inverse, logs, parts, pairs, powers})
}
