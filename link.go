package arbor

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/arborjit/arbor/internal/guard"
	"github.com/arborjit/arbor/internal/guest"
)

// Extern is what [Env.Imports] can give a module: a memory from [NewMemory], a table from [NewTable],
// a global from [NewGlobal], one item of another instance from [Instance.Export], or a whole *[Instance].
//
// Instances that share anything are linked. They call each other with no Go code of yours between,
// and one goroutine at a time may use any of them. They can be closed in any order: what one still
// needs of another stays.
type Extern interface {
	// supply returns what stands for an import, or nil if there is nothing of its name.
	supply(l *linker, wanted Item) (guest.Extern, error)
}

// NewMemory returns a memory of so many pages of 64 KiB. If pages or maxPages is zero, it is what
// the module asks for.
//
// It is made with the first instance that imports it, counts against that one's limit, and is shared with
// later ones. Once all of those are closed it is gone, and the next gets a new one. The same holds for a
// table and a global.
func NewMemory(pages, maxPages uint32) Extern {
	return &supplied{fresh: guest.Fresh{Kind: "memory", Size: pages, Max: maxPages}}
}

// NewTable returns a table of null references. If size or maxSize is zero, it is what the module asks for.
func NewTable(size, maxSize uint32) Extern {
	return &supplied{fresh: guest.Fresh{Kind: "table", Size: size, Max: maxSize}}
}

// NewGlobal returns a global with a first value. It is mutable if the module asks for that.
func NewGlobal[T int32 | uint32 | int64 | uint64 | float32 | float64](value T) Extern {
	return &supplied{fresh: guest.Fresh{Kind: "global", Value: reflect.ValueOf(&value)}}
}

// Export returns an export of a module, for another to import. "module.name" gives one of its imports.
func (in *Instance) Export(name string) Extern { return export{in, name} }

type export struct {
	from *Instance
	name string
}

func (e export) supply(l *linker, _ Item) (guest.Extern, error) {
	found, err := e.from.supply(l, Item{Name: e.name})
	if found == nil && err == nil {
		err = fmt.Errorf("the instance that is given has no export %q", e.name)
	}
	return found, err
}

func (in *Instance) supply(l *linker, wanted Item) (guest.Extern, error) {
	if in == nil {
		return nil, errors.New("the instance is nil")
	}
	module, ok := in.guest.(guest.Module)
	if !ok {
		return nil, errors.New("only a WebAssembly module can be linked")
	}
	if in.guard.IsClosed() {
		return nil, ErrClosed
	}
	if err := l.join(in); err != nil {
		return nil, err
	}
	if !module.Holds() {
		return nil, ErrClosed
	}
	return module.Extern(wanted.Name), nil
}

// supplied is a memory, a table or a global of the host's.
type supplied struct {
	fresh guest.Fresh

	mu    sync.Mutex
	owner *Instance // that it was made with
	name  string    // under which the owner imports it
}

func (s *supplied) supply(l *linker, wanted Item) (guest.Extern, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.owner == l.instance {
		return &s.fresh, nil
	}
	if s.owner != nil {
		err := l.join(s.owner)
		if err != nil && !errors.Is(err, ErrClosed) {
			return nil, err
		}
		if module, ok := s.owner.guest.(guest.Module); err == nil && ok && module.Holds() {
			return module.Extern(s.name), nil
		}
	}
	s.owner, s.name = l.instance, wanted.Module+"."+wanted.Name
	return &s.fresh, nil
}

// linker finds the imports of an instance that is being made, whose guard it has entered.
type linker struct {
	instance *Instance
	outer    guard.State
}

func (l *linker) join(other *Instance) (err error) {
	l.outer, err = l.instance.guard.Join(l.outer, &other.guard)
	return err
}

// resolve returns what is given for each import of a program, or nil. A whole instance gives way to a
// host function.
func (l *linker) resolve(p *Program, given map[string]Extern) (found []guest.Extern, err error) {
	if !p.isModule {
		return nil, errors.New("Env.Imports is for WebAssembly modules")
	}
	for _, wanted := range p.Imports() {
		name, item := wanted.Module+"."+wanted.Name, guest.Extern(nil)
		if one := given[name]; one != nil {
			item, err = one.supply(l, wanted)
		} else if all, ok := given[wanted.Module].(*Instance); ok && !p.hasHost(wanted) {
			item, err = all.supply(l, wanted)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: the import %q: %w", p.name, name, err)
		}
		found = append(found, item)
	}
	return found, nil
}

func (p *Program) hasHost(wanted Item) bool {
	return slices.ContainsFunc(p.hosts, func(h HostFunc) bool {
		return h.declared.Package == wanted.Module && h.declared.Name == wanted.Name
	})
}
