package goid

import (
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLiveGoroutinesKeepDistinctIDs(t *testing.T) {
	var ids [20]ID
	var started, ended sync.WaitGroup
	started.Add(len(ids))
	for i := range ids {
		ended.Go(func() {
			ids[i] = Current()
			started.Done()
			started.Wait()
			runtime.GC()
			assert.Equal(t, ids[i], Current())
		})
	}
	ended.Wait()
	for i, id := range ids {
		assert.NotContains(t, ids[:i], id)
	}
}

func BenchmarkCurrent(b *testing.B) {
	for b.Loop() {
		Current()
	}
}
