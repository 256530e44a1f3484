package runtime

func magnitude(x float64) float64
func withSignOf(x, sign float64) float64

const maxFloat = 0x1.fffffffffffffp1023

// divideComplex scales by the larger part of the divisor, as in Smith, "Algorithm 116: Complex Division".
func divideComplex(x, y complex128) complex128 {
	a, b, c, d := real(x), imag(x), real(y), imag(y)
	var re, im float64
	if magnitude(c) >= magnitude(d) {
		ratio := d / c
		scale := c + ratio*d
		re, im = (a+b*ratio)/scale, (b-a*ratio)/scale
	} else {
		ratio := c / d
		scale := d + ratio*c
		re, im = (a*ratio+b)/scale, (b*ratio-a)/scale
	}
	if re == re || im == im {
		return complex(re, im)
	}
	return limitOfQuotient(x, y, complex(re, im))
}

// limitOfQuotient finds the infinity or the zero that annex G of C99 asks for, where division gave two NaNs.
func limitOfQuotient(x, y, undefined complex128) complex128 {
	var scale float64
	switch infinity := 1 / scale; {
	case y == 0 && (real(x) == real(x) || imag(x) == imag(x)):
		scale = withSignOf(infinity, real(y))
		return complex(scale*real(x), scale*imag(x))
	case isInfinite(x) && isFinite(y):
		x, scale = direction(x), infinity
	case isFinite(x) && isInfinite(y):
		y = direction(y)
	default:
		return undefined
	}
	return complex(scale*(real(x)*real(y)+imag(x)*imag(y)), scale*(imag(x)*real(y)-real(x)*imag(y)))
}

func isFinite(z complex128) bool {
	return magnitude(real(z)) <= maxFloat && magnitude(imag(z)) <= maxFloat
}

func isInfinite(z complex128) bool {
	return magnitude(real(z)) > maxFloat || magnitude(imag(z)) > maxFloat
}

// direction turns infinite parts into one and the others into zero, and keeps their signs.
func direction(z complex128) complex128 {
	var re, im float64
	if magnitude(real(z)) > maxFloat {
		re = 1
	}
	if magnitude(imag(z)) > maxFloat {
		im = 1
	}
	return complex(withSignOf(re, real(z)), withSignOf(im, imag(z)))
}
