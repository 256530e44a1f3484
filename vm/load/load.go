// Package load reads a program and hands it to the front end for its format.
package load

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/vm/script"
	"github.com/arborjit/arbor/vm/ssafile"
	"github.com/arborjit/arbor/vm/wasm"
)

// maxFileBytes stops the reading of an endless file. Each front end has a lower limit of its own.
const maxFileBytes = 1 << 30

// isScriptName follows the go command's rule.
func isScriptName(name string) bool {
	return strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") && name[0] != '.' && name[0] != '_'
}

// ReadFrom reads a file that is open already.
func ReadFrom(path string, file io.Reader, sizeHint int64) (guest.File, error) {
	data := new(bytes.Buffer)
	if sizeHint <= maxFileBytes {
		data = bytes.NewBuffer(make([]byte, 0, sizeHint+bytes.MinRead)) // Grow would clear fresh pages
		if _, err := data.ReadFrom(io.LimitReader(file, maxFileBytes+1)); err != nil {
			return guest.File{}, err
		}
	}
	if max(sizeHint, int64(data.Len())) > maxFileBytes {
		return guest.File{}, fmt.Errorf("%s: larger than %d bytes", path, maxFileBytes)
	}
	return guest.File{Name: path, Data: data.Bytes()}, nil
}

func extensionOf(file guest.File) string { return strings.ToLower(filepath.Ext(file.Name)) }

// IsModule reports whether a file is WebAssembly, by its name or its first bytes.
func IsModule(file guest.File) bool {
	return extensionOf(file) == ".wasm" || bytes.HasPrefix(file.Data, []byte("\x00asm"))
}

// IsScript reports whether a file is Go.
func IsScript(file guest.File) bool { return !IsModule(file) && extensionOf(file) != ".ssa" }

// Compile checks a program, and keeps the files' data.
func Compile(files []guest.File, config guest.Config) (guest.Program, error) {
	if err := memory.CheckHost(); err != nil {
		return nil, err
	}
	first := files[0]
	switch extension := extensionOf(first); {
	case IsModule(first):
		return wasm.Compile(first, config)
	case extension == ".ssa":
		return ssafile.Compile(first, config)
	case extension == ".wat" || extension == ".wast":
		return nil, &guest.SourceError{File: first.Name, Line: 1, Column: 1, Message: "the WebAssembly text format is not supported; convert it with wat2wasm"}
	}
	return script.Compile(files, config)
}
