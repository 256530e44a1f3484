package guard

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestJoinedGuardsAdmitOneAndReleaseEach(t *testing.T) {
	const workers, rounds = 4, 300
	var inside, releases atomic.Int32
	alone := func() {
		assert.EqualValues(t, 1, inside.Add(1))
		inside.Add(-1)
	}
	var library Guard
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			for range rounds {
				g, linked := new(Guard), false
				g.Release = func() error {
					if releases.Add(1); linked {
						alone()
					}
					return nil
				}
				outer, _ := g.Enter()
				outer, err := g.Join(outer, &library)
				if linked = err == nil; linked {
					alone()
				} else {
					assert.ErrorIs(t, err, ErrBusy)
				}
				g.Leave(outer)
				assert.NoError(t, g.Close())
			}
		})
	}
	group.Wait()
	require.Eventually(t, func() bool { return releases.Load() == workers*rounds }, time.Minute, time.Millisecond)
	assert.Same(t, library.into.Load(), library.top(), "the way to the common guard stays one step")
}
