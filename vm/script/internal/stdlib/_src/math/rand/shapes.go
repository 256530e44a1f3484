package rand

import "internal/ziggurat"

// The host shapes these distributions. It is given the first draw, which is mostly enough.
//
//go:noescape
func normal(first int64, more func() int64) float64

//go:noescape
func exponential(first int64, more func() int64) float64

//go:noescape
func zipf(first int64, more func() int64, s, v float64, imax uint64) uint64

func (r *Rand) NormFloat64() float64 {
	first := r.Int63()
	draw := int64(int32(first >> 31))
	if l := ziggurat.Bell[draw&127]; max(draw, -draw) < int64(l.Core) {
		return float64(draw) * float64(l.Scale)
	}
	return normal(first, r.Int63)
}

func (r *Rand) ExpFloat64() float64 {
	first := r.Int63()
	draw := uint32(first >> 31)
	if l := ziggurat.Decay[draw&255]; draw < l.Core {
		return float64(draw) * float64(l.Scale)
	}
	return exponential(first, r.Int63)
}

type Zipf struct {
	r    *Rand
	s, v float64
	imax uint64
}

func NewZipf(r *Rand, s float64, v float64, imax uint64) *Zipf {
	if s <= 1 || v < 1 {
		return nil
	}
	return &Zipf{r, s, v, imax}
}

func (z *Zipf) Uint64() uint64 {
	if z == nil {
		panic("rand: nil Zipf")
	}
	return zipf(z.r.Int63(), z.r.Int63, z.s, z.v, z.imax)
}
