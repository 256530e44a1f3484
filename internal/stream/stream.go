// Package stream makes a guest's blocking input, output and sleep obey a context.
//
// A source or sink is one of three kinds:
//
//   - It never blocks: memory, or a regular file. It is called directly.
//   - The system can say when it is ready: a pipe or a socket on Linux. It is called only then.
//   - Anything else. Go cannot interrupt such a call, so under a context that can end it runs on a
//     goroutine of its own (see background).
package stream

import (
	"context"
	"errors"
	"os"
	"time"
)

// chunkSize bounds one transfer, and so both a private buffer and the time between two looks at
// the context.
const chunkSize = 256 << 10

// ErrWouldBlock is the error of a transfer that was told not to wait.
var ErrWouldBlock = errors.New("resource temporarily unavailable")

// Sleep waits for d, or returns the error of a context that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// End is what a Reader and a Writer share: the way to wait for their source or sink.
type End struct {
	background
	mayBlock bool
	device   *device // nil unless the system can say when it is ready
}

// Readiness says whether a transfer would go ahead without waiting.
type Readiness struct {
	Ready  bool
	Bytes  int64 // that can be read, where that is known
	HungUp bool  // the other side has closed
}

func (e *End) useFile(f *os.File, writing bool) {
	info, err := f.Stat()
	if e.mayBlock = err != nil || !info.Mode().IsRegular(); e.mayBlock && err == nil {
		e.device = newDevice(f, info.Mode(), writing)
	}
}

// lookEvery bounds a wait that neither a context nor a goroutine can cut short.
const lookEvery = 4 * time.Millisecond

// Wait returns when one of ends may have become ready, and after limit at the latest. It reports how
// long it waited, or the error of a context that ended.
func Wait(ctx context.Context, limit time.Duration, ends []*End) (time.Duration, error) {
	var devices []*device
	var finished chan struct{}
	for _, e := range ends {
		if e.transfer == nil && e.device != nil {
			devices = append(devices, e.device)
		} else if e.transfer != nil {
			finished = e.transfer.done
		}
	}
	if len(devices) > 0 {
		if ctx.Done() != nil || finished != nil {
			limit = min(limit, lookEvery)
		}
		return awaitDevices(devices, limit), ctx.Err()
	}
	if len(ends) > 1 {
		limit = min(limit, lookEvery)
	}
	start, timer := time.Now(), time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-finished:
	case <-ctx.Done():
	}
	return time.Since(start), ctx.Err()
}

// onDevice makes one transfer as soon as the device is ready for it.
func (e *End) onDevice(ctx context.Context, p []byte) (int, error) {
	for {
		n, err := e.device.try(p)
		if !errors.Is(err, ErrWouldBlock) {
			return n, err
		}
		if _, err := Wait(ctx, lookEvery, []*End{e}); err != nil {
			return 0, err
		}
	}
}
