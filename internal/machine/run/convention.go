package run

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
)

// Convention says where the arguments and results of native code go: the first IntArgs integers and
// the first FloatArgs floats in the registers of native.Context.Passed, and the rest in its Extra.
type Convention struct{ IntArgs, FloatArgs uint }

// scatter moves values from slots to their places. It and gather are most of the cost of a call.
func (c *Convention) scatter(types []ssa.Type, slots []uint64, to *native.Context) {
	slots = slots[:len(types)]
	var ints, floats, extras uint
	for i, t := range types {
		switch value := slots[i] & t.Mask(); {
		case !t.IsFloat() && ints < c.IntArgs:
			to.Passed.Int[ints%native.PassedInts] = value
			ints++
		case t.IsFloat() && floats < c.FloatArgs:
			to.Passed.Float[floats%native.PassedFloats][0] = value
			floats++
		default:
			to.Extra[extras] = value
			extras++
		}
	}
}

// gather is the reverse of scatter.
func (c *Convention) gather(types []ssa.Type, slots []uint64, from *native.Context) {
	slots = slots[:len(types)]
	var ints, floats, extras uint
	for i, t := range types {
		switch {
		case !t.IsFloat() && ints < c.IntArgs:
			slots[i] = from.Passed.Int[ints%native.PassedInts] & t.Mask()
			ints++
		case t.IsFloat() && floats < c.FloatArgs:
			slots[i] = from.Passed.Float[floats%native.PassedFloats][0] & t.Mask()
			floats++
		default:
			slots[i] = from.Extra[extras] & t.Mask()
			extras++
		}
	}
}

// words returns where scatter puts each value.
func (c *Convention) words(types []ssa.Type, in *native.Context) []*uint64 {
	words := make([]*uint64, len(types))
	var ints, floats, extras uint
	for i, t := range types {
		switch {
		case !t.IsFloat() && ints < c.IntArgs:
			words[i] = &in.Passed.Int[ints]
			ints++
		case t.IsFloat() && floats < c.FloatArgs:
			words[i] = &in.Passed.Float[floats][0]
			floats++
		default:
			words[i] = &in.Extra[extras]
			extras++
		}
	}
	return words
}
