package stdlib

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

func mathNatives() natives {
	table := natives{
		"hostAtan2":   bridge.Real2(math.Atan2),
		"Dim":         bridge.Real2(math.Dim),
		"hostHypot":   bridge.Real2(math.Hypot),
		"hostMod":     bridge.Real2(math.Mod),
		"Nextafter":   bridge.Real2(math.Nextafter),
		"hostPow":     bridge.Real2(math.Pow),
		"Remainder":   bridge.Real2(math.Remainder),
		"hostMax":     bridge.Real2(math.Max),
		"hostMin":     bridge.Real2(math.Min),
		"FMA":         bridge.F3(math.FMA),
		"hostFrexp":   bridge.F1R2(math.Frexp),
		"Ilogb":       bridge.F1(math.Ilogb),
		"Jn":          bridge.F2(bessel(math.Jn)),
		"hostLdexp":   bridge.F2(math.Ldexp),
		"Lgamma":      bridge.F1R2(math.Lgamma),
		"Nextafter32": bridge.F2(math.Nextafter32),
		"Pow10":       bridge.F1(math.Pow10),
		"Yn":          bridge.F2(bessel(math.Yn)),
	}
	for name, f := range map[string]func(float64) float64{
		"Acosh": math.Acosh, "Asinh": math.Asinh, "Atanh": math.Atanh, "Cosh": math.Cosh, "Sinh": math.Sinh, "Tanh": math.Tanh,
		"Erf": math.Erf, "Erfc": math.Erfc, "Erfcinv": math.Erfcinv, "Erfinv": math.Erfinv, "Gamma": math.Gamma,
		"Cbrt": math.Cbrt, "Exp": math.Exp, "Exp2": math.Exp2, "Expm1": math.Expm1, "Log1p": math.Log1p, "Logb": math.Logb,
		"J0": math.J0, "J1": math.J1, "Y0": math.Y0, "Y1": math.Y1,
		"hostCos": math.Cos, "hostLog": math.Log, "hostSin": math.Sin, "hostTan": math.Tan,
	} {
		table[name] = bridge.Real(f)
	}
	return table
}

// maxBesselOrder keeps a call, whose time grows with the order and which cannot be canceled, to a
// few milliseconds.
const maxBesselOrder = 1 << 18

func bessel(f func(int, float64) float64) func(int, float64) float64 {
	return func(order int, x float64) float64 {
		if order > maxBesselOrder || order < -maxBesselOrder {
			panic("math: the order of a Bessel function is limited to 262144 in scripts")
		}
		return f(order, x)
	}
}

func bitsNatives() natives { return natives{"hostDiv64": bridge.F3R2(bits.Div64)} }

func cmplxNatives() natives {
	table := natives{"Pow": bridge.F2(cmplx.Pow)}
	for name, f := range map[string]func(complex128) complex128{
		"Acos": cmplx.Acos, "Acosh": cmplx.Acosh, "Asin": cmplx.Asin, "Asinh": cmplx.Asinh, "Atan": cmplx.Atan, "Atanh": cmplx.Atanh,
		"Cos": cmplx.Cos, "Cosh": cmplx.Cosh, "Cot": cmplx.Cot, "Sin": cmplx.Sin, "Sinh": cmplx.Sinh, "Tan": cmplx.Tan, "Tanh": cmplx.Tanh,
		"Exp": cmplx.Exp, "Log10": cmplx.Log10, "Sqrt": cmplx.Sqrt,
	} {
		table[name] = bridge.Complex(f)
	}
	return table
}
