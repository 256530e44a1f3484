package rand

import "internal/ziggurat"

// The host shapes these distributions. It is given the first draw, which is mostly enough.
//
//go:noescape
func normal(first uint64, more func() uint64) float64

//go:noescape
func exponential(first uint64, more func() uint64) float64

//go:noescape
func zipf(first uint64, more func() uint64, s, v float64, imax uint64) uint64

func (r *Rand) NormFloat64() float64 {
	first := r.Uint64()
	draw := int64(int32(first))
	if l := ziggurat.Bell[first>>32&127]; max(draw, -draw) < int64(l.Core) {
		return float64(draw) * float64(l.Scale)
	}
	return normal(first, r.Uint64)
}

func (r *Rand) ExpFloat64() float64 {
	first := r.Uint64()
	if l := ziggurat.Decay[first>>32&255]; uint32(first) < l.Core {
		return float64(uint32(first)) * float64(l.Scale)
	}
	return exponential(first, r.Uint64)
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
	return zipf(z.r.Uint64(), z.r.Uint64, z.s, z.v, z.imax)
}
