package run

// Frames are found from return addresses alone: the stop at an address gives the size of its frame,
// and the next return address lies just above that.

import (
	"encoding/binary"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/regalloc"
)

// Shape is how a target's calls lie on the stack.
type Shape struct {
	WordBytes int
	// ReturnBytes is what a return address adds to a frame: nothing, if it is in the caller's.
	ReturnBytes int

	// A call out saves OutBytes under its caller's frame. They start with the general registers of
	// Kept, a word each, and have the return address at BackAt.
	Kept             []regalloc.Reg
	BackAt, OutBytes int
}

func (shape *Shape) word(bytes []byte) uint64 {
	if shape.WordBytes == 4 {
		return uint64(binary.LittleEndian.Uint32(bytes))
	}
	return binary.LittleEndian.Uint64(bytes)
}

// Waiter is a function that waits for a call to return.
type Waiter struct {
	Back  uint64 // the return address into it
	Frame []byte // the stack from its frame up
}

// outer returns the caller of a function whose frame has a size.
func (shape *Shape) outer(w Waiter, frameSize uint32) Waiter {
	return Waiter{shape.word(w.Frame[frameSize:]), w.Frame[int(frameSize)+shape.ReturnBytes:]}
}

// CallerOf returns the function that has made a call out, from what that has saved.
func (shape *Shape) CallerOf(saved []byte) Waiter {
	return Waiter{shape.word(saved[shape.BackAt:]), saved[shape.OutBytes:]}
}

func (s *Stack) savedBy(out *Out) []byte { return s.Bytes()[len(s.Bytes())-out.used:] }

// Unwind adds the frames from w up to the call from Go to those that a failure abandons. If it meets
// the return address until, which may be zero, it stops there and returns that function.
func (s *Stack) Unwind(w Waiter, until uint64) (found Waiter, ok bool) {
	s.machine.unwound, found = s.machine.list(s.machine.unwound, w, until)
	return found, found.Back == until
}

func (m *Machine) list(frames []backend.Frame, w Waiter, until uint64) ([]backend.Frame, Waiter) {
	for w.Back != until && (until != 0 || len(frames) < backend.MaxFrames) {
		r, stop := m.target.Space.StopAt(w.Back)
		if r == nil {
			break
		}
		if len(frames) < backend.MaxFrames {
			frames = append(frames, backend.Frame{Func: r.Func, Site: stop.Site})
		}
		w = m.target.Shape.outer(w, stop.FrameSize)
	}
	return frames, w
}

// Catch offers the error of the call out that has just ended to the innermost catching call among its
// callers. If that takes it, the stack is left as if that call had been the call out.
func (s *Stack) Catch(err error) bool {
	m, shape := s.machine, s.machine.target.Shape
	if m.catch == nil {
		return false
	}
	word, image := shape.WordBytes, s.InUse()[:shape.OutBytes]
	var holder [64][]byte // by register: where the outermost frame so far has saved it
	w := shape.CallerOf(s.InUse())
	for {
		r, stop := m.target.Space.StopAt(w.Back)
		if r == nil {
			return false
		}
		if stop.Site&backend.CatchingSite != 0 {
			break
		}
		saves := w.Frame[r.Saves.At:]
		for set := r.Saves.Regs; set != 0; set = set.Without(set.First(0)) {
			holder[set.First(0)], saves = saves[:word], saves[word:]
		}
		w = shape.outer(w, stop.FrameSize)
	}
	if !m.catch(err) {
		return false
	}
	for i, r := range shape.Kept {
		copy(image[i*word:], holder[r])
	}
	var back [8]byte
	binary.LittleEndian.PutUint64(back[:], w.Back)
	copy(image[shape.BackAt:], back[:word])
	s.Used = len(w.Frame) + shape.OutBytes
	copy(s.InUse(), image)
	return true
}

// Waiting implements backend.Stack.
func (s *Stack) Waiting(call int) []backend.Frame {
	saved := s.savedBy(&s.outs[len(s.outs)-1-call])
	frames, _ := s.machine.list(nil, s.machine.target.Shape.CallerOf(saved), 0)
	return frames
}
