package stream

import (
	"bytes"
	"context"
	"io"
	"testing"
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
	for !w.running {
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

func TestSleep(t *testing.T) {
	require.NoError(t, Sleep(t.Context(), time.Microsecond))
	require.ErrorIs(t, Sleep(shortly(t), time.Hour), context.DeadlineExceeded)
}
