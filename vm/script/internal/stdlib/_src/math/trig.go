package math

// A call to the host costs more than these functions do. They use the approximations of Moshier,
// "Methods and Programs for Mathematical Functions", as Go does, and round in the same order, so the
// results are Go's to the bit. Huge and special arguments are left to the host.

const maxAngle = 1 << 29

// quadrant splits an angle from 0 to maxAngle into right angles and a rest of at most half of one.
// Pi/4 is in three parts, so that the first two products are exact.
func quadrant(x float64) (turns int, rest float64) {
	eighths := (int(x*(4/Pi)) + 1) &^ 1
	n := float64(eighths)
	return eighths >> 1, x - n*7.85398125648498535156e-1 - n*3.77489470793079817668e-8 - n*2.69515142907905952645e-15
}

// sineAfter returns the sine of some right angles and a rest.
func sineAfter(turns int, x float64) float64 {
	var y float64
	if s := x * x; turns&1 == 0 {
		p := (1.58962301576546568060e-10*s-2.50507477628578072866e-8)*s + 2.75573136213857245213e-6
		p = ((p*s-1.98412698295895385996e-4)*s+8.33333333332211858878e-3)*s - 1.66666666666666307295e-1
		y = x + x*s*p
	} else {
		p := (-1.13585365213876817300e-11*s+2.08757008419747316778e-9)*s - 2.75573141792967388112e-7
		p = ((p*s+2.48015872888517045348e-5)*s-1.38888888888730564116e-3)*s + 4.16666666666665929218e-2
		y = 1 - 0.5*s + s*s*p
	}
	if turns&2 != 0 {
		return -y
	}
	return y
}

func Sin(x float64) float64 {
	if Abs(x) < maxAngle {
		return sineAfter(quadrant(Abs(x))) * Copysign(1, x)
	}
	return hostSin(x)
}

func Cos(x float64) float64 {
	if Abs(x) < maxAngle {
		turns, rest := quadrant(Abs(x))
		return sineAfter(turns+1, rest)
	}
	return hostCos(x)
}

func Sincos(x float64) (sin, cos float64) { return Sin(x), Cos(x) }

func Tan(x float64) float64 {
	if !(Abs(x) < maxAngle) {
		return hostTan(x)
	}
	turns, y := quadrant(Abs(x))
	if s := y * y; s > 1e-14 {
		p := (-1.30936939181383777646e4*s+1.15351664838587416140e6)*s - 1.79565251976484877988e7
		q := (((s+1.36812963470692954678e4)*s-1.32089234440210967447e6)*s+2.50083801823357915839e7)*s - 5.38695755929454629881e7
		y += y * (s * p / q)
	}
	if turns&1 != 0 {
		y = -1 / y
	}
	return y * Copysign(1, x)
}

// smallAtan is accurate up to 0.66.
func smallAtan(x float64) float64 {
	s := x * x
	p := (-8.750608600031904122785e-1*s-1.615753718733365076637e1)*s - 7.500855792314704667340e1
	p = (p*s-1.228866684490136173410e2)*s - 6.485021904942025371773e1
	q := ((s+2.485846490142306297962e1)*s+1.650270098316988542046e2)*s + 4.328810604912902668951e2
	q = (q*s+4.853903996359136964868e2)*s + 1.945506571482613964425e2
	return x*(s*p/q) + x
}

func Atan(x float64) float64 {
	const halfPiError = 6.123233995736765886130e-17 // what rounding takes from Pi/2
	y := Abs(x)
	switch {
	case y <= 0.66:
		y = smallAtan(y)
	case y > 1+Sqrt2:
		y = Pi/2 - smallAtan(1/y) + halfPiError
	default:
		y = Pi/4 + smallAtan((y-1)/(y+1)) + halfPiError/2
	}
	return Copysign(y, x)
}

func Atan2(y, x float64) float64 {
	slope := y / x
	if x > 0 && slope == slope {
		return Atan(slope)
	}
	if x < 0 && isNormal(Abs(slope)) {
		return Atan(slope) + Copysign(Pi, y)
	}
	return hostAtan2(y, x)
}

func Asin(x float64) float64 {
	sin, cos := Abs(x), Sqrt(1-x*x)
	if sin <= 0.7 {
		return Atan(x / cos)
	}
	if sin <= 1 {
		return Copysign(Pi/2-Atan(cos/sin), x)
	}
	return NaN()
}

func Acos(x float64) float64 { return Pi/2 - Asin(x) }

func Hypot(p, q float64) float64 {
	long, short := Abs(p), Abs(q)
	if long < short {
		long, short = short, long
	}
	if ratio := short / long; ratio == ratio {
		return long * Sqrt(1+ratio*ratio)
	}
	return hostHypot(p, q)
}
