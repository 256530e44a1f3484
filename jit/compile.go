package jit

import (
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// source is a function as it was built.
type source struct {
	code    *ssa.Func
	sites   []site      // by ssa.Site
	callees []*function // of its direct calls
}

// routine is the code that one compile has installed.
type routine struct {
	source   // code is nil unless it may be needed again
	function *function
	entry    backend.Entry
	size     int
	uses     []*function // whose ids are not given out again before it is released
	inlined  []*function // which it has copied, or would if they had code that can be
	siteIDs  []ssa.Site  // in Module.sites
	retired  epoch
}

// compiler is what a module needs to compile, and what it has compiled so far.
type compiler struct {
	pipeline backend.Pipeline
	verifier ssa.Verifier
	stats    Stats
	times    backend.Times
}

// define makes a finished builder's function the one that calls run.
func (m *Module) define(b *Builder, code *ssa.Func) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	f := b.fn.function
	switch {
	case m.closed:
		return ErrClosed
	case !b.fn.isCurrent():
		return b.refuse(b.fn.errFreed())
	case f.routine != nil && !b.replaces:
		return fmt.Errorf("jit: func %s is already compiled", b.fn.name)
	}
	src := source{code: code, sites: slices.Clone(b.sites), callees: make([]*function, 0, len(b.callees)+len(b.hostCalls))}
	for _, callee := range b.callees {
		if !callee.isCurrent() {
			return b.refuse(callee.errFreed())
		}
		src.callees = append(src.callees, callee.function)
	}
	// A sweep must not take the ids of the guards before the routine has them.
	defer func() {
		for _, hidden := range src.callees[len(b.callees):] {
			m.unuse(hidden)
		}
		m.sweepIfDue()
	}()
	for _, call := range b.hostCalls {
		hidden, err := m.hiddenFunction(call, b.fn.name)
		if err != nil {
			return fmt.Errorf("jit: func %s: %w", b.fn.name, err)
		}
		hidden.uses++
		in := &code.Instrs[call.instr]
		src.callees, in.Imm = append(src.callees, hidden), ssa.SiteImm(in.Site(), uint32(hidden.id))
	}

	// The host's safety should not rest on the builder's checks alone.
	watch := backend.StartStopwatch()
	m.verifier.Callees = m.sigs
	if err := m.verifier.Verify(code); err != nil {
		return fmt.Errorf("jit: internal error: %w", err)
	}
	m.times[backend.PhaseCheck] += watch.Lap()
	if err := m.compile(f, src); err != nil {
		return err
	}
	return m.recompileInliners(f)
}

// hiddenFunction returns the callee of a call that the builder has added on its own.
func (m *Module) hiddenFunction(call hostCall, caller string) (f *function, err error) {
	if call.host != nil {
		return m.declare(call.sig, &declaration{name: caller + ".guard", host: call.host}, true)
	}
	if m.resolver == nil {
		if m.resolver, err = m.declare(call.sig, &declaration{name: "jit.resolve", host: resolve}, true); err != nil {
			return nil, err
		}
		m.resolver.uses++
	}
	return m.resolver, nil
}

// compile overwrites the code of src. If it fails, the function is as it was.
func (m *Module) compile(f *function, src source) error {
	r := &routine{source: src, function: f}
	r.code = nil
	if m.options.Listings || f.declared.Load().inline || slices.ContainsFunc(src.callees, isInline) {
		r.code = src.code.Clone()
	}
	compiled, whole, err := m.generate(src, &r.inlined)
	if err != nil {
		return err
	}
	watch := backend.StartStopwatch()
	r.siteIDs = m.sites.add(compiled.Code.Stops, whole.sites)
	if r.entry, err = m.space.Install(&compiled.Code); err != nil {
		m.sweep()
		r.entry, err = m.space.Install(&compiled.Code)
	}
	if err != nil {
		m.sites.remove(r.siteIDs)
		return fmt.Errorf("jit: installing %s: %w", src.code.Name, err)
	}
	r.size, r.uses = compiled.Code.Size(), whole.callees
	m.adopt(r)
	compiled.Times[backend.PhaseInstall] = watch.Lap()
	m.times.Add(&compiled.Times)
	// The code is in use by now, so a profile that lacks a name is no reason to report a failure.
	_ = backend.MapForPerf(m.options.PerfMap, m.space, r.entry, r.size, src.code.Name)
	return nil
}

// generate returns the machine code of a function, and the function with its callees inlined.
func (m *Module) generate(src source, inlined *[]*function) (*backend.Compiled, source, error) {
	var inlining backend.Times
	if slices.ContainsFunc(src.callees, isInline) {
		watch := backend.StartStopwatch()
		src, *inlined = m.inline(src)
		inlining[backend.PhaseLower] = watch.Lap()
	}
	compiled, err := m.pipeline.Compile(src.code)
	if err != nil {
		return nil, src, fmt.Errorf("jit: %w", err)
	}
	compiled.Times.Add(&inlining)
	return compiled, src, nil
}

// adopt makes a routine that has been installed its function's own.
func (m *Module) adopt(r *routine) {
	f := r.function
	f.uses++
	for _, callee := range r.uses {
		callee.uses++
	}
	f.entry.Store(uint32(r.entry))
	m.retire(f)
	f.routine = r
	for _, callee := range r.inlined {
		if callee.inliners == nil {
			callee.inliners = map[*function]struct{}{}
		}
		callee.inliners[f] = struct{}{}
	}
	m.stats.Compiles++
	m.stats.Functions++
	m.stats.CodeBytes += r.size
}

// remove leaves a function without code.
func (m *Module) remove(f *function) {
	if f.routine != nil {
		m.space.Remove(ssa.FuncID(f.id))
		f.entry.Store(0)
		m.retire(f)
	}
}

// recompileInliners brings up to date the code that has a copy of a function. One that fails to
// compile loses its code, which would be wrong.
func (m *Module) recompileInliners(f *function) (err error) {
	if len(f.inliners) == 0 {
		return nil
	}
	callers := make([]*function, 0, len(f.inliners))
	for caller := range f.inliners {
		callers = append(callers, caller)
	}
	slices.SortFunc(callers, func(a, b *function) int { return int(a.id - b.id) })
	for _, caller := range callers {
		if failure := m.compile(caller, caller.routine.copyOfSource()); failure != nil {
			m.remove(caller)
			err = errors.Join(err, failure)
		}
	}
	return err
}

func (r *routine) copyOfSource() source { return source{r.code.Clone(), r.sites, r.callees} }
