package main

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

const progressInterval = 2 * time.Second

// progress tells the user of a long run how far it is. A short run stays silent.
type progress struct {
	status  atomic.Pointer[string]
	done    chan struct{}
	printer sync.WaitGroup
}

func startProgress(out io.Writer) *progress {
	p, start := &progress{done: make(chan struct{})}, time.Now()
	p.set("starting")
	p.printer.Go(func() {
		for {
			select {
			case <-p.done:
				return
			case <-time.After(progressInterval):
				fmt.Fprintf(out, "%v: %s\n", time.Since(start).Round(time.Second), *p.status.Load())
			}
		}
	})
	return p
}

func (p *progress) set(format string, args ...any) { p.status.Store(new(fmt.Sprintf(format, args...))) }

func (p *progress) stop() {
	close(p.done)
	p.printer.Wait()
}
