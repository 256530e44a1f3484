package rand

import "math"

// The host shapes these distributions. It is given the first draw, which is mostly enough.
//
//go:noescape
func normal(first int64, more func() int64) float64

//go:noescape
func exponential(first int64, more func() int64) float64

//go:noescape
func zipf(first int64, more func() int64, s, v float64, imax uint64) uint64

// layer is a rectangle of the pile that covers a density in Marsaglia and Tsang, "The Ziggurat Method
// for Generating Random Variables". Nearly every draw falls in a layer's core, and needs no host.
type layer struct {
	core  uint32 // draws below this are under the curve at any height
	scale float32
}

// stack fills layers of one area under a density, given where its tail starts and the range of a draw.
func stack(layers []layer, edge, area, span float64, density, inverse func(float64) float64) {
	base := area / density(edge)
	layers[0] = layer{uint32(edge/base*span) - 1, float32(base / span)}
	for i := len(layers) - 1; i > 1; i-- {
		above := inverse(area/edge + density(edge))
		layers[i], edge = layer{uint32(above/edge*span) - 1, float32(edge / span)}, above
	}
}

var bell = func() (layers [128]layer) {
	stack(layers[:], 3.442619855899, 9.91256303526217e-3, 1<<31,
		func(x float64) float64 { return math.Exp(-x * x / 2) },
		func(y float64) float64 { return math.Sqrt(-2 * math.Log(y)) })
	return layers
}()

var decay = func() (layers [256]layer) {
	stack(layers[:], 7.697117470131487, 3.949659822581572e-3, 1<<32,
		func(x float64) float64 { return math.Exp(-x) },
		func(y float64) float64 { return -math.Log(y) })
	return layers
}()

func (r *Rand) NormFloat64() float64 {
	first := r.Int63()
	draw := int64(int32(first >> 31))
	if l := bell[draw&127]; max(draw, -draw) < int64(l.core) {
		return float64(draw) * float64(l.scale)
	}
	return normal(first, r.Int63)
}

func (r *Rand) ExpFloat64() float64 {
	first := r.Int63()
	draw := uint32(first >> 31)
	if l := decay[draw&255]; draw < l.core {
		return float64(draw) * float64(l.scale)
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
