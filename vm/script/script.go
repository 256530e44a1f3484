// Package script compiles Go programs to the VM's bytecode.
package script

import (
	"maps"
	"slices"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/script/internal/compile"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/instance"
	"github.com/arborjit/arbor/vm/script/internal/load"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Compile checks and compiles the files of one package. It refuses a script that is not valid Go, uses
// what is not supported or passes a limit, with a *guest.SourceError.
func Compile(files []guest.File, config guest.Config) (guest.Program, error) {
	loaded, err := load.Load(files, load.Config{Config: config, Natives: instance.Natives()})
	if err != nil {
		return nil, err
	}
	compiled, err := compile.Compile(loaded)
	if err != nil {
		return nil, err
	}
	code, err := engine.New(&compiled.Program, config)
	if err != nil {
		return nil, err
	}
	p := &program{image: compiled, engine: code}
	if config.IsDefaultTarget { // on another, every instance must take the same cycles
		p.snapshots = new(instance.Snapshots)
	}
	return p, nil
}

type program struct {
	image     *image.Image
	engine    *engine.Engine
	snapshots *instance.Snapshots
}

func (p *program) NewInstance(env guest.Env) (guest.Instance, error) {
	in, err := instance.New(p.image, p.engine, env)
	if err != nil {
		return nil, err
	}
	in.Share(p.snapshots)
	return in, nil
}

func (p *program) Engine() guest.Engine { return p.engine }

// Imports implements guest.Lister. What a script imports is settled when it is compiled.
func (p *program) Imports() []guest.Item { return nil }

// Exports implements guest.Lister.
func (p *program) Exports() (items []guest.Item) {
	for _, name := range slices.Sorted(maps.Keys(p.image.Exports)) {
		export, kind := p.image.Exports[name], "function"
		if export.Func == rtype.NoFunc {
			kind = "global"
		}
		items = append(items, guest.Item{Name: name, Kind: kind, Type: export.Spelled})
	}
	return items
}
