package stream

import (
	"bytes"
	"context"
	"io"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

func shortly(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

func TestCanceledReadLosesNoInput(t *testing.T) {
	source, feed := io.Pipe()
	r := NewReader(source)
	_, err := r.Read(shortly(t), make([]byte, 10))
	require.ErrorIs(t, err, context.DeadlineExceeded)

	go func() {
		_, err := feed.Write([]byte("abcde"))
		feed.CloseWithError(err)
	}()
	var got []byte
	for err = nil; err == nil; {
		var p [2]byte
		var n int
		n, err = r.Read(context.Background(), p[:])
		got = append(got, p[:n]...)
	}
	require.ErrorIs(t, err, io.EOF)
	require.Equal(t, "abcde", string(got))
}

func TestCanceledWriteKeepsOrder(t *testing.T) {
	drain, sink := io.Pipe()
	w := NewWriter(sink)
	for w.transfer == nil {
		_, err := w.Write(shortly(t), []byte("first"))
		require.ErrorIs(t, err, context.DeadlineExceeded)
	}
	long := bytes.Repeat([]byte("x"), 2*chunkSize+1)
	go func() {
		_, err := w.Write(t.Context(), long)
		sink.CloseWithError(err)
	}()
	got, err := io.ReadAll(drain)
	require.NoError(t, err)
	require.Equal(t, append([]byte("first"), long...), got)
}

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { panic("broken") }

func TestPanicReachesTheCaller(t *testing.T) {
	require.PanicsWithValue(t, "broken", func() { _, _ = NewWriter(brokenWriter{}).Write(t.Context(), []byte("x")) })
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestOnlyABlockedWriteOutlivesItsCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for lasts, outlives := range map[time.Duration]bool{0: false, blockedAfter / 2: false, 2 * blockedAfter: true} {
			var ended atomic.Bool
			ctx, cancel := context.WithCancel(t.Context())
			_, _ = NewWriter(writerFunc(func(p []byte) (int, error) {
				cancel()
				time.Sleep(lasts)
				ended.Store(true)
				return len(p), nil
			})).Write(ctx, []byte("x"))
			require.Equal(t, outlives, !ended.Load(), lasts)
			time.Sleep(lasts)
		}
	})
}

// endsWhenWatched has ended by the time that anyone waits for it.
type endsWhenWatched struct {
	context.Context
	cancel func()
}

func (c endsWhenWatched) Done() <-chan struct{} {
	c.cancel()
	return c.Context.Done()
}

func TestNoWriteBeginsAfterItsCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for range 100 {
			var returned, late atomic.Bool
			ctx, cancel := context.WithCancel(t.Context())
			_, _ = NewWriter(writerFunc(func(p []byte) (int, error) {
				late.Store(returned.Load())
				return len(p), nil
			})).Write(endsWhenWatched{ctx, cancel}, []byte("x"))
			returned.Store(true)
			synctest.Wait()
			require.False(t, late.Load())
		}
	})
}

func TestPollReadsAhead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, feed := io.Pipe()
		r, p := NewReader(source), make([]byte, 10)
		_, err := r.TryRead(t.Context(), p)
		require.ErrorIs(t, err, ErrWouldBlock)
		time.AfterFunc(time.Minute, func() { _, _ = feed.Write([]byte("abc")) })
		waited, err := Wait(t.Context(), time.Hour, []*End{&r.End})
		require.NoError(t, err)
		require.Equal(t, time.Minute, waited)
		require.Equal(t, Readiness{Ready: true, Bytes: 3}, r.Poll())
		n, err := r.TryRead(t.Context(), p)
		require.NoError(t, err)
		require.Equal(t, "abc", string(p[:n]))
		require.NoError(t, feed.Close())
		require.Equal(t, Readiness{Ready: true, HungUp: true}, r.Poll())
	})
}

func TestSleep(t *testing.T) {
	require.NoError(t, Sleep(t.Context(), time.Microsecond))
	require.ErrorIs(t, Sleep(shortly(t), time.Hour), context.DeadlineExceeded)
}
