// Arithmetic at every width, on values that the compiler cannot fold.
package main

import (
	"fmt"
	"math"
	"math/bits"
)

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

var edges = []int64{0, 1, -1, 7, 127, -128, 255, 32767, -32768, 1<<31 - 1, -1 << 31, 1<<32 + 5, 1<<63 - 1, -1 << 63}

var sum uint64

func note[T integer](values ...T) {
	for _, v := range values {
		sum = sum*1099511628211 + uint64(v)
	}
}

func truth(b bool) int {
	if b {
		return 1
	}
	return 0
}

func operators[T integer]() {
	sum = 0
	for _, a := range edges {
		x := T(a)
		note(-x, ^x, x<<3, x>>3, x/7, x%7, x/4, x%4)
		for _, b := range edges {
			y := T(b)
			note(x+y, x-y, x*y, x&y, x|y, x^y, x&^y, min(x, y), max(x, y))
			note(truth(x < y), truth(x <= y), truth(x == y))
			if y != 0 {
				note(x/y, x%y)
			}
		}
		for _, n := range []uint64{0, 1, 7, 8, 31, 32, 33, 63, 64, 1 << 32, 1 << 63} {
			note(x<<n, x>>n, x<<uint8(n), x>>int(n&127), x<<(n&31), x>>(n&63), x<<(n%32))
		}
		note(int64(int8(x)), int64(uint8(x)), int64(int16(x)), int64(uint16(x)), int64(int32(x)), int64(uint32(x)))
		note(math.Float64bits(float64(x)), uint64(math.Float32bits(float32(x))))
	}
	fmt.Printf("%T %x\n", T(0), sum)
}

func floats[T float32 | float64]() {
	values := []T{0, -1.5, 2.5, 1e9, T(math.Inf(1)), T(math.NaN())}
	values = append(values, -values[0])
	for _, x := range values {
		for _, y := range values {
			fmt.Print(truth(x < y), truth(!(x >= y)), truth(x == y), truth(x != y), " ", min(x, y), max(x, y), x*y, x/y, "; ")
		}
		fmt.Println()
	}
	for _, x := range []T{0.9, -0.9, 100.5, 127} {
		fmt.Println(int(x), int8(x), uint8(x), uint32(x), uint64(x))
	}
	big := T(0x1p63)
	fmt.Println(uint64(big), uint64(big*1.5), uint32(T(3e9)), T(1)/3)
}

type celsius float64

func main() {
	operators[int]()
	operators[int8]()
	operators[int16]()
	operators[int32]()
	operators[uint8]()
	operators[uint16]()
	operators[uint32]()
	operators[uint64]()
	floats[float32]()
	floats[float64]()

	const huge = 1 << 100
	n := 3
	var shifted int8 = 1 << n << 4
	fmt.Println(huge>>98, float32(huge), shifted, n<<70, -n>>70, int(1.0<<n), 'a'+1, celsius(36.6)+1)
	fmt.Println(math.Sqrt(2), math.Floor(-2.5), math.RoundToEven(2.5), math.Copysign(1, -2), -1e-999)
	x := uint32(0xf00)
	fmt.Println(bits.LeadingZeros32(x), bits.TrailingZeros64(uint64(x)), bits.OnesCount32(x), bits.RotateLeft32(x, -n))
	fmt.Println(bits.Mul64(1<<63+1, uint64(n)))
}
