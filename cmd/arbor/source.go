package main

import (
	"slices"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/load"
)

// readProgram reads FILE, which is standard input if it is a dash. It tells the configuration where a
// script's own packages are.
func readProgram(command *cli.Command, path string, config *guest.Config) ([]guest.File, error) {
	if path != "-" {
		tree := load.OnDisk(path)
		config.Subpackage = tree.Subpackage
		return tree.Read()
	}
	file, err := load.ReadFrom("<stdin>", command.Stdin, 0)
	return []guest.File{file}, err
}

// libraryFuncs says, by id, which functions of a script have none of its own lines. It returns nil
// for a program that is not a script.
func libraryFuncs(engine guest.Engine, files []guest.File) ([]bool, error) {
	if !load.IsScript(files[0]) {
		return nil, nil
	}
	isOwn := func(line guest.BytecodeLine) bool {
		return slices.ContainsFunc(files, func(file guest.File) bool { return file.Name == line.File })
	}
	inLibrary := make([]bool, len(engine.Funcs()))
	for fn := range inLibrary {
		lines, err := engine.Bytecode(ssa.FuncID(fn))
		if err != nil {
			return nil, err
		}
		inLibrary[fn] = !slices.ContainsFunc(lines, isOwn)
	}
	return inLibrary, nil
}
