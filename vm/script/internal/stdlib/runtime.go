package stdlib

import (
	"fmt"
	"runtime"

	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

func runtimeNatives() natives {
	return natives{
		"Version": bridge.Any(runtime.Version),
		"caller":  bridge.Any(caller),
		"GC": bridge.Any(func(s *bridge.Session) {
			if err := s.Heap.Collect(); err != nil {
				bridge.Fail(err)
			}
		}),
	}
}

// caller describes the call that is skip frames above its own caller.
func caller(s *bridge.Session, skip int) (function, file string, line int, ok bool) {
	frames := s.Runtime.Backtrace()
	// Programs count on the calls that Go's runtime has below their own.
	if n := len(frames); n > 0 && frames[n-1].Func == "main.main" {
		frames = append(frames, trap.Frame{Func: "runtime.main", File: "runtime"}, trap.Frame{Func: "runtime.goexit", File: "runtime"})
	}
	if skip < 0 || skip >= len(frames) {
		return "", "", 0, false
	}
	return frames[skip].Func, frames[skip].File, frames[skip].Line, true
}

func platformConstant(name string) string {
	value, ok := map[string]string{"GOOS": runtime.GOOS, "GOARCH": runtime.GOARCH}[name]
	if !ok {
		return ""
	}
	return fmt.Sprintf("const %s string = %q", name, value)
}

// sharedConstant declares what the run-time package and the host must agree on.
func sharedConstant(name string) string {
	value, ok := map[string]int{"maxInline": heap.MaxInline, "align": heap.Align, "zeroBase": image.ZeroBase}[name]
	if !ok {
		return ""
	}
	return fmt.Sprintf("const %s = %d", name, value)
}
