package main

import (
	"fmt"
	"io"
	"time"
)

// progress tells the user of a long run how far it is. A short run stays silent.
type progress struct {
	out  io.Writer
	last time.Time
}

func newProgress(out io.Writer) *progress { return &progress{out, time.Now()} }

func (p *progress) report(format string, args ...any) {
	const interval = time.Second
	if time.Since(p.last) >= interval {
		p.last = time.Now()
		fmt.Fprintf(p.out, format+"\n", args...)
	}
}
