package reify

import (
	"go/types"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

type sizes struct{ types *Types }

// NewSizes tells the checker how wide int is, and what unsafe.Sizeof gives in the library.
func NewSizes() types.Sizes { return sizes{New(func(message string) { panic(message) })} }

func (s sizes) Sizeof(t types.Type) int64 { return int64(s.types.Of(t, s.types.Plain).Size) }

func (s sizes) Alignof(t types.Type) int64 { return int64(s.types.Of(t, s.types.Plain).Align) }

func (s sizes) Offsetsof(fields []*types.Var) []int64 {
	offsets := make([]int64, len(fields))
	end := uint32(0)
	for i, field := range fields {
		t := s.types.Of(field.Type(), s.types.Plain)
		start := rtype.AlignUp(end, t.Align)
		offsets[i], end = int64(start), start+t.Size
	}
	return offsets
}
