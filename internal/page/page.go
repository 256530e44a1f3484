// Package page writes one self-contained HTML page that shows functions at every stage.
//
// The page is a fixed shell and its data as JSON. Its script builds text nodes only, so nothing in a
// guest's source or names can become markup.
package page

import (
	_ "embed"
	"encoding/json"
	"io"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/listing"
	"github.com/arborjit/arbor/internal/ssa/text"
)

var (
	//go:embed page.html
	shell string
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// Page collects functions.
type Page struct {
	Title     string
	Sources   map[string]string // by file name
	Functions []function
}

type function struct {
	Name                 string
	Bytecode             []guest.BytecodeLine
	SSA, Allocation, Asm []string
	Blocks               []block
	Edges                []edge
	Segments             []segment
	Pressure             pressure
	Registers            [2]int
}

// Add adds a function, with its bytecode if it has any.
func (p *Page) Add(compiled *guest.Listing, bytecode []guest.BytecodeLine, nameOf text.Namer) {
	a := listing.New(compiled)
	f := function{
		Name: a.SSA.Name, Bytecode: bytecode, SSA: strings.Split(strings.TrimSpace(text.Format(a.SSA, nameOf)), "\n"),
		Allocation: a.Lines(), Asm: listing.Machine(compiled, nameOf),
	}
	f.Blocks, f.Edges = describeGraph(a)
	f.Segments, f.Pressure = traceRanges(a)
	for class, set := range a.Generator.Registers().Allocatable {
		f.Registers[class] = set.Len()
	}
	p.Functions = append(p.Functions, f)
}

// Write writes the page.
func (p *Page) Write(out io.Writer) error {
	// Marshal escapes angle brackets, so the data cannot close its element.
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	_, err = strings.NewReplacer("{{style}}", style, "{{data}}", string(data), "{{script}}", script).WriteString(out, shell)
	return err
}
