package stream

import (
	"context"
	"io"
	"time"
)

// Progress is how far a write that is made in steps has come.
type Progress struct {
	Written int
	Err     error
	own     *transfer
}

// MayBlock is false for memory and for a regular file.
func (e *End) MayBlock() bool { return e.mayBlock }

// Step goes on with a write of p, and reports whether that has ended. It waits for the sink for no
// longer than patience, which lets the caller do other work between steps. No other write may come
// between them, unless this one is given up. A Write of the sink may be running then: see Settle.
// The end of the context ends the step, and not the write.
func (w *Writer) Step(ctx context.Context, p []byte, so *Progress, patience time.Duration) (ended bool) {
	for so.Err == nil && so.Written < len(p) {
		chunk := p[so.Written:min(len(p), so.Written+chunkSize)]
		n := 0
		switch t := w.transfer; {
		case t != nil:
			if !t.endsWithin(&patience) {
				return false
			}
			if n, so.Err = w.claim(); t != so.own {
				continue
			}
			n, so.Err = wholly(chunk, n, so.Err)
		case ctx.Err() != nil:
			return false
		case !w.mayBlock:
			n, so.Err = w.sink.Write(chunk)
			n, so.Err = wholly(chunk, n, so.Err)
		case w.device == nil || !w.device.takesWrites():
			w.buffer = append(w.buffer[:0], chunk...)
			w.start(w.sink.Write)
			so.own = w.transfer
		default:
			if n, so.Err = w.device.try(chunk); so.Err == ErrWouldBlock { //nolint:errorlint // It is never wrapped.
				if so.Err = nil; patience <= 0 {
					return false
				}
				patience -= awaitDevices([]*device{w.device}, patience)
			}
		}
		so.Written += n
	}
	return true
}

// wholly checks what a sink has answered.
func wholly(chunk []byte, n int, err error) (int, error) {
	if err == nil && n < len(chunk) {
		err = io.ErrShortWrite
	}
	return min(max(n, 0), len(chunk)), err
}

// endsWithin takes the time that it waits from patience.
func (t *transfer) endsWithin(patience *time.Duration) bool {
	if t.ended() || *patience <= 0 {
		return t.ended()
	}
	start, timer := time.Now(), time.NewTimer(*patience)
	defer timer.Stop()
	select {
	case <-t.done:
	case <-timer.C:
	}
	*patience -= time.Since(start)
	return t.ended()
}

// IsWriting reports whether Settle has anything to wait for.
func (w *Writer) IsWriting() bool { return w.transfer != nil }

// Settle waits for the Write of the sink that a step has left running, unless that is blocked.
func (w *Writer) Settle() {
	if t := w.transfer; t != nil && !t.isBlocked {
		t.isBlocked = !t.settles(blockedAfter)
	}
}
