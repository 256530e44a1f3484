package stream

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

// background runs one Read or Write at a time on a goroutine of its own, with a private buffer.
//
// When the context ends, a transfer that has not begun is withdrawn, and one that has is waited for,
// unless it is blocked. Only then does it outlive the call. The next call picks up its outcome, so no
// input is lost and output stays in order. The goroutine holds nothing but the buffer and the stream.
type background struct {
	buffer   []byte
	transfer *transfer // nil unless one is in flight, or its outcome is unclaimed
}

type transfer struct {
	started   time.Time
	taken     atomic.Bool // by the goroutine to begin it, or by the caller to withdraw it
	done      chan struct{}
	isBlocked bool // as Settle has found

	n        int
	err      error
	panicked any // raised again in the caller, who can recover
}

// A transfer counts as blocked once it is this old, and has been given the processor this many times.
// Age alone would not do: the whole process may have stood still.
const (
	blockedAfter = 30 * time.Millisecond
	blockedTurns = 3
)

func (b *background) start(move func([]byte) (int, error)) {
	t, buffer := &transfer{started: time.Now(), done: make(chan struct{})}, b.buffer
	b.transfer = t
	go func() {
		if !t.taken.CompareAndSwap(false, true) {
			return
		}
		defer func() {
			t.panicked = recover()
			close(t.done)
		}()
		t.n, t.err = move(buffer)
	}()
}

// await reports whether the transfer has an outcome to claim. If not, the context has ended.
func (b *background) await(ctx context.Context) bool {
	select {
	case <-b.transfer.done:
		return true
	case <-ctx.Done():
	}
	if b.transfer.taken.CompareAndSwap(false, true) {
		b.transfer = nil
		return false
	}
	return b.transfer.settles(blockedAfter)
}

// settles waits for a transfer to end, for as long as it is younger than age.
func (t *transfer) settles(age time.Duration) bool {
	for turn := 0; !t.ended() && (turn < blockedTurns || time.Since(t.started) < age || !t.taken.Load()); turn++ {
		runtime.Gosched()
		select {
		case <-t.done:
		case <-time.After(time.Millisecond):
		}
	}
	return t.ended()
}

func (t *transfer) ended() bool {
	select {
	case <-t.done:
		return true
	default:
		return false
	}
}

// claim returns the outcome of a transfer that has ended.
func (b *background) claim() (int, error) {
	t := b.transfer
	if b.transfer = nil; t.panicked != nil {
		panic(t.panicked)
	}
	return t.n, t.err
}
