package stdlib

import (
	"slices"
	"sort"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func sortNatives() natives { return natives{"elements": bridge.F2R3(elements)} }

func elements(s *bridge.Session, x bridge.Value) (start uint32, n, size int) {
	t := s.Types.Lookup(x.Type)
	if t == nil || t.Kind != rtype.Slice {
		panic("sort: the first argument is not a slice")
	}
	slice := s.SliceAt(x.Data)
	return slice.Address, int(slice.Len), int(t.Elem.Size)
}

func orderNatives() natives {
	return natives{"drive": bridge.Any(drive), "breakTies": bridge.F3R0(breakTies)}
}

// driven is data that the script compares and swaps, through two func values.
type driven struct {
	s          *bridge.Session
	n          int
	less, swap uint32
	slots      [3]uint64
}

func (d *driven) call(closure uint32, i, j int) bool {
	d.slots[1], d.slots[2] = uint64(i), uint64(j)
	d.s.CallClosure(closure, d.slots[:])
	d.s.Work(1)
	return d.slots[0] != 0
}

func (d *driven) Len() int           { return d.n }
func (d *driven) Less(i, j int) bool { return d.call(d.less, i, j) }
func (d *driven) Swap(i, j int)      { d.call(d.swap, i, j) }

func drive(s *bridge.Session, n int, stable bool, less, swap uint32) {
	if data := (&driven{s: s, n: n, less: less, swap: swap}); stable {
		sort.Stable(data)
	} else {
		sort.Sort(data)
	}
}

// breakTies fills indices with the order in which Go's sort leaves elements that have these ranks.
func breakTies(s *bridge.Session, indices, ranks bridge.Slice) {
	type element struct{ rank, index int32 }
	view := func(slice bridge.Slice) []int32 {
		return unsafe.Slice((*int32)(unsafe.Pointer(&s.Bytes(slice.Address, 4*slice.Len)[0])), slice.Len)
	}
	all := make([]element, ranks.Len)
	for i, rank := range view(ranks) {
		s.Work(1)
		all[i] = element{rank, int32(i)}
	}
	slices.SortFunc(all, func(a, b element) int {
		s.Work(1)
		return int(a.rank - b.rank)
	})
	order := view(indices)
	for i, e := range all {
		s.Work(1)
		order[i] = e.index
	}
}
