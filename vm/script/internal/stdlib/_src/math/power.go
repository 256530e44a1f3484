package math

// Like those of trig.go, these functions give Go's results to the bit, and leave rare arguments to
// the host. Exp is the host's alone, since Go's fuses its multiplications where the processor can.

const fractionBits, exponentBias = 52, 1023

// isNormal reports whether x is positive and finite, and has all its precision.
func isNormal(x float64) bool { return Float64bits(x)>>fractionBits-1 < 2*exponentBias }

// splitNormal is Frexp for a normal number.
func splitNormal(x float64) (float64, int) {
	exp := int(Float64bits(x)>>fractionBits) - (exponentBias - 1)
	return Float64frombits(Float64bits(x) - uint64(exp)<<fractionBits), exp
}

func Frexp(f float64) (frac float64, exp int) {
	if !isNormal(Abs(f)) {
		return hostFrexp(f)
	}
	frac, exp = splitNormal(Abs(f))
	return Copysign(frac, f), exp
}

func Ldexp(frac float64, exp int) float64 {
	if exp > -exponentBias && exp <= exponentBias {
		return frac * Float64frombits(uint64(exp+exponentBias)<<fractionBits)
	}
	return hostLdexp(frac, exp)
}

func Modf(f float64) (integer float64, fractional float64) {
	integer = Trunc(f)
	return integer, Copysign(f-integer, f)
}

// Mod is exact. It divides the whole significands, and brings down as many zeros as fit in a word.
func Mod(x, y float64) float64 {
	if !isNormal(Abs(x)) || !(Abs(y) > 0x1p-900 && Abs(y) < 0x1p900) {
		return hostMod(x, y)
	}
	dividend, from := splitNormal(Abs(x))
	divisor, to := splitNormal(Abs(y))
	if from < to {
		return x
	}
	const precision, spare = fractionBits + 1, 63 - fractionBits
	rest, modulus := uint64(int64(dividend*(1<<precision))), uint64(int64(divisor*(1<<precision)))
	for ; from-to > spare; from -= spare {
		rest = rest << spare % modulus
	}
	return Copysign(Ldexp(float64(int64(rest<<(from-to)%modulus)), to-precision), x)
}

// Log takes x as 2ᵏ(1+f), with 1+f within a factor of √2 of 1, and sums the series of fdlibm in
// s = f/(2+f).
func Log(x float64) float64 {
	if !isNormal(x) {
		return hostLog(x)
	}
	const aboveHalfRoot = 0x3fe6_a09e_667f_3bce // the bits of the least 1+f
	exp := int64(Float64bits(x)-aboveHalfRoot) >> fractionBits
	k, f := float64(exp), Float64frombits(Float64bits(x)-uint64(exp)<<fractionBits)-1
	s := f / (2 + f)
	s2, half := s*s, 0.5*f*f
	s4 := s2 * s2
	odd := ((1.479819860511658591e-1*s4+1.818357216161805012e-1)*s4+2.857142874366239149e-1)*s4 + 6.666666666666735130e-1
	even := (1.531383769920937332e-1*s4+2.222219843214978396e-1)*s4 + 3.999999999940941908e-1
	const ln2High, ln2Low = 6.93147180369123816490e-1, 1.90821492927058770002e-10
	return k*ln2High - (half - (s*(half+(s2*odd+s4*even)) + k*ln2Low) - f)
}

func Log10(x float64) float64 { return Log(x) * Log10E }

func Log2(x float64) float64 {
	frac, exp := Frexp(x)
	if frac == 0.5 {
		return float64(exp - 1)
	}
	return float64(exp) + Log(frac)*Log2E
}

// Pow squares and multiplies for a whole exponent. Go scales the factors as it goes, which changes
// nothing if the product stays normal.
func Pow(x, y float64) float64 {
	if y == 2 && isNormal(x*x) {
		return x * x
	}
	return power(x, y)
}

func power(x, y float64) float64 {
	if y == 0.5 && x > 0 {
		return Sqrt(x)
	}
	if n := int(Abs(y)); Abs(y) < 1<<31 && float64(n) == Abs(y) {
		product := 1.0
		for factor := x; n != 0; n, factor = n>>1, factor*factor {
			if n&1 != 0 {
				product *= factor
			}
		}
		if size := Abs(product); size > 0x1p-1000 && size < 0x1p1000 {
			if y < 0 {
				return 1 / product
			}
			return product
		}
	}
	return hostPow(x, y)
}
