package stdlib

import (
	"fmt"
	"runtime"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

func runtimeNatives() natives {
	return natives{
		"Version": bridge.Any(runtime.Version),
		"GC": bridge.Any(func(s *bridge.Session) {
			if err := s.Heap.Collect(); err != nil {
				bridge.Fail(err)
			}
		}),
	}
}

func platformConstant(name string) string {
	value, ok := map[string]string{"GOOS": runtime.GOOS, "GOARCH": runtime.GOARCH}[name]
	if !ok {
		return ""
	}
	return fmt.Sprintf("const %s string = %q", name, value)
}
