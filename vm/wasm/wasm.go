// Package wasm is the VM's front end for WebAssembly 2.0 modules, with exceptions and tail calls.
//
// A module is validated whole when it is compiled, and each function is translated when it is first
// needed. Its imports are the host's functions and WASI preview 1. Programs reach this package
// through the root package.
package wasm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/wasi"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/store"
)

// Compile validates a module. The program keeps file.Data, which must not change afterwards.
//
// An import that nothing provides is refused only when an instance is made.
func Compile(file guest.File, config guest.Config) (guest.Program, error) {
	m, refusal := module.Decode(file.Data)
	if refusal != nil {
		return nil, &guest.SourceError{File: file.Name, Offset: refusal.Offset, Message: refusal.Message}
	}
	code, err := store.NewCode(m, config)
	if err != nil {
		return nil, err
	}
	p := &program{name: file.Name, code: code, declared: len(config.Hosts)}
	p.allocator = sync.OnceValue(func() allocator { return p.findAllocator(config.Malloc, config.Free) })
	if err := p.matchHosts(config.Hosts); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", file.Name, err), code.Engine.Close())
	}
	return p, nil
}

type program struct {
	name      string
	code      *store.Code
	declared  int                 // how many host functions
	hosts     map[importName]host // those that the module imports
	allocator func() allocator
}

// canPlace fails if values have strings or bytes, and the module has no allocator for them.
func (p *program) canPlace(v values) error {
	if v.data == nil {
		return nil
	}
	return p.allocator().missing
}

type importName struct{ module, name string }

// host is a Go function that the module imports.
type host struct {
	name  string
	index int // in guest.Config.Hosts
	signature
}

func (p *program) matchHosts(hosts []guest.HostFunc) error {
	m := p.code.Module
	offered := make(map[importName]int, len(hosts))
	for i, h := range hosts {
		offered[importName{h.Package, h.Name}] = i
	}
	p.hosts = map[importName]host{}
	for _, imp := range m.Imports {
		name := importName{imp.Module, imp.Name}
		index, ok := offered[name]
		if !ok || imp.Kind != module.KindFunc {
			continue
		}
		s, err := match(p.code.Signature(ssa.FuncID(imp.Index)), hosts[index].In, hosts[index].Out)
		if err != nil {
			return fmt.Errorf("%w for %q: the module needs %s: %w", store.ErrIncompatibleImport, imp.FullName(), m.FuncType(imp.Index), err)
		}
		if err := p.canPlace(s.results); err != nil {
			return fmt.Errorf("%q: %w", imp.FullName(), err)
		}
		p.hosts[name] = host{imp.FullName(), index, s}
	}
	return nil
}

func (p *program) Engine() guest.Engine { return p.code.Engine }

func (p *program) NewInstance(env guest.Env) (guest.Instance, error) {
	if len(env.Hosts) != p.declared {
		return nil, fmt.Errorf("%s: %d host functions were declared and %d are given", p.name, p.declared, len(env.Hosts))
	}
	system, err := wasi.New(wasi.Config{Args: env.Args, Environ: env.Environ, Files: env.Files()})
	if err != nil {
		return nil, err
	}
	in := &instance{program: p, system: system}
	limits := store.Limits{MaxMemory: cmp.Or(env.MaxMemory, guest.DefaultMaxMemory), MaxStack: env.MaxStack}
	made := map[*guest.Fresh]store.Extern{}
	in.linked, err = store.Instantiate(p.code, limits, func(i int, imp module.Import) store.Extern {
		if env.Imports != nil && env.Imports[i] != nil {
			given, isFresh := env.Imports[i].(*guest.Fresh)
			if !isFresh {
				return env.Imports[i]
			}
			if made[given] == nil {
				made[given] = fresh(p.code.Module, imp, given)
			}
			return made[given]
		}
		if h, ok := p.hosts[importName{imp.Module, imp.Name}]; ok && imp.Kind == module.KindFunc {
			return &store.Func{Type: p.code.Module.FuncType(imp.Index), Call: h.bind(in, env.Hosts[h.index]), Plain: h.plain(env.Hosts[h.index])}
		}
		if f, ok := wasi.Lookup(imp.Name); ok && imp.Module == wasi.ModuleName {
			return in.systemCall(f)
		}
		return nil
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", p.name, err), system.Close())
	}
	in.linked.OnFree = system.Close
	return in, nil
}

// plain returns nil for a function that takes or returns more than numbers.
func (h host) plain(call guest.HostCall) *engine.PlainHost {
	if h.hasData() {
		return nil
	}
	return &engine.PlainHost{Name: h.name, Params: h.params.numbers, Results: h.results.numbers, HostCall: call}
}

// bind lends the host function views of bytes. What that returns is the module's to free.
func (h host) bind(in *instance, call guest.HostCall) func(context.Context, []uint64) error {
	if !h.hasData() {
		return func(ctx context.Context, slots []uint64) error {
			h.params.numbers.Store(call.In, slots)
			if err := call.Do(ctx); err != nil {
				return guest.HostError(h.name, err)
			}
			h.results.numbers.Load(call.Out, slots)
			return nil
		}
	}
	return func(ctx context.Context, slots []uint64) error {
		if err := h.params.store(call.In, slots, in.Memory(), true); err != nil {
			return err
		}
		if err := call.Do(ctx); err != nil {
			return guest.HostError(h.name, err)
		}
		results := make([]uint64, h.slots) // the allocator's calls may reuse the slots
		_, err := h.results.load(ctx, in, call.Out, results)
		copy(slots, results)
		return err
	}
}

func (in *instance) systemCall(f wasi.Func) *store.Func {
	params, results := f.Signature()
	return &store.Func{
		Type: &module.FuncType{Params: spelledTypes(params), Results: spelledTypes(results)},
		Call: func(ctx context.Context, slots []uint64) error {
			return in.system.Call(ctx, f, in.Memory(), slots)
		},
	}
}

func spelledTypes(letters string) []module.ValType {
	types := make([]module.ValType, len(letters))
	for i, letter := range letters {
		if types[i] = module.I32; letter == 'I' {
			types[i] = module.I64
		}
	}
	return types
}
