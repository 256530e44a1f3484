package jit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/runtime/trap"
)

// site is a place where code can stop: a call, or a trap of some kind.
type site struct {
	kind    trap.Kind
	message string // if not the kind's own
	file    string
	line    int
}

func canceled(ctx context.Context) error {
	return &trap.Error{Kind: trap.Canceled, Message: ctx.Err().Error(), Cause: ctx.Err()}
}

func hostPanicked(name string, value any) error {
	cause, _ := value.(error)
	return &trap.Error{Kind: trap.HostFailure, Message: fmt.Sprintf("host function %s panicked: %v", name, value), Cause: cause}
}

func hostFailed(name string, err error) error {
	var inner *trap.Error
	if !errors.As(err, &inner) {
		return &trap.Error{Kind: trap.HostFailure, Message: fmt.Sprintf("host function %s: %v", name, err), Cause: err}
	}
	// Frames are added to a copy, since a host may return one error many times.
	outer := &trap.Error{Kind: inner.Kind, Message: err.Error(), Cause: inner.Cause, Frames: slices.Clone(inner.Frames)}
	if errors.Unwrap(err) != nil {
		outer.Cause = err
	}
	return outer
}

// explain turns the error of a machine into a trap, and adds the frames that it unwound.
func (m *Module) explain(err error, frames []backend.Frame) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	var (
		own    *backend.Trap
		result *trap.Error
	)
	switch {
	case errors.As(err, &result):
	case !errors.As(err, &own):
		return fmt.Errorf("jit: %w", err)
	case own.StackOverflow:
		result = trap.New(trap.StackOverflow)
	default:
		at := m.siteOf(frames[0])
		if result = trap.New(at.kind); at.message != "" {
			result.Message = at.message
		}
	}
	for _, frame := range frames[:min(len(frames), max(0, backend.MaxFrames-len(result.Frames)))] {
		at := m.siteOf(frame)
		result.Frames = append(result.Frames, trap.Frame{Func: m.funcs[frame.Func].name, File: at.file, Line: at.line})
	}
	return result
}

func (m *Module) siteOf(frame backend.Frame) site {
	if sites := m.funcs[frame.Func].sites; uint64(frame.Site) < uint64(len(sites)) {
		return sites[frame.Site]
	}
	return site{}
}
