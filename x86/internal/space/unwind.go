package space

import "github.com/arborjit/arbor/internal/backend"

// unwind lists the frames of a stack that starts with a return address and extra pushed words.
// If asked to, it stops at the innermost try and returns the index of its return address, else -1.
func (s *Space) unwind(stack []uint64, pushed int, toTry bool, frames []backend.Frame) (_ []backend.Frame, try int) {
	toTry = toTry && s.try.after != 0
	for at := 0; toTry || len(frames) < backend.MaxFrames; pushed = 0 {
		if toTry && stack[at] == s.try.after {
			return frames, at
		}
		r, stop := s.StopAt(stack[at])
		if r == nil {
			break
		}
		if len(frames) < backend.MaxFrames {
			frames = append(frames, backend.Frame{Func: r.Func, Site: stop.Site})
		}
		at += 1 + pushed + int(stop.FrameSize/8)
	}
	return frames, -1
}
