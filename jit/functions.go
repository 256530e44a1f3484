package jit

// An id keeps its signature for good, and is given out again only to a function of that signature,
// once no code names it. So code never has to be told that a function has gone: a direct call finds
// no code and traps in Go, and the check of an indirect call cannot go out of date.

import (
	"context"
	"fmt"
	"strconv"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/ssa"
)

// FuncID names a function of a module. Those given to [NewModule] are numbered from zero, in order.
type FuncID int32

// Func declares a function.
type Func struct {
	Name            string
	Params, Results []Type
	// Host, if set, runs in the function's place until the function is compiled, if it ever is.
	Host HostFunc
	// Inline makes each Builder.Call a copy of the function's code, if that is small and has no tail call
	// or slot. Its callers are compiled again whenever it is compiled or freed; a call of one that is
	// in progress by then keeps the copy that it has.
	Inline bool
}

// HostFunc is a function in Go. It reads the arguments from slots and leaves the results there. It
// may call the instance again, and declare, compile and free functions. An error or a panic unwinds
// to the innermost [Instance.Call], as a trap of kind HostFailure unless it is a *trap.Error already.
type HostFunc func(ctx context.Context, in *Instance, slots []uint64) error

// function is an id, and what has that id at present.
type function struct {
	id       FuncID
	sig      *signature
	hidden   bool // it is the module's own, and the user cannot name it
	declared atomic.Pointer[declaration]
	entry    atomic.Uint32 // a backend.Entry

	// Guarded by Module.mu.
	routine  *routine
	uses     int                    // by routines that are not yet released: its own, and those that call it
	inliners map[*function]struct{} // whose routines depend on its code
}

// declaration does not change. Freeing a function gives it another.
type declaration struct {
	name          string
	host          HostFunc
	inline, freed bool
}

// signature is shared by all functions that have it.
type signature struct {
	ssa.Signature
	number             uint32 // from 1
	spare, spareHidden []*function
}

func (s *signature) spares(hidden bool) *[]*function {
	if hidden {
		return &s.spareHidden
	}
	return &s.spare
}

// Declare adds a function, which is not compiled yet. Its id may be that of one that was freed.
func (m *Module) Declare(fn Func) (FuncID, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return -1, ErrClosed
	}
	sig, err := m.intern(Signature{fn.Params, fn.Results})
	if err == nil {
		var f *function
		if f, err = m.declare(sig, &declaration{name: fn.Name, host: fn.Host, inline: fn.Inline}, false); err == nil {
			return f.id, nil
		}
	}
	if fn.Name == "" {
		fn.Name = defaultName(FuncID(len(m.sigs)))
	}
	return -1, fmt.Errorf("jit: func %s: %w", fn.Name, err)
}

func defaultName(id FuncID) string { return "f" + strconv.Itoa(int(id)) }

func (m *Module) intern(s Signature) (*signature, error) {
	key := make([]byte, 0, 32)
	for _, types := range [...][]Type{s.Params, s.Results} {
		if err := checkTypes(types); err != nil {
			return nil, err
		}
		for _, t := range types {
			key = append(key, byte(t))
		}
		key = append(key, byte(ssa.Void))
	}
	sig := m.signatures[string(key)]
	if sig == nil {
		sig = &signature{Signature: s.internal(), number: uint32(len(m.signatures) + 1)}
		m.signatures[string(key)] = sig
	}
	return sig, nil
}

func (m *Module) declare(sig *signature, d *declaration, hidden bool) (*function, error) {
	spares := sig.spares(hidden)
	if len(*spares) == 0 {
		m.sweepForAnID()
	}
	var f *function
	if n := len(*spares); n > 0 {
		f, *spares = (*spares)[n-1], (*spares)[:n-1]
	} else {
		f = &function{id: FuncID(len(m.sigs)), sig: sig, hidden: hidden}
	}
	if d.name == "" {
		d.name = defaultName(f.id)
	}
	if f.declared.Swap(d) != nil {
		return f, nil
	}
	if m.space != nil { // NewModule makes it with the first functions
		if _, err := m.space.Declare(sig.Signature); err != nil {
			return nil, err
		}
	}
	m.sigs = append(m.sigs, sig.Signature)
	m.funcs.add(f)
	return f, nil
}

// function returns nil unless the user has been given an id.
func (m *Module) function(id FuncID) *function {
	if funcs := m.funcs.all(); uint(id) < uint(len(funcs)) && !funcs[id].hidden {
		return funcs[id]
	}
	return nil
}

// declared is a function as it was when someone named it.
type declared struct {
	*function
	*declaration
}

// lookUp returns a function that is not freed.
func (m *Module) lookUp(id FuncID) (declared, error) {
	f := m.function(id)
	if f == nil {
		return declared{}, fmt.Errorf("there is no function %d", id)
	}
	d := declared{f, f.declared.Load()}
	if d.freed {
		return declared{}, d.errFreed()
	}
	return d, nil
}

func (d declared) isCurrent() bool { return d.declared.Load() == d.declaration }

func (d *declaration) errFreed() error { return fmt.Errorf("function %s has been freed", d.name) }

// Free ends a function. From now on a call of it traps with kind NilPointer, while those in progress
// go on. Its memory is used again once they are over, and its id once no code calls it directly.
func (m *Module) Free(fn FuncID) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return ErrClosed
	}
	f, err := m.lookUp(fn)
	if err != nil {
		return fmt.Errorf("jit: %w", err)
	}
	f.uses++
	f.declared.Store(&declaration{name: f.name, freed: true})
	m.remove(f.function)
	err = m.recompileInliners(f.function)
	m.unuse(f.function)
	m.sweepIfDue()
	return err
}

// unuse makes an id spare when the last use of it ends. A hidden function lives only while it is used.
func (m *Module) unuse(f *function) {
	if f.uses--; f.uses > 0 {
		return
	}
	if f.hidden {
		f.declared.Store(&retiredGuard)
	}
	if f.declared.Load().freed {
		spares := f.sig.spares(f.hidden)
		*spares = append(*spares, f)
	}
}

var retiredGuard = declaration{name: "guard", freed: true}
