package guest

// A running guest holds a processor, and the timer that would end its context may be waiting for
// that very one. Yielding lets the timer fire. But if other goroutines are ready to run, a yield puts
// the guest behind them for a whole time slice, once for every millisecond that it runs. So a poll
// yields only when that is free, or when the deadline has passed. Goroutines that are ready get their
// turn as they would beside any busy Go code, by preemption.

import (
	"context"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"time"
)

// Poll returns the error of a call whose context has ended, and else nil. Every engine calls it
// about once a millisecond.
func Poll(ctx context.Context) error {
	if ctx.Done() == nil {
		return nil
	}
	if ctx.Err() == nil && (isOverdue(ctx) || yieldIsFree()) {
		runtime.Gosched()
	}
	if ctx.Err() != nil {
		return Canceled(ctx)
	}
	return nil
}

func isOverdue(ctx context.Context) bool {
	deadline, ok := ctx.Deadline()
	return ok && time.Until(deadline) <= 0
}

// censusInterval keeps guests on many processors from contending for the scheduler's lock.
const censusInterval = 500 * time.Microsecond

var (
	epoch = time.Now()
	// census is the last count of the goroutines that wait for a processor.
	census struct {
		takenAt atomic.Int64 // since epoch
		waiting atomic.Uint64
	}
)

func yieldIsFree() bool {
	// The difference is unsigned because the clock of a synctest bubble is in the past.
	now, last := int64(time.Since(epoch)), census.takenAt.Load()
	if uint64(now-last) >= uint64(censusInterval) && census.takenAt.CompareAndSwap(last, now) {
		census.waiting.Store(countWaiting())
	}
	return census.waiting.Load() == 0
}

func countWaiting() uint64 {
	sample := [1]metrics.Sample{{Name: "/sched/goroutines/runnable:goroutines"}}
	if metrics.Read(sample[:]); sample[0].Value.Kind() != metrics.KindUint64 {
		return 0
	}
	return sample[0].Value.Uint64()
}
