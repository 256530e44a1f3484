package stdlib

import (
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func errorsNatives() natives {
	return natives{
		"isComparable": bridge.F2(func(s *bridge.Session, v bridge.Value) bool { return s.Types.Lookup(v.Type).Comparable }),
		"checkTarget":  bridge.F2R0(checkTarget),
		"assign":       bridge.F3(assignError),
	}
}

// checkTarget panics as errors.As does.
func checkTarget(s *bridge.Session, target bridge.Value) {
	switch t := s.Types.Lookup(target.Type); {
	case t == nil:
		panic("errors: target cannot be nil")
	case t.Kind != rtype.Pointer || target.Data == 0:
		panic("errors: target must be a non-nil pointer")
	case t.Elem.Kind != rtype.Interface && t.Elem.Method("Error") == nil:
		panic("errors: *target must be interface or implement error")
	}
}

func assignError(s *bridge.Session, err, target bridge.Value) bool {
	switch have, want := s.Types.Lookup(err.Type), s.Types.Lookup(target.Type).Elem; {
	case want.Kind == rtype.Interface && have.Missing(want) == nil:
		s.SetWord(target.Data, uint32(err.Type))
		s.SetWord(target.Data+rtype.DataOffset, err.Data)
	case have != want:
		return false
	case have.Direct():
		s.SetWord(target.Data, err.Data)
	default:
		copy(s.Bytes(target.Data, have.Size), s.Bytes(err.Data, have.Size))
	}
	return true
}
