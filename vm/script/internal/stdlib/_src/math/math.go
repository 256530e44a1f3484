package math

const E = 2.71828182845904523536028747135266249775724709369995957496696763
const Pi = 3.14159265358979323846264338327950288419716939937510582097494459
const Phi = 1.61803398874989484820458683436563811772030917980576286213544862
const Sqrt2 = 1.41421356237309504880168872420969807856967187537694807317667974
const SqrtE = 1.64872127070012814684865078781416357165377610071014801157507931
const SqrtPi = 1.77245385090551602729816748334114518279754945612238712821380779
const SqrtPhi = 1.27201964951406896425242246173749149171560804184009624861664038
const Ln2 = 0.693147180559945309417232121458176568075500134360255254120680009
const Ln10 = 2.30258509299404568401799145468436420760110148862877297603332790
const Log2E, Log10E = 1 / Ln2, 1 / Ln10

const MaxFloat32, SmallestNonzeroFloat32 = 0x1.fffffep127, 0x1p-149
const MaxFloat64, SmallestNonzeroFloat64 = 0x1.fffffffffffffp1023, 0x1p-1074

const MinInt8, MaxInt8, MaxUint8 = -0x80, 0x7f, 0xff
const MinInt16, MaxInt16, MaxUint16 = -0x8000, 0x7fff, 0xffff
const MinInt32, MaxInt32, MaxUint32 = -0x8000_0000, 0x7fff_ffff, 0xffff_ffff
const MinInt64, MaxInt64, MaxUint64 = -1 << 63, 1<<63 - 1, 1<<64 - 1
const MinInt, MaxInt, MaxUint = MinInt64, MaxInt64, MaxUint64

// These are instructions.
func Sqrt(x float64) float64
func Floor(x float64) float64
func Ceil(x float64) float64
func Trunc(x float64) float64
func RoundToEven(x float64) float64
func Abs(x float64) float64
func Copysign(f, sign float64) float64
func Float64bits(f float64) uint64
func Float64frombits(b uint64) float64
func Float32bits(f float32) uint32
func Float32frombits(b uint32) float32

func NaN() float64           { return Float64frombits(0x7ff8_0000_0000_0001) }
func IsNaN(f float64) bool   { return f != f }
func Signbit(x float64) bool { return int64(Float64bits(x)) < 0 }

func Inf(sign int) float64 {
	if sign < 0 {
		return Float64frombits(0xfff << 52)
	}
	return Float64frombits(0x7ff << 52)
}

func IsInf(f float64, sign int) bool {
	return Abs(f) > MaxFloat64 && (sign == 0 || (sign > 0) == (f > 0))
}

func Round(x float64) float64 {
	whole := Trunc(x)
	if Abs(x-whole) >= 0.5 {
		return whole + Copysign(1, x)
	}
	return whole
}

// Max and Min leave NaNs to the host. Of two zeros, the sign bit decides.
func Max(x, y float64) float64 {
	if x > y {
		return x
	}
	if y > x {
		return y
	}
	if x == y {
		return Float64frombits(Float64bits(x) & Float64bits(y))
	}
	return hostMax(x, y)
}

func Min(x, y float64) float64 {
	if x < y {
		return x
	}
	if y < x {
		return y
	}
	if x == y {
		return Float64frombits(Float64bits(x) | Float64bits(y))
	}
	return hostMin(x, y)
}
