package stdlib

import "github.com/arborjit/arbor/vm/script/internal/bridge"

func runtimeNatives() natives {
	return natives{"GC": bridge.Any(func(s *bridge.Session) {
		if err := s.Heap.Collect(); err != nil {
			bridge.Fail(err)
		}
	})}
}
