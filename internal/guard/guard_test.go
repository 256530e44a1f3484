package guard

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
)

func TestOnlyAHostFunctionMayCallBack(t *testing.T) {
	releases := 0
	g := Guard{Release: func() error { releases++; return nil }}
	outer, err := g.Enter()
	require.NoError(t, err)
	_, err = g.Enter()
	require.ErrorIs(t, err, ErrBusy)

	calls := g.BeginHost()
	for range 2 {
		inner, err := g.Enter()
		require.NoError(t, err)
		_, err = g.Enter()
		require.ErrorIs(t, err, ErrBusy)
		g.Leave(inner)
	}
	g.EndHost(calls)
	_, err = g.Enter()
	require.ErrorIs(t, err, ErrBusy)
	g.Leave(outer)
	require.Zero(t, g.state)
	require.NoError(t, errors.Join(g.Close(), g.Close()))
	require.Equal(t, 1, releases)
}

func TestAHostFunctionWaitsForItsCallBack(t *testing.T) {
	var g Guard
	_, err := g.Enter()
	require.NoError(t, err)
	calls := g.BeginHost()
	inner, err := g.Enter()
	require.NoError(t, err)
	var left atomic.Bool
	go func() {
		time.Sleep(5 * time.Millisecond)
		left.Store(true)
		g.Leave(inner)
	}()
	g.EndHost(calls)
	require.True(t, left.Load())
	_, err = g.Enter()
	require.ErrorIs(t, err, ErrBusy)
}

func TestReleaseComesOnceAndNeverDuringACall(t *testing.T) {
	for range 300 {
		var inside atomic.Int32
		released := make(chan struct{})
		g := Guard{Release: func() error {
			assert.Zero(t, inside.Load())
			close(released)
			return nil
		}}
		var callers sync.WaitGroup
		for range 2 {
			callers.Go(func() {
				for {
					outer, err := g.Enter()
					if errors.Is(err, guest.ErrClosed) {
						return
					}
					if err == nil {
						assert.EqualValues(t, 1, inside.Add(1))
						runtime.Gosched()
						inside.Add(-1)
						g.Leave(outer)
					}
					runtime.Gosched()
				}
			})
		}
		runtime.Gosched()
		require.NoError(t, g.Close())
		callers.Wait()
		<-released
	}
}
