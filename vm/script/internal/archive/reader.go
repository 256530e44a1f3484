package archive

// A program keeps the declarations that it names, and all that those need. Only the variables that are
// kept are initialised, and only the methods that are kept belong to their types. A method is kept if
// something that is kept calls it, or if its type is kept and its name is mentioned anywhere: any other
// can neither be called nor help to satisfy an interface.

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// Reader is what one program has of an archive.
type Reader struct {
	// Mentioned holds the names that may be those of methods.
	Mentioned map[string]bool
	// Flags has those of all that is kept.
	Flags wire.Flags

	tables [wire.NumTables]table
	info   *typed.Info

	kept        []bool    // by Decl
	undecided   []Decl    // the methods of types that are kept
	pending     []initial // the variables whose initialisers have not been taken
	substitutes map[Decl]Decl

	packages []*types.Package
	files    []*token.File
	objects  []int32 // by Decl: its index in info.Objects, or zero
	types    []int32 // by typed.TypeID: its index in decoded, or zero
	decoded  []types.Type
	funcs    map[*types.Func]Decl
	context  *types.Context
	nodes    nodeStore
}

// initial is a variable, and its place in the order of initialisation.
type initial struct {
	decl  Decl
	order int
}

// usualMarks is enough for a script that uses half a dozen packages. Growing would touch twice the memory.
const usualMarks = 10_000

// NewReader returns a reader that records in info what it decodes.
func NewReader(archive string, info *typed.Info) *Reader {
	r := &Reader{
		Mentioned: map[string]bool{}, tables: splitTables(archive), info: info,
		substitutes: map[Decl]Decl{}, funcs: map[*types.Func]Decl{}, context: types.NewContext(), decoded: []types.Type{nil},
	}
	r.packages, r.files = make([]*types.Package, r.tables[wire.Packages].len()), make([]*token.File, r.tables[wire.Files].len())
	r.kept, r.objects = make([]bool, r.tables[wire.Decls].len()), make([]int32, r.tables[wire.Decls].len())
	r.types = make([]int32, r.tables[wire.Types].len())
	info.Stored = typed.Stored{
		Marks: make([]typed.Mark, 0, usualMarks), Objects: make([]types.Object, 1, usualMarks/4),
		Paths: directPaths(), TypeByID: r.typeByID, FileName: r.fileName,
	}
	return r
}

// Keep keeps a declaration and all that it needs.
func (r *Reader) Keep(d Decl) {
	if r.kept[d] {
		return
	}
	rec := r.record(d)
	r.kept[d] = true
	r.Flags |= rec.flags
	c := cursor{text: rec.needs}
	for range c.number() {
		r.Keep(Decl(c.number()))
	}
	for range c.number() {
		r.Mentioned[c.string()] = true
	}
	for i := range Decl(c.number()) {
		r.undecided = append(r.undecided, d+1+i)
	}
	if order := c.number(); order > 0 {
		r.pending = append(r.pending, initial{d, order})
	}
}

// KeepAll keeps a whole package.
func (r *Reader) KeepAll(p Package) {
	for e := r.entry(p); e.first < e.end; e.first++ {
		r.Keep(e.first)
	}
}

// KeepMethods keeps the mentioned methods of the types that are kept, and reports whether that added
// any. It must be over before the first type is decoded.
func (r *Reader) KeepMethods() (changed bool) {
	methods := r.undecided
	r.undecided = nil
	for _, d := range methods {
		if _, name, _ := strings.Cut(r.nameOf(d), "."); !r.Mentioned[name] {
			r.undecided = append(r.undecided, d)
		} else if !r.kept[d] {
			r.Keep(d)
			changed = true
		}
	}
	return changed
}

// IsKept reports whether a declaration is.
func (r *Reader) IsKept(d Decl) bool { return r.kept[d] }

// IsUsed reports whether anything of a package is kept.
func (r *Reader) IsUsed(p Package) bool {
	e := r.entry(p)
	return slices.Contains(r.kept[e.first:e.end], true)
}

// Substitute keeps a function, and makes it stand for another of the same type.
func (r *Reader) Substitute(old, by Decl) {
	r.Keep(by)
	r.substitutes[old] = by
}

// TakeInitializers returns, in order, those of the variables that have been kept since the last call.
func (r *Reader) TakeInitializers() []*types.Initializer {
	slices.SortFunc(r.pending, func(a, b initial) int { return cmp.Compare(a.order, b.order) })
	var list []*types.Initializer
	for _, v := range r.pending {
		body := r.newBody(r.record(v.decl))
		list = append(list, &types.Initializer{Lhs: []*types.Var{r.Object(v.decl).(*types.Var)}, Rhs: body.expr()})
	}
	r.pending = nil
	return list
}

// Import returns a package whose scope has all that is kept of it.
func (r *Reader) Import(p Package) *types.Package {
	for e := r.entry(p); e.first < e.end; e.first++ {
		if r.kept[e.first] {
			r.Object(e.first)
		}
	}
	return r.Types(p)
}

// Types returns a package, whose scope has only what has been decoded.
func (r *Reader) Types(p Package) *types.Package {
	if r.packages[p] == nil {
		e := r.entry(p)
		r.packages[p] = types.NewPackage(e.path, e.name)
		r.packages[p].MarkComplete()
	}
	return r.packages[p]
}

func (r *Reader) fileName(id typed.FileID) string {
	c := r.tables[wire.Files].at(int(id))
	return c.string()
}

// position reads a place in the source, which the checker's messages may name.
func (r *Reader) position(c *cursor) token.Pos {
	id := c.number() - 1
	if id < 0 {
		return token.NoPos
	}
	if r.files[id] == nil {
		file := r.tables[wire.Files].at(id)
		name, starts, size := file.string(), make([]int, file.number()), 0
		for i := range starts {
			starts[i] = size
			size += file.number()
		}
		r.files[id] = r.info.Fset.AddFile(name, -1, size)
		r.files[id].SetLines(starts)
	}
	return r.files[id].Pos(c.number())
}
