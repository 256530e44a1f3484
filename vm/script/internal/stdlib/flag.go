package stdlib

import (
	"fmt"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func flagNatives() natives {
	return natives{"zeroData": bridge.F2(zeroData), "setDefault": bridge.F3R0(setDefault)}
}

// zeroData returns the data of an interface that holds the zero value of v's type, or a pointer to one.
func zeroData(s *bridge.Session, v bridge.Value) uint32 {
	t := s.Types.Lookup(v.Type)
	if t.Kind == rtype.Pointer {
		t = t.Elem
	} else if t.Direct() {
		return 0
	}
	return s.Alloc(uint64(t.Size), t.HasPointers)
}

// setDefault stores a value, or what it points to, in the variable of flag.TextVar.
func setDefault(s *bridge.Session, variable, value bridge.Value) {
	want, have := s.Types.Lookup(variable.Type), s.Types.Lookup(value.Type)
	if want == nil || want.Kind != rtype.Pointer {
		panic("variable value type must be a pointer")
	}
	if have == nil || variable.Data == 0 || have.Kind == rtype.Pointer && value.Data == 0 {
		panic("flag: TextVar of a nil value")
	}
	isInWord := have.Direct() && have.Kind != rtype.Pointer
	if have.Kind == rtype.Pointer {
		have = have.Elem
	}
	switch {
	case have != want.Elem:
		panic(fmt.Sprintf("default type does not match variable type: %s != %s", have.String, want.Elem.String))
	case isInWord:
		s.SetWord(variable.Data, value.Data)
	default:
		copy(s.Bytes(variable.Data, have.Size), s.Bytes(value.Data, have.Size))
	}
}
