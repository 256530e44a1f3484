package instance

import (
	"bytes"
	"sort"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// maxWhole is the size of the largest value that is moved with no look at the context: a few
// milliseconds. A stop can come between the elements or fields of a larger one.
const maxWhole = 8 << 20

// anyBytes is the layout of memory that may be left half moved.
var anyBytes = &rtype.Type{Kind: rtype.Uint8, Size: 1}

// seamBefore returns the last place, up to an offset in a run of values of type t, that splits nothing
// that must stay whole.
func seamBefore(t *rtype.Type, offset uint32) uint32 {
	within := offset % t.Size
	for t.Size > maxWhole {
		if t.Kind == rtype.Array {
			t = t.Elem
			within %= t.Size
			continue
		}
		field := t.Fields[sort.Search(len(t.Fields), func(i int) bool { return t.Fields[i].Offset > within })-1]
		if t, within = field.Type, within-field.Offset; within >= t.Size {
			return offset // in padding
		}
	}
	return offset - within
}

// inPieces works on size bytes of values from seam to seam, and looks at the context in between.
func inPieces(s *bridge.Session, size uint32, t *rtype.Type, backward bool, work func(start, end uint32)) error {
	for start, end := uint32(0), size; ; {
		seam := start
		for step := uint32(bytecode.BulkPiece); seam <= start; step += bytecode.BulkPiece {
			switch {
			case step >= end-start:
				work(start, end)
				return nil
			case backward:
				seam = seamBefore(t, end-step)
			default:
				seam = seamBefore(t, start+step)
			}
		}
		if backward {
			work(seam, end)
			end = seam
		} else {
			work(start, seam)
			start = seam
		}
		if err := s.Interrupted(); err != nil {
			return err
		}
	}
}

func copyInPieces(s *bridge.Session, to, from, size uint32, t *rtype.Type) error {
	dst, src := s.Bytes(to, size), s.Bytes(from, size)
	return inPieces(s, size, t, to > from, func(start, end uint32) { copy(dst[start:end], src[start:end]) })
}

func copyValues(in *Instance, slots []uint64) error {
	return copyInPieces(&in.session, uint32(slots[0]), uint32(slots[1]), uint32(slots[2]), in.image.Layouts[slots[3]])
}

func clearValues(in *Instance, slots []uint64) error {
	s, size := &in.session, uint32(slots[1])
	values := s.Bytes(uint32(slots[0]), size)
	return inPieces(s, size, in.image.Layouts[slots[2]], false, func(start, end uint32) { clear(values[start:end]) })
}

// swapValues is "x, y = y, x".
func swapValues(in *Instance, slots []uint64) error {
	s, size := &in.session, uint32(slots[2])
	x, y := s.Bytes(uint32(slots[0]), size), s.Bytes(uint32(slots[1]), size)
	if distance := max(slots[0], slots[1]) - min(slots[0], slots[1]); distance == 0 {
		return nil
	} else if distance < uint64(size) {
		old := bytes.Clone(x)
		copy(x, y)
		copy(y, old)
		return nil
	}
	return inPieces(s, size, in.image.Layouts[slots[3]], false, func(start, end uint32) { bridge.Swap(x[start:end], y[start:end]) })
}
