package runtime

// A program counter is one more than the index of a place that has been asked for.
var places []Frame

type Frame struct {
	PC       uintptr
	Func     *Func
	Function string
	File     string
	Line     int
	Entry    uintptr
}

// counterOf returns zero if there is no call so far above its own caller.
func counterOf(skip int) uintptr {
	function, file, line, ok := caller(max(skip, -1) + 1)
	if !ok {
		return 0
	}
	for _, known := range places {
		if known.Line == line && known.Function == function && known.File == file {
			return known.PC
		}
	}
	pc := uintptr(len(places) + 1)
	places = append(places, Frame{pc, &Func{function}, function, file, line, pc})
	return pc
}

func placeAt(pc uintptr) Frame {
	if pc-1 < uintptr(len(places)) {
		return places[pc-1]
	}
	return Frame{}
}

func Caller(skip int) (pc uintptr, file string, line int, ok bool) {
	at := placeAt(counterOf(skip + 1))
	return at.PC, at.File, at.Line, at.PC != 0
}

func Callers(skip int, pc []uintptr) int {
	for i := range pc {
		next := counterOf(skip + i)
		if next == 0 {
			return i
		}
		pc[i] = next
	}
	return len(pc)
}

type Func struct{ name string }

func FuncForPC(pc uintptr) *Func { return placeAt(pc).Func }

func (f *Func) FileLine(pc uintptr) (file string, line int) {
	return placeAt(pc).File, placeAt(pc).Line
}

func (f *Func) Name() string {
	if f == nil {
		return ""
	}
	return f.name
}

type Frames struct{ rest []uintptr }

func CallersFrames(callers []uintptr) *Frames { return &Frames{callers} }

func (f *Frames) Next() (frame Frame, more bool) {
	if len(f.rest) > 0 {
		frame, f.rest = placeAt(f.rest[0]), f.rest[1:]
	}
	return frame, len(f.rest) > 0
}
