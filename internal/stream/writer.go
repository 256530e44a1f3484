package stream

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"strings"
)

// Writer writes under a context, on one goroutine at a time.
type Writer struct {
	End
	sink io.Writer
	fd   uintptr // zero unless the sink is reserved: see ReserveStdout
}

// reserved is standard output, once ReserveStdout has been called.
var reserved struct {
	file *os.File
	fd   uintptr
}

// NewWriter wraps sink. A nil sink discards.
func NewWriter(sink io.Writer) *Writer {
	w := &Writer{sink: sink}
	switch sink := sink.(type) {
	case nil:
		w.sink = io.Discard
	case *bytes.Buffer, *strings.Builder:
	case *os.File:
		w.useFile(sink, true)
		if sink == reserved.file {
			w.fd = reserved.fd
		}
	default:
		w.mayBlock = sink != io.Discard
	}
	return w
}

// Write is io.Writer's, but returns the context's error when it ends. No call of the sink begins
// after that, and only one that is blocked goes on.
func (w *Writer) Write(ctx context.Context, p []byte) (int, error) {
	if w.transfer == nil && len(p) > 0 && len(p) <= chunkSize && w.isDirect(ctx) && ctx.Err() == nil {
		// Each frame between the guest and a system call costs a mispredicted return.
		taken := 0
		if w.fd != 0 {
			if taken = writeReserved(w.fd, p); taken == len(p) {
				return taken, nil
			}
		}
		n, err := w.sink.Write(p[taken:])
		return wholly(p, taken+n, err)
	}
	if w.transfer != nil {
		if !w.await(ctx) {
			return 0, ctx.Err()
		}
		if _, err := w.claim(); err != nil {
			return 0, err
		}
	}
	written := 0
	for written < len(p) {
		n, err := w.writeSome(ctx, p[written:min(len(p), written+chunkSize)])
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

func (w *Writer) isDirect(ctx context.Context) bool { return !w.mayBlock || ctx.Done() == nil }

func (w *Writer) writeSome(ctx context.Context, chunk []byte) (n int, err error) {
	switch {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case w.isDirect(ctx):
		n, err = w.sink.Write(chunk)
	case w.device != nil && w.device.takesWrites():
		return w.onDevice(ctx, chunk)
	default:
		w.buffer = append(w.buffer[:0], chunk...)
		if w.start(w.sink.Write); !w.await(ctx) {
			return 0, ctx.Err()
		}
		n, err = w.claim()
	}
	return wholly(chunk, n, err)
}

// TryWrite writes what the sink takes at once, and fails with ErrWouldBlock if that is not all. An
// arbitrary sink cannot be asked, so it is waited for.
func (w *Writer) TryWrite(ctx context.Context, p []byte) (written int, err error) {
	if w.device == nil || !w.device.takesWrites() {
		if !w.Poll().Ready {
			return 0, ErrWouldBlock
		}
		return w.Write(ctx, p)
	}
	for n := 0; written < len(p) && err == nil; written += n {
		n, err = w.device.try(p[written:])
		err = errors.Join(err, ctx.Err())
	}
	return written, err
}

// Poll says whether a Write would begin at once.
func (w *Writer) Poll() Readiness {
	switch {
	case w.transfer != nil:
		return Readiness{Ready: w.transfer.ended()}
	case w.device != nil:
		return w.device.poll()
	}
	return Readiness{Ready: true}
}
