package stream

import (
	"bytes"
	"context"
	"io"
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestReservedFileTakesOverWhereTheSystemStops(t *testing.T) {
	source, sink, err := os.Pipe()
	require.NoError(t, err)
	defer sink.Close()
	w := NewWriter(sink)
	w.device.control(func(fd int) { w.fd = uintptr(fd) })
	ctx := context.WithoutCancel(t.Context())

	// The pipe does not block, and holds less than this.
	text := bytes.Repeat([]byte("0123456"), chunkSize/7)
	received := make(chan []byte)
	go func() {
		all, _ := io.ReadAll(io.LimitReader(source, int64(1+len(text))))
		received <- all
	}()
	for _, p := range [][]byte{[]byte("x"), text} {
		n, err := w.Write(ctx, p)
		require.NoError(t, err)
		require.Len(t, p, n)
	}
	require.Equal(t, "x"+string(text), string(<-received))

	require.NoError(t, source.Close())
	n, err := w.Write(ctx, []byte("x"))
	require.ErrorIs(t, err, syscall.EPIPE)
	require.Zero(t, n)
}
