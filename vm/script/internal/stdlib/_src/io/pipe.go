package io

import (
	"internal/sched"
	"internal/waits"
	"sync"
)

// pipe shows the rest of the Write in progress to whoever reads.
type pipe struct {
	turn              sync.Mutex
	writer            sched.ID // zero while nothing is offered
	rest              []byte
	readErr, writeErr error // that each side was closed with
	queue             *waits.Node
}

func (p *pipe) wait()   { waits.Queue(&p.queue).Park(0, sched.Select) }
func (p *pipe) notify() { waits.Queue(&p.queue).WakeAll() }

func (p *pipe) isOpen() bool { return p.readErr == nil && p.writeErr == nil }

// errorFor returns what one side is told once the pipe is closed.
func errorFor(own, other error) error {
	if own != nil {
		return ErrClosedPipe
	}
	return other
}

func (p *pipe) close(side *error, err, otherwise error) error {
	if p.notify(); err == nil {
		err = otherwise
	}
	if *side == nil {
		*side = err
	}
	return nil
}

type PipeReader struct{ p *pipe }
type PipeWriter struct{ p *pipe }

func Pipe() (*PipeReader, *PipeWriter) {
	p := new(pipe)
	return &PipeReader{p}, &PipeWriter{p}
}

func (r *PipeReader) Close() error { return r.CloseWithError(nil) }
func (w *PipeWriter) Close() error { return w.CloseWithError(nil) }
func (r *PipeReader) CloseWithError(err error) error {
	return r.p.close(&r.p.readErr, err, ErrClosedPipe)
}
func (w *PipeWriter) CloseWithError(err error) error { return w.p.close(&w.p.writeErr, err, EOF) }

func (r *PipeReader) Read(data []byte) (n int, err error) {
	p := r.p
	for p.isOpen() && (p.writer == 0 || sched.Abandoned(p.writer)) {
		p.wait()
	}
	if !p.isOpen() {
		return 0, errorFor(p.readErr, p.writeErr)
	}
	writer := p.writer
	if n = copy(data, p.rest); n == len(p.rest) {
		p.notify()
		writer = 0
	}
	p.rest, p.writer = p.rest[n:], writer
	return n, nil
}

func (w *PipeWriter) Write(data []byte) (n int, err error) {
	p := w.p
	p.turn.Lock()
	p.notify()
	for p.rest, p.writer = data, sched.Self(); p.writer != 0 && p.isOpen(); {
		p.wait()
	}
	if n = len(data) - len(p.rest); p.writer != 0 {
		err = errorFor(p.writeErr, p.readErr)
	}
	p.rest, p.writer = nil, 0
	p.turn.Unlock()
	return n, err
}
