// Package rand draws the same numbers from a seed as Go's math/rand/v2.
package rand

import "math/bits"

type Source interface {
	Uint64() uint64
}

type Rand struct {
	source Source
	pcg    *PCG // the source, if it is one
}

func New(src Source) *Rand {
	pcg, _ := src.(*PCG)
	return &Rand{src, pcg}
}

func (r *Rand) Uint64() uint64 {
	if r.pcg != nil {
		return r.pcg.Uint64()
	}
	return r.source.Uint64()
}

func (r *Rand) Uint() uint       { return uint(r.Uint64()) }
func (r *Rand) Uint32() uint32   { return uint32(r.Uint64() >> 32) }
func (r *Rand) Int64() int64     { return int64(r.Uint64() & (1<<63 - 1)) }
func (r *Rand) Int() int         { return int(r.Int64()) }
func (r *Rand) Int32() int32     { return int32(r.Uint64() >> 33) }
func (r *Rand) Float64() float64 { return float64(int64(r.Uint64()&(1<<53-1))) * 0x1p-53 }
func (r *Rand) Float32() float32 { return float32(r.Uint32()&(1<<24-1)) * 0x1p-24 }

type intType interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// below draws as in Lemire, "Fast Random Integer Generation in an Interval".
func below[Int intType](r *Rand, limit Int, complaint string) Int {
	if limit <= 0 {
		panic(complaint)
	}
	for n := uint64(limit); ; {
		draw := r.Uint64()
		if n&(n-1) == 0 {
			return Int(draw & (n - 1))
		}
		if whole, fraction := bits.Mul64(draw, n); fraction >= n || fraction >= -n%n {
			return Int(whole)
		}
	}
}

func (r *Rand) IntN(n int) int          { return below(r, n, "invalid argument to IntN") }
func (r *Rand) Int32N(n int32) int32    { return below(r, n, "invalid argument to Int32N") }
func (r *Rand) Int64N(n int64) int64    { return below(r, n, "invalid argument to Int64N") }
func (r *Rand) UintN(n uint) uint       { return below(r, n, "invalid argument to UintN") }
func (r *Rand) Uint32N(n uint32) uint32 { return below(r, n, "invalid argument to Uint32N") }
func (r *Rand) Uint64N(n uint64) uint64 { return below(r, n, "invalid argument to Uint64N") }

func (r *Rand) Perm(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	r.Shuffle(n, func(i, j int) { order[i], order[j] = order[j], order[i] })
	return order
}

func (r *Rand) Shuffle(n int, swap func(i, j int)) {
	if n < 0 {
		panic("invalid argument to Shuffle")
	}
	for ; n > 1; n-- {
		swap(n-1, r.IntN(n))
	}
}

var shared = &Rand{source: unseeded{}}

// unseeded is the shared source until the first draw, so that initialising takes no random numbers.
type unseeded struct{}

func (unseeded) Uint64() uint64 {
	shared.pcg = NewPCG(randomSeed(), randomSeed())
	return shared.pcg.Uint64()
}

func N[Int intType](n Int) Int { return below(shared, n, "invalid argument to N") }

func ExpFloat64() float64                { return shared.ExpFloat64() }
func NormFloat64() float64               { return shared.NormFloat64() }
func Float32() float32                   { return shared.Float32() }
func Float64() float64                   { return shared.Float64() }
func Int() int                           { return shared.Int() }
func Int32() int32                       { return shared.Int32() }
func Int64() int64                       { return shared.Int64() }
func Uint() uint                         { return shared.Uint() }
func Uint32() uint32                     { return shared.Uint32() }
func Uint64() uint64                     { return shared.Uint64() }
func IntN(n int) int                     { return shared.IntN(n) }
func Int32N(n int32) int32               { return shared.Int32N(n) }
func Int64N(n int64) int64               { return shared.Int64N(n) }
func UintN(n uint) uint                  { return shared.UintN(n) }
func Uint32N(n uint32) uint32            { return shared.Uint32N(n) }
func Uint64N(n uint64) uint64            { return shared.Uint64N(n) }
func Perm(n int) []int                   { return shared.Perm(n) }
func Shuffle(n int, swap func(i, j int)) { shared.Shuffle(n, swap) }
