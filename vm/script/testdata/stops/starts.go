package main

import (
	"context"
	"io"
	"iter"
	"runtime"
	"sync"
	"time"
)

// Each of these has the library start a goroutine. Whatever a stopped call has left undone, the next
// one repeats, and each goroutine must then have run once.

var (
	group                  *sync.WaitGroup
	next                   func() (int, bool)
	stop, cancel           func()
	alarm                  *time.Timer
	reader                 *io.PipeReader
	worked, pulled, called int
	rang                   int
)

func Setup() {
	group, worked, pulled, called, rang = new(sync.WaitGroup), 0, 0, 0, 0
	next, stop = iter.Pull(func(yield func(int) bool) {
		for pulled++; yield(1); {
		}
	})
	var ctx context.Context
	ctx, cancel = context.WithCancel(context.Background())
	context.AfterFunc(ctx, func() { called++ })
	alarm = time.AfterFunc(time.Hour, func() { rang++ })
	alarm.Stop()
	var writer *io.PipeWriter
	reader, writer = io.Pipe()
	go func() { writer.Write([]byte("abc")) }()
	runtime.Gosched()
}

func Work() {
	for range 2 {
		group.Go(func() { worked++ })
	}
	group.Wait()
	next()
	cancel()
	alarm.Reset(time.Hour)
	reader.Read(make([]byte, 2))
	reader.Close()
}

func Check() string {
	group.Go(func() { worked++ })
	group.Wait()
	waitedFor := worked
	next()
	stop()
	cancel()
	reader.Close()
	for alarm.Reset(0); rang == 0 || runtime.NumGoroutine() > 1; {
		runtime.Gosched()
	}
	switch {
	case worked != waitedFor:
		return "Wait has not waited for all"
	case pulled != 1:
		return "the sequence has not started once"
	case called != 1:
		return "context.AfterFunc has not run once"
	case rang != 1:
		return "time.AfterFunc has not run once"
	}
	return ""
}
