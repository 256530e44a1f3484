package reify

import (
	"fmt"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// nativeLayout is how Go lays a type out on a 64-bit machine.
type nativeLayout struct{ size, align uint64 }

// NativeSize returns the size of a type in a 64-bit Go program. How append rounds capacities
// depends on it.
func (ts *Types) NativeSize(t *rtype.Type) uint64 { return ts.factsOf(t).native.size }

func (ts *Types) layOutNew() {
	for _, t := range ts.unlaid {
		ts.layOut(t)
	}
	ts.unlaid = ts.unlaid[:0]
}

// layOut recurses only into what a type contains by value, where the checker allows no cycle.
func (ts *Types) layOut(t *rtype.Type) nativeLayout {
	known := ts.factsOf(t)
	if known.laid {
		return known.native
	}
	known.laid = true
	native := nativeLayout{align: 1}
	switch t.Kind {
	case rtype.Array:
		native = ts.layOut(t.Elem)
		native.size *= uint64(t.Len)
	case rtype.Struct:
		for _, field := range t.Fields {
			part := ts.layOut(field.Type)
			native = nativeLayout{alignUp(native.size, part.align) + part.size, max(native.align, part.align)}
		}
		native.size = alignUp(native.size, native.align)
	}
	if !t.Lay() {
		ts.fail(fmt.Sprintf("type %s is larger than %d bytes", t.String, rtype.MaxSize))
	}
	switch {
	case t.Kind == rtype.Array || t.Kind == rtype.Struct:
	case t.HasPointers:
		native = nativeLayout{2 * uint64(t.Size), 8}
	default:
		native = nativeLayout{uint64(t.Size), uint64(t.Align)}
	}
	known.native = native
	return native
}

func alignUp(n, align uint64) uint64 { return (n + align - 1) &^ (align - 1) }
