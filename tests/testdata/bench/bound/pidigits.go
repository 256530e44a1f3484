// Digits of pi by Gibbons's unbounded spigot, then a long factorial and a modular power.
package main

import (
	"fmt"
	"math/big"
)

func piDigits(count int) []byte {
	var digits []byte
	var next, scratch, small big.Int
	numerator, sum, denominator := big.NewInt(1), big.NewInt(0), big.NewInt(1)
	digitAt := func(x int64) int64 {
		next.Mul(numerator, small.SetInt64(x)).Add(&next, sum)
		next.QuoRem(&next, denominator, &scratch)
		return next.Int64()
	}
	for k := int64(1); len(digits) < count; k++ {
		sum.Add(sum, next.Lsh(numerator, 1)).Mul(sum, small.SetInt64(2*k+1))
		denominator.Mul(denominator, &small)
		numerator.Mul(numerator, small.SetInt64(k))
		if numerator.Cmp(sum) > 0 {
			continue
		}
		if digit := digitAt(3); digit == digitAt(4) {
			digits = append(digits, byte('0'+digit))
			sum.Sub(sum, next.Mul(denominator, small.SetInt64(digit))).Mul(sum, small.SetInt64(10))
			numerator.Mul(numerator, &small)
		}
	}
	return digits
}

func main() {
	digits := piDigits(5000)
	fmt.Printf("%s...%s\n", digits[:20], digits[len(digits)-20:])

	factorial := big.NewInt(1)
	for n := range int64(20000) {
		factorial.Mul(factorial, big.NewInt(n+1))
	}
	fmt.Println(len(factorial.String()))

	mersenne := new(big.Int).Lsh(big.NewInt(1), 3217)
	mersenne.Sub(mersenne, big.NewInt(1))
	fmt.Println(new(big.Int).Exp(big.NewInt(3), mersenne, mersenne))
}
