package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
)

type (
	phasor complex64
	sample struct {
		tag byte
		z   complex64
		w   complex128
	}
)

const unit = 1i

var table = []complex128{1, unit, 2.5 - 3i, complex(1, -1e-400)}

func square[T ~complex64 | ~complex128](z T) T { return z*z + T(1) + 2i }

func pair() (float32, float32) { return 0.1, -0.2 }

func arithmetic() {
	inf, nan, zero := math.Inf(1), math.NaN(), 0.0
	parts := []float64{0, -zero, 1, -2.5, 1e300, 1e-300, inf, -inf, nan}
	var all []complex128
	for _, re := range parts {
		for _, im := range parts {
			all = append(all, complex(re, im))
		}
	}
	var sum uint64
	fold := func(z complex128) {
		for _, part := range []float64{real(z), imag(z)} {
			if part != part {
				part = 7
			}
			sum = (sum ^ math.Float64bits(part) ^ sum>>29) * 0x9e3779b97f4a7c15
		}
	}
	equal := 0
	for i, x := range all {
		fold(-x)
		for _, y := range all[i%3:][:27*(i%3)+25] {
			fold(x*y + x - y)
			fold(x / y)
			fold(complex128(complex64(x) / complex64(y)))
			if x == y {
				equal++
			}
		}
	}
	fmt.Println(sum, equal)
}

func main() {
	arithmetic()
	z := complex(pair())
	z++
	z *= z
	z /= 3 - unit
	fmt.Println(z, -z, real(z), imag(z), complex128(z), square(z), square(phasor(z)), square(2i), table)
	fmt.Printf("%T %T %v %+v %#v %8.2f|%-8.1e|%+g|%d %x\n", z, phasor(z), sample{1, z, 2}, sample{}, phasor(z), z, z, z, z, 1.5i)

	negative := math.Copysign(0, -1)
	counts := map[complex128]int{2: 1, 1 + 1i: 2, 1: 3}
	counts[0]++
	counts[complex(0, negative)]++
	counts[cmplx.NaN()]++
	keys := map[any]bool{z: true, sample{z: z}: true}
	fmt.Println(counts, keys[z], keys[complex128(z)], keys[sample{z: z}], any(z) == any(z+1i))
	switch z - z + 1i {
	case 1:
		fmt.Println("one")
	case unit:
		fmt.Println("unit")
	}

	w := complex(0.5, -1.25)
	// The last digits come from the host's package math, and differ between processors.
	for _, f := range []func(complex128) complex128{cmplx.Sqrt, cmplx.Exp, cmplx.Log, cmplx.Conj, cmplx.Tanh, cmplx.Acos} {
		fmt.Printf("%.12g\n", f(w))
	}
	fmt.Printf("%.12g %.12g\n", cmplx.Pow(w, w), cmplx.Rect(cmplx.Polar(w)))
	fmt.Println(cmplx.IsNaN(complex(math.NaN(), math.Inf(1))), cmplx.IsInf(cmplx.Inf()))
	fmt.Println(strconv.ParseComplex("(1e3-2i)", 64))
	fmt.Println(strconv.ParseComplex("1+", 128))
	fmt.Println(strconv.FormatComplex(w, 'e', 2, 128), strconv.FormatComplex(cmplx.NaN(), 'g', -1, 64))
	fmt.Println(fmt.Sscan("(1+2i) 3-4i", &z, &w))
	fmt.Println(z, w)
}
