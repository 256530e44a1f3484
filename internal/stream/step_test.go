package stream

import (
	"bytes"
	"context"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestStepsGoOnWhereTheContextOrTheSinkStoppedThem(t *testing.T) {
	source, sink := io.Pipe()
	w, data := NewWriter(sink), bytes.Repeat([]byte("step"), chunkSize/2)
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	var progress Progress
	require.False(t, w.Step(canceled, data, &progress, time.Hour))
	require.False(t, w.IsWriting())
	require.False(t, w.Step(t.Context(), data, &progress, 0))

	got := make([]byte, len(data))
	_, err := io.ReadFull(source, got[:chunkSize])
	require.NoError(t, err)
	require.False(t, w.Step(canceled, data, &progress, time.Hour))
	require.Equal(t, chunkSize, progress.Written)

	require.False(t, w.Step(t.Context(), data, &progress, 0))
	_, err = io.ReadFull(source, got[chunkSize:])
	require.NoError(t, err)
	require.True(t, w.Step(t.Context(), data, &progress, time.Hour))
	require.NoError(t, progress.Err)
	require.Equal(t, data, got)
}
