package stdlib

import (
	"math"
	"math/bits"
	"math/rand"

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

func randNatives() natives {
	return natives{
		"randomSeed":  bridge.Any(rand.Int63),
		"firstTerms":  bridge.Any(firstTerms),
		"normal":      bridge.F3(shaped((*rand.Rand).NormFloat64)),
		"exponential": bridge.F3(shaped((*rand.Rand).ExpFloat64)),
		"zipf": bridge.Any(func(s *bridge.Session, first int64, more uint32, exponent, shift float64, limit uint64) uint64 {
			return rand.NewZipf(drawing(s, first, more), exponent, shift, limit).Uint64()
		}),
	}
}

// generatorTerms is the length of the state of Go's generator.
const generatorTerms = 607

func firstTerms(s *bridge.Session, seed int64, terms uint32) {
	generator := rand.New(rand.NewSource(seed))
	for i := range uint32(generatorTerms) {
		s.SetLong(terms+8*i, generator.Uint64())
	}
}

// draws is a script's source of random numbers: one that it has drawn, then a func for more.
type draws struct {
	s     *bridge.Session
	first int64
	used  bool
	more  uint32
	rand  *rand.Rand
}

func drawing(s *bridge.Session, first int64, more uint32) *rand.Rand {
	d := bridge.Local[draws](s)
	if d.rand == nil {
		d.s, d.rand = s, rand.New(d)
	}
	d.first, d.used, d.more = first, false, more
	return d.rand
}

func (d *draws) Seed(int64) {}

func (d *draws) Int63() int64 {
	if !d.used {
		d.used = true
		return d.first
	}
	// The script's source may itself draw from a distribution.
	more, slots := d.more, make([]uint64, 1)
	d.s.CallClosure(more, slots)
	d.more = more
	return int64(slots[0])
}

func shaped(distribution func(*rand.Rand) float64) func(*bridge.Session, int64, uint32) float64 {
	return func(s *bridge.Session, first int64, more uint32) float64 {
		return distribution(drawing(s, first, more))
	}
}
