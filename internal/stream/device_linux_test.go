package stream

import (
	"context"
	"io"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPipesNeedNoGoroutine(t *testing.T) {
	for _, mustAsk := range []bool{false, true} {
		source, sink, err := os.Pipe()
		require.NoError(t, err)
		defer source.Close()
		r, w := NewReader(source), NewWriter(sink)
		r.device.mustAsk, w.device.mustAsk = mustAsk, mustAsk
		data := make([]byte, 4<<20)
		_, err = r.Read(shortly(t), data)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		written, err := w.TryWrite(t.Context(), data)
		require.ErrorIs(t, err, ErrWouldBlock)
		require.Equal(t, Readiness{Ready: true, Bytes: int64(written)}, r.Poll())
		_, err = w.Write(shortly(t), data)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.Nil(t, r.transfer)
		require.Nil(t, w.transfer)

		require.NoError(t, sink.Close())
		for n := 0; ; written -= n {
			if n, err = r.Read(t.Context(), data); err != nil {
				break
			}
		}
		require.ErrorIs(t, err, io.EOF)
		require.Zero(t, written)
	}
}
