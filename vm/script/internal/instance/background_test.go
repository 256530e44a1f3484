package instance

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

// afterCanceledCall gives run the context of a goroutine whose call has just been canceled. The clock is a fake.
func afterCanceledCall(t *testing.T, run func(t *testing.T, b *background, ctx context.Context)) {
	synctest.Test(t, func(t *testing.T) {
		var b background
		defer b.close()
		call, cancel := context.WithCancel(t.Context())
		ctx := b.during(call)
		cancel()
		run(t, &b, ctx)
	})
}

func TestAGoroutineThatRunsOnIsStoppedAfterItsGrace(t *testing.T) {
	afterCanceledCall(t, func(t *testing.T, _ *background, ctx context.Context) {
		start := time.Now()
		for ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		require.InDelta(t, 50*time.Millisecond, time.Since(start), float64(time.Millisecond))
	})
}

func TestAGoroutineThatBlocksIsStoppedLater(t *testing.T) {
	afterCanceledCall(t, func(t *testing.T, _ *background, ctx context.Context) {
		start := time.Now()
		<-ctx.Done()
		require.Equal(t, 500*time.Millisecond, time.Since(start))
	})
}

func TestAGoroutineWhoseThreadStallsGoesOn(t *testing.T) {
	afterCanceledCall(t, func(t *testing.T, b *background, ctx context.Context) {
		time.Sleep(300 * time.Millisecond)
		require.NoError(t, ctx.Err())
		b.detach()
		time.Sleep(time.Hour)
		require.NoError(t, ctx.Err())
	})
}
