package stream

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
)

// Reader reads under a context, on one goroutine at a time.
type Reader struct {
	End
	source io.Reader
	unread []byte
	err    error // reported once unread is used up
}

// NewReader wraps source. A nil source is empty.
func NewReader(source io.Reader) *Reader {
	r := &Reader{source: source}
	switch source := source.(type) {
	case nil:
		r.source = strings.NewReader("")
	case *bytes.Buffer, *bytes.Reader, *strings.Reader:
	case *os.File:
		r.useFile(source, false)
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
	if !r.hasInput() && r.transfer == nil {
		switch {
		case !r.mayBlock || ctx.Done() == nil:
			return r.source.Read(p)
		case r.device != nil:
			return r.onDevice(ctx, p)
		}
		r.readAhead(len(p))
	}
	if r.transfer != nil {
		if !r.await(ctx) {
			return 0, ctx.Err()
		}
		if r.keepInput(); ctx.Err() != nil {
			return 0, ctx.Err()
		}
	}
	return r.takeInput(p)
}

// TryRead is Read, but fails with ErrWouldBlock where that would wait.
func (r *Reader) TryRead(ctx context.Context, p []byte) (int, error) {
	if len(p) > 0 && !r.Poll().Ready {
		return 0, ErrWouldBlock
	}
	return r.Read(ctx, p)
}

// Poll says whether a Read would return at once. Of an arbitrary source it can learn that only by
// reading ahead.
func (r *Reader) Poll() Readiness {
	const ahead = 32 << 10
	if !r.hasInput() && r.transfer == nil {
		switch {
		case !r.mayBlock:
			state := Readiness{Ready: true}
			if sized, ok := r.source.(interface{ Len() int }); ok {
				state.Bytes, state.HungUp = int64(sized.Len()), sized.Len() == 0
			}
			return state
		case r.device != nil:
			return r.device.poll()
		}
		r.readAhead(ahead)
		r.transfer.settles(0)
	}
	if r.transfer != nil {
		if !r.transfer.ended() {
			return Readiness{}
		}
		r.keepInput()
	}
	return Readiness{Ready: true, Bytes: int64(len(r.unread)), HungUp: errors.Is(r.err, io.EOF)}
}

// AwaitWriter waits until a named pipe, which was opened without waiting, has had a writer.
func (r *Reader) AwaitWriter(ctx context.Context) error {
	for r.device != nil && !r.device.poll().Ready {
		// Without a writer a read finds the end, and with a silent one it would block.
		first := make([]byte, 1)
		if n, err := r.device.read(first); !errors.Is(err, io.EOF) {
			r.unread = first[:n]
			break
		}
		if _, err := Wait(ctx, lookEvery, []*End{&r.End}); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) readAhead(size int) {
	r.buffer = slices.Grow(r.buffer[:0], size)[:size]
	r.start(r.source.Read)
}

func (r *Reader) hasInput() bool { return len(r.unread) > 0 || r.err != nil }

func (r *Reader) keepInput() {
	n, err := r.claim()
	r.unread, r.err = r.buffer[:n], err
}

func (r *Reader) takeInput(p []byte) (n int, err error) {
	n = copy(p, r.unread)
	if r.unread = r.unread[n:]; n == 0 {
		err, r.err = r.err, nil
	}
	return n, err
}
