// Package ziggurat has the tables of Marsaglia and Tsang, "The Ziggurat Method for Generating Random
// Variables", as far as they let a draw be shaped without the host.
package ziggurat

import "math"

// Layer is a rectangle of the pile that covers a density. Nearly every draw falls in a layer's core.
type Layer struct {
	Core  uint32 // draws below this are under the curve at any height
	Scale float32
}

// stack fills layers of one area under a density, given where its tail starts and the range of a draw.
func stack(layers []Layer, edge, area, span float64, density, inverse func(float64) float64) {
	base := area / density(edge)
	layers[0] = Layer{uint32(edge/base*span) - 1, float32(base / span)}
	for i := len(layers) - 1; i > 1; i-- {
		above := inverse(area/edge + density(edge))
		layers[i], edge = Layer{uint32(above/edge*span) - 1, float32(edge / span)}, above
	}
}

var Bell = func() (layers [128]Layer) {
	stack(layers[:], 3.442619855899, 9.91256303526217e-3, 1<<31,
		func(x float64) float64 { return math.Exp(-x * x / 2) },
		func(y float64) float64 { return math.Sqrt(-2 * math.Log(y)) })
	return layers
}()

var Decay = func() (layers [256]Layer) {
	stack(layers[:], 7.697117470131487, 3.949659822581572e-3, 1<<32,
		func(x float64) float64 { return math.Exp(-x) },
		func(y float64) float64 { return -math.Log(y) })
	return layers
}()
