package guest

import (
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// Engine is the code of a program, shared by its instances.
type Engine interface {
	// CompileAll compiles every function that has no code yet, the largest first and then by id. If
	// visit is not nil, it sees each.
	CompileAll(visit func(*Listing) error) error
	// Funcs names the functions, by id.
	Funcs() []string
	// Bytecode lists a function's bytecode. It returns no lines for a host function.
	Bytecode(fn ssa.FuncID) ([]BytecodeLine, error)
	// Inspect compiles one function without installing it. It returns nil for a host function. The
	// listing is valid until the engine compiles again.
	Inspect(fn ssa.FuncID) (*Listing, error)
	// Signature returns what a function takes and returns.
	Signature(fn ssa.FuncID) ssa.Signature
	Stats() CompileStats
	// Close frees the code once the last instance is closed.
	Close() error
}

// BytecodeLine is one instruction in a listing, with its source position if it has one.
type BytecodeLine struct {
	Text string
	File string
	Line int
}

// Listing is a function just compiled.
type Listing struct {
	*backend.Compiled
	Generator backend.Generator
}

// CompileStats sums up what an engine has compiled.
type CompileStats struct {
	regalloc.Counts
	Functions     int
	CodeBytes     int
	RegallocBytes int // the most that one worker's allocator holds
	Times         backend.Times
	// Interpreted says why some or all functions cannot be compiled, if that is so.
	Interpreted string
}

// RunStats counts what one instance has done.
type RunStats struct {
	OSREntries uint64
	Cycles     uint64 // on an emulated target
}

// SourceError refuses a program, at a line and column of text or at an offset in a module.
type SourceError struct {
	File         string
	Line, Column int // zero in a binary file
	Offset       int
	Message      string
	Next         *SourceError // another fault further on, which Error leaves out
}

func (e *SourceError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: offset %#x: %s", e.File, e.Offset, e.Message)
	}
	return fmt.Sprintf("%s:%d:%d: %s", e.File, e.Line, e.Column, e.Message)
}
