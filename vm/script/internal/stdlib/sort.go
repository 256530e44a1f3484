package stdlib

import (
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func sortNatives() natives {
	return natives{"elements": bridge.F2R3(elements), "swapBytes": {Native: swapBytes}}
}

// swapBytes is func(a, b unsafe.Pointer, size int).
func swapBytes(s *bridge.Session, slots []uint64) error {
	bridge.Swap(s.Bytes(uint32(slots[0]), uint32(slots[2])), s.Bytes(uint32(slots[1]), uint32(slots[2])))
	return nil
}

func elements(s *bridge.Session, x bridge.Value) (start uint32, n, size int) {
	t := s.Types.Lookup(x.Type)
	if t == nil || t.Kind != rtype.Slice {
		panic("sort: the first argument is not a slice")
	}
	slice := s.SliceAt(x.Data)
	return slice.Address, int(slice.Len), int(t.Elem.Size)
}
