// Package archive reads Go packages that were parsed and checked ahead of time.
//
// An archive holds each declaration with its type, its syntax, what the checker found out about that,
// and the other declarations that it needs. Nothing is decoded until it is asked for. The result is the
// objects of go/types and the trees of go/ast, so the library is checked against and compiled like any
// other code: generic functions are instantiated, and callbacks specialised, for each script.
//
// Package wire describes the format, and package pack writes it. An archive is part of the program, so
// it is trusted.
package archive

import (
	"sort"

	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
)

// Decl numbers a declaration.
type Decl int32

// Package numbers a package.
type Package int32

// table is a list of entries, which are read in place.
type table struct {
	offsets, entries string
}

func wordAt(data string, i int) int {
	b := data[i*wire.OffsetSize:][:wire.OffsetSize]
	return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 | int(b[3])<<24
}

func (t table) len() int { return len(t.offsets)/wire.OffsetSize - 1 }

func (t table) at(i int) cursor {
	return cursor{text: t.entries[wordAt(t.offsets, i):wordAt(t.offsets, i+1)]}
}

func splitTables(data string) (tables [wire.NumTables]table) {
	for i := range tables {
		n := wordAt(data, 0)
		offsets := data[wire.OffsetSize:][:(n+1)*wire.OffsetSize]
		data = data[wire.OffsetSize+len(offsets):]
		size := wordAt(offsets, n)
		tables[i], data = table{offsets, data[:size]}, data[size:]
	}
	return tables
}

// cursor reads one entry from its start.
type cursor struct {
	text string
	next int
}

func (c *cursor) byte() byte {
	c.next++
	return c.text[c.next-1]
}

func (c *cursor) flag() bool { return c.byte() != 0 }

func (c *cursor) number() int {
	const more = 0x80
	n := 0
	for shift := 0; ; shift += 7 {
		b := c.byte()
		if n |= int(b&^more) << shift; b < more {
			return n
		}
	}
}

func (c *cursor) string() string {
	n := c.number()
	c.next += n
	return c.text[c.next-n : c.next]
}

// record is a declaration, cut into its parts.
type record struct {
	name              string
	kind              wire.Kind
	flags             wire.Flags
	pkg               Package
	needs, head, body string
}

func (r *Reader) record(d Decl) record {
	c := r.tables[wire.Decls].at(int(d))
	rec := record{name: c.string(), kind: wire.Kind(c.byte()), flags: wire.Flags(c.byte()), pkg: Package(c.number()), needs: c.string(), head: c.string()}
	rec.body = c.text[c.next:]
	return rec
}

func (r *Reader) nameOf(d Decl) string {
	c := r.tables[wire.Decls].at(int(d))
	return c.string()
}

// packageEntry describes a package, whose declarations are those from first to below end.
type packageEntry struct {
	path, name string
	first, end Decl
}

func (r *Reader) entry(p Package) packageEntry {
	c := r.tables[wire.Packages].at(int(p))
	c.string()
	e := packageEntry{path: c.string(), name: c.string(), first: Decl(c.number())}
	e.end = e.first + Decl(c.number())
	return e
}

// FindPackage returns the package that is imported by a path.
func (r *Reader) FindPackage(key string) (Package, bool) {
	packages := r.tables[wire.Packages]
	for i := range packages.len() {
		if c := packages.at(i); c.string() == key {
			return Package(i), true
		}
	}
	return 0, false
}

// Name returns that of a package.
func (r *Reader) Name(p Package) string { return r.entry(p).name }

// Find returns what a package declares under a name.
func (r *Reader) Find(p Package, name string) (Decl, bool) {
	e := r.entry(p)
	d := e.first + Decl(sort.Search(int(e.end-e.first), func(i int) bool { return r.nameOf(e.first+Decl(i)) >= name }))
	return d, d < e.end && r.nameOf(d) == name
}
