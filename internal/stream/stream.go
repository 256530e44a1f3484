// Package stream makes a guest's blocking input, output and sleep obey a context.
//
// Go cannot interrupt an arbitrary Read or Write. One that may block therefore runs on a goroutine
// of its own with a private buffer, and a caller whose context ends leaves it running. The next call
// picks up its outcome, so no input is lost and output stays in order.
package stream

import (
	"bytes"
	"context"
	"io"
	"os"
	"strings"
	"time"
)

// chunkSize bounds one transfer, and so both the private buffer and the time between two looks at
// the context.
const chunkSize = 256 << 10

// Sleep waits for d, or returns the error of a context that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

type outcome struct {
	n        int
	err      error
	panicked any // raised again in the caller, who can recover
}

// background runs one transfer at a time.
type background struct {
	buffer  []byte
	done    chan outcome
	running bool
}

func (b *background) start(transfer func([]byte) (int, error)) {
	if b.done == nil {
		b.done = make(chan outcome, 1)
	}
	b.running = true
	go func() {
		var o outcome
		defer func() {
			o.panicked = recover()
			b.done <- o
		}()
		o.n, o.err = transfer(b.buffer)
	}()
}

// wait leaves running set if the context ends first.
func (b *background) wait(ctx context.Context) (int, error) {
	select {
	case o := <-b.done:
		b.running = false
		if o.panicked != nil {
			panic(o.panicked)
		}
		return o.n, o.err
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func isRegular(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode().IsRegular()
}

// Reader reads under a context, on one goroutine at a time.
type Reader struct {
	background
	source   io.Reader
	mayBlock bool
	unread   []byte
	err      error // reported once unread is used up
}

// NewReader wraps source. A nil source is empty.
func NewReader(source io.Reader) *Reader {
	r := &Reader{source: source}
	switch source := source.(type) {
	case nil:
		r.source = strings.NewReader("")
	case *bytes.Buffer, *bytes.Reader, *strings.Reader:
	case *os.File:
		r.mayBlock = !isRegular(source)
	default:
		r.mayBlock = true
	}
	return r
}

// Read is io.Reader's, but returns the context's error as soon as it ends.
func (r *Reader) Read(ctx context.Context, p []byte) (int, error) {
	if err := ctx.Err(); err != nil || len(p) == 0 {
		return 0, err
	}
	p = p[:min(len(p), chunkSize)]
	if len(r.unread) == 0 && !r.running {
		if !r.mayBlock || ctx.Done() == nil {
			return r.source.Read(p)
		}
		r.buffer = append(r.buffer[:0], make([]byte, len(p))...)
		r.start(r.source.Read)
	}
	if r.running {
		n, err := r.wait(ctx)
		if r.running {
			return 0, err
		}
		r.unread, r.err = r.buffer[:n], err
	}
	n := copy(p, r.unread)
	if r.unread = r.unread[n:]; len(r.unread) > 0 {
		return n, nil
	}
	return n, r.err
}

// Writer writes under a context, on one goroutine at a time.
type Writer struct {
	background
	sink     io.Writer
	mayBlock bool
}

// NewWriter wraps sink. A nil sink discards.
func NewWriter(sink io.Writer) *Writer {
	w := &Writer{sink: sink}
	switch sink := sink.(type) {
	case nil:
		w.sink = io.Discard
	case *bytes.Buffer, *strings.Builder:
	case *os.File:
		w.mayBlock = !isRegular(sink)
	default:
		w.mayBlock = sink != io.Discard
	}
	return w
}

// Write is io.Writer's, but returns the context's error as soon as it ends. The part in flight may
// then still reach the sink.
func (w *Writer) Write(ctx context.Context, p []byte) (int, error) {
	if w.running {
		if _, err := w.wait(ctx); err != nil {
			return 0, err
		}
	}
	written := 0
	for written < len(p) {
		chunk := p[written:min(len(p), written+chunkSize)]
		n, err := w.writeChunk(ctx, chunk)
		written += n
		if err == nil && n < len(chunk) {
			err = io.ErrShortWrite
		}
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

func (w *Writer) writeChunk(ctx context.Context, chunk []byte) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if !w.mayBlock || ctx.Done() == nil {
		return w.sink.Write(chunk)
	}
	w.buffer = append(w.buffer[:0], chunk...)
	w.start(w.sink.Write)
	return w.wait(ctx)
}
