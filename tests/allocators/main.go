// Command allocators measures the register allocators, and prints the tables of docs/allocators.md.
// Run it from the root of the repository:
//
//	ARBOR_WASM_DIR=folder go run ./tests/allocators -write
//
// The folder holds codecs.wasm, sql-wasm.wasm and gofmt.wasm; those that are missing are left out.
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
)

// section is a part of the document, between the markers of its name.
type section struct {
	name    string
	measure func(*corpus) (string, error)
}

var sections = []section{
	{"cycles", cycles},
	{"speed", speed},
	{"modules", staticCounts},
	{"edges", splitEdges},
	{"coalescing", coalescing},
}

const document = "docs/allocators.md"

func main() {
	write := flag.Bool("write", false, "also rewrite the tables in "+document)
	only := flag.String("only", "", "measure only these sections: any of cycles,speed,modules,edges,coalescing")
	modules := flag.String("modules", "codecs.wasm,sql-wasm.wasm,gofmt.wasm", "the modules to read from ARBOR_WASM_DIR")
	flag.Parse()
	if err := run(*only, *modules, *write); err != nil {
		fmt.Fprintln(os.Stderr, "allocators:", err)
		os.Exit(1)
	}
}

func run(only, modules string, write bool) error {
	chosen := sections
	if only != "" {
		chosen = nil
		for name := range strings.SplitSeq(only, ",") {
			at := slices.IndexFunc(sections, func(s section) bool { return s.name == name })
			if at < 0 {
				return fmt.Errorf("there is no section %q", name)
			}
			chosen = append(chosen, sections[at])
		}
	}
	scratch, err := os.MkdirTemp("", "arbor-small")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	c, err := findCorpus(scratch, os.Getenv("ARBOR_WASM_DIR"), strings.Split(modules, ","))
	if err != nil {
		return err
	}
	for _, s := range chosen {
		if len(c.modules) == 0 && s.name != "cycles" {
			fmt.Fprintf(os.Stderr, "skipping %s: ARBOR_WASM_DIR holds none of %s\n", s.name, modules)
			continue
		}
		text, err := s.measure(c)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Printf("## %s\n\n%s\n", s.name, text)
		if write {
			if err := rewrite(s.name, text); err != nil {
				return err
			}
		}
	}
	return nil
}

func rewrite(name, text string) error {
	old, err := os.ReadFile(document)
	if err != nil {
		return err
	}
	begin, end := "<!-- "+name+" -->\n", "<!-- /"+name+" -->\n"
	before, rest, hasBegin := strings.Cut(string(old), begin)
	_, after, hasEnd := strings.Cut(rest, end)
	if !hasBegin || !hasEnd {
		return fmt.Errorf("%s lacks the markers of %s", document, name)
	}
	return os.WriteFile(document, []byte(before+begin+text+end+after), 0o644)
}

// table builds a Markdown table whose first column is text and whose others are figures.
type table struct{ strings.Builder }

func (t *table) header(names ...string) {
	if t.Len() > 0 {
		t.WriteString("\n")
	}
	t.row(names...)
	t.WriteString("|---" + strings.Repeat("|--:", len(names)-1) + "|\n")
}

func (t *table) row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// grouped writes a count with commas.
func grouped[T int | int64 | uint64](n T) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}
