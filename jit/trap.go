package jit

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// site is a place where code can stop: a call, or a trap of some kind.
type site struct {
	trap.Frame
	kind    trap.Kind
	message string // if not the kind's own
	indexes bool   // it checks an index against a length, and the message goes on with both
	caller  *site  // the call that it was inlined at
}

// siteTable numbers the sites of all code that is not released, since several routines of one
// function may be on a stack.
type siteTable struct {
	mu    sync.Mutex
	sites []*site
	spare []ssa.Site
}

// add changes the sites of some stops from indexes of sites to numbers of the table, and returns those.
func (t *siteTable) add(stops []backend.Stop, sites []site) (numbers []ssa.Site) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i := range stops {
		stop := &stops[i]
		if stop.Site == ssa.NoSite {
			continue
		}
		if len(t.spare) == 0 {
			t.spare, t.sites = append(t.spare, ssa.Site(len(t.sites))), append(t.sites, nil)
		}
		if numbers == nil {
			numbers = make([]ssa.Site, 0, len(stops)-i)
		}
		number := t.spare[len(t.spare)-1]
		t.spare, t.sites[number] = t.spare[:len(t.spare)-1], &sites[stop.Site]
		stop.Site, numbers = number, append(numbers, number)
	}
	return numbers
}

func (t *siteTable) remove(numbers []ssa.Site) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, number := range numbers {
		t.sites[number] = nil
	}
	t.spare = append(t.spare, numbers...)
}

func (m *Module) siteOf(frame backend.Frame) *site {
	if frame.Site == ssa.NoSite {
		return &site{Frame: trap.Frame{Func: m.nameOf(frame.Func)}}
	}
	m.sites.mu.Lock()
	defer m.sites.mu.Unlock()
	return m.sites.sites[frame.Site]
}

func (m *Module) nameOf(fn ssa.FuncID) string { return m.funcs.all()[fn].declared.Load().name }

func (d *declaration) errNoCode() error {
	if d.freed {
		return &trap.Error{Kind: trap.NilPointer, Message: d.errFreed().Error()}
	}
	return &trap.Error{Kind: trap.NilPointer, Message: "function " + d.name + " is not compiled and has no Host"}
}

func hostFailed(name string, err error) error {
	var inner *trap.Error
	if !errors.As(err, &inner) {
		return &trap.Error{Kind: trap.HostFailure, Message: fmt.Sprintf("host function %s: %v", name, err), Cause: err}
	}
	// Frames are added to a copy, since a host may return one error many times.
	outer := *inner
	outer.Message, outer.Frames = err.Error(), slices.Clone(inner.Frames)
	if errors.Unwrap(err) != nil {
		outer.Cause = err
	}
	return &outer
}

// explain turns the error of a machine into a trap, and adds the frames that it unwound.
func (m *Module) explain(err error, frames []backend.Frame) error {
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
		result = m.siteOf(frames[0]).trap(own.Values)
	}
	for _, frame := range frames {
		for at := m.siteOf(frame); at != nil && len(result.Frames) < backend.MaxFrames; at = at.caller {
			result.Frames = append(result.Frames, at.Frame)
		}
	}
	return result
}

func (s *site) trap(checked [2]uint64) *trap.Error {
	result := trap.New(s.kind)
	if s.indexes {
		result.Message = fmt.Sprintf("%s: index %d is out of range for length %d", s.message, int64(checked[0]), checked[1])
	} else if s.message != "" {
		result.Message = s.message
	}
	return result
}
