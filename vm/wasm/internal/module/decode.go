package module

import (
	"bytes"
	"fmt"
	"slices"
)

// Magic opens every module.
const Magic = "\x00asm"

type sectionID uint8

const customSection sectionID = 0

// sections is indexed by id. Rank is the order in which they must come.
var sections = [...]struct {
	name string
	rank int
	read func(*decoder)
}{
	{"custom", 0, (*decoder).custom},
	{"type", 1, (*decoder).types},
	{"import", 2, (*decoder).imports},
	{"function", 3, (*decoder).functions},
	{"table", 4, (*decoder).tables},
	{"memory", 5, (*decoder).memories},
	{"global", 7, (*decoder).globals},
	{"export", 8, (*decoder).exports},
	{"start", 9, (*decoder).start},
	{"element", 10, (*decoder).elements},
	{"code", 12, (*decoder).code},
	{"data", 13, (*decoder).data},
	{"data count", 11, (*decoder).dataCount},
	{"tag", 6, (*decoder).tags},
}

type decoder struct {
	Reader
	m             *Module
	bodies        int // read so far
	inBody        bool
	dataSegments  int // as the data count section has it, or -1
	tableElements uint64
	constStack    []ValType
}

// Decode reads and validates a module. The module keeps file, which must not change afterwards.
func Decode(file []byte) (*Module, *Error) {
	d := decoder{Reader: Reader{Bytes: file}, m: &Module{Bytes: file}, dataSegments: -1}
	if err := catch(d.module); err != nil {
		if d.inBody {
			err.Message += fmt.Sprintf(" (in function %d)", d.m.Imported[KindFunc]+d.bodies)
		}
		return nil, err
	}
	return d.m, nil
}

func (d *decoder) module() {
	d.header()
	file, rank := d.Reader, 0
	for file.remaining() > 0 {
		at := file.Pos
		id := sectionID(file.Byte())
		if int(id) >= len(sections) {
			fail(at, "malformed section id %d", id)
		}
		section := &sections[id]
		if id != customSection {
			if section.rank <= rank {
				fail(at, "unexpected content after last section: the %s section is repeated or out of order", section.name)
			}
			rank = section.rank
		}
		d.Reader = d.m.Reader(file.span())
		section.read(d)
		if d.remaining() > 0 {
			fail(d.Pos, "section size mismatch: %d bytes left over in the %s section", d.remaining(), section.name)
		}
	}
	d.checkBodyCount(file.Pos, d.bodies)
	if d.dataSegments >= 0 && d.dataSegments != len(d.m.Data) {
		fail(file.Pos, "data count and data section have inconsistent lengths: %d and %d", d.dataSegments, len(d.m.Data))
	}
}

func (d *decoder) header() {
	checkLimit(0, "bytes in the module", uint64(len(d.Bytes)), MaxModuleSize)
	if text := bytes.TrimSpace(d.Bytes); bytes.HasPrefix(text, []byte("(")) || bytes.HasPrefix(text, []byte(";;")) {
		fail(0, "magic header not detected: this looks like the text format, and only binary modules run")
	}
	if string(d.take(4)) != Magic {
		fail(0, "magic header not detected: this is not a WebAssembly module")
	}
	if version := d.take(4); string(version) != "\x01\x00\x00\x00" {
		refuse(4, components.when(version[2] == 1), "unknown binary version % x", version)
	}
}

func (d *decoder) custom() {
	if d.name() == "name" {
		d.m.names = Span{uint32(d.Pos), uint32(len(d.Bytes))}
	}
	d.Pos = len(d.Bytes)
}

func (d *decoder) types() {
	n := d.count("types", 0, MaxItems)
	d.m.Types, d.m.Canonical = make([]FuncType, n), make([]TypeID, n)
	first := map[string]TypeID{}
	var key []byte
	for i := range d.m.Types {
		const funcForm = 0x60
		if form := d.shortNumber("function type"); form != funcForm {
			refuse(d.Pos-1, typeFeature(form), "malformed function type %#02x", form)
		}
		t := FuncType{d.valTypes("parameters"), d.valTypes("results")}
		key = t.appendKey(key[:0])
		id, ok := first[string(key)]
		if !ok {
			id = TypeID(i)
			first[string(key)] = id
		}
		d.m.Types[i], d.m.Canonical[i] = t, id
	}
}

func (t *FuncType) appendKey(key []byte) []byte {
	for _, list := range [...][]ValType{t.Params, t.Results} {
		for _, v := range list {
			key = append(key, byte(v))
		}
		key = append(key, 0)
	}
	return key
}

func (d *decoder) valTypes(what string) []ValType {
	types := make([]ValType, d.count(what, 0, MaxArity))
	at, words := d.Pos, len(types)
	for i := range types {
		if types[i] = d.valType(); types[i] == V128 {
			words++
		}
	}
	checkLimit(at, what, uint64(words), MaxArity)
	return types
}

// size returns how many items of a kind have been declared so far.
func (m *Module) size(k Kind) int {
	return [...]int{len(m.Funcs), len(m.Tables), len(m.Memories), len(m.Globals), len(m.Tags)}[k]
}

func (d *decoder) kind(of string) Kind {
	k := Kind(d.Byte())
	if k >= numKinds {
		fail(d.Pos-1, "malformed %s kind %d", of, k)
	}
	return k
}

func (d *decoder) imports() {
	for range d.count("imports", 0, MaxItems) {
		imp := Import{Module: d.name(), Name: d.name()}
		imp.Kind = d.kind("import")
		imp.Index = uint32(d.m.size(imp.Kind))
		switch imp.Kind {
		case KindFunc:
			d.function()
		case KindTable:
			d.table().Visible = true
		case KindMemory:
			d.memory()
		case KindGlobal:
			d.global().Visible = true
		case KindTag:
			d.tag()
		}
		d.m.Imported[imp.Kind]++
		d.m.Imports = append(d.m.Imports, imp)
	}
}

func (d *decoder) functions() {
	n := d.count("functions", len(d.m.Funcs), MaxItems)
	d.m.Funcs = slices.Grow(d.m.Funcs, n)
	for range n {
		d.function()
	}
}

func (d *decoder) function() {
	d.m.Funcs = append(d.m.Funcs, Func{Type: d.m.Canonical[d.index("type", len(d.m.Types))]})
}

func (d *decoder) tables() {
	for range d.count("tables", len(d.m.Tables), MaxTables) {
		d.table()
	}
}

func (d *decoder) table() *Table {
	at := d.Pos
	t := Table{Elem: d.refType(), Limits: d.limits()}
	d.tableElements += uint64(t.Min)
	checkLimit(at, "table elements", d.tableElements, MaxTableElements)
	checkLimit(at, "tables", uint64(len(d.m.Tables)+1), MaxTables)
	d.m.Tables = append(d.m.Tables, t)
	return &d.m.Tables[len(d.m.Tables)-1]
}

func (d *decoder) limits() Limits {
	at := d.Pos
	flags := d.shortNumber("limits flags")
	if flags > 1 {
		refuse(at, limitsFeature(flags), "integer too large: malformed limits flags %#02x", flags)
	}
	l := Limits{Min: d.U32(), HasMax: flags == 1}
	if l.HasMax {
		if l.Max = d.U32(); l.Min > l.Max {
			fail(at, "size minimum must not be greater than maximum: %d and %d", l.Min, l.Max)
		}
	}
	return l
}

func (d *decoder) memories() {
	for range d.count("memories", 0, MaxItems) {
		d.memory()
	}
}

func (d *decoder) memory() {
	at := d.Pos
	l := d.limits()
	if max(l.Min, l.Max) > MaxPages {
		fail(at, "memory size must be at most 65536 pages (4GiB)")
	}
	if len(d.m.Memories) > 0 {
		refuse(at, multiMemory, "a second memory")
	}
	d.m.Memories = append(d.m.Memories, l)
}

func (d *decoder) globals() {
	for range d.count("globals", len(d.m.Globals), MaxItems) {
		g := d.global()
		g.Init = d.constExpr(g.Type)
	}
}

func (d *decoder) global() *Global {
	t, mutability := d.valType(), d.Byte()
	if mutability > 1 {
		fail(d.Pos-1, "malformed mutability %#02x", mutability)
	}
	d.m.Globals = append(d.m.Globals, Global{Type: t, Mutable: mutability == 1})
	return &d.m.Globals[len(d.m.Globals)-1]
}

func (d *decoder) exports() {
	d.m.Exports = map[string]Item{}
	for range d.count("exports", 0, MaxItems) {
		at := d.Pos
		name, kind := d.name(), d.kind("export")
		index := d.index(kind.String(), d.m.size(kind))
		if _, taken := d.m.Exports[name]; taken {
			fail(at, "duplicate export name %q", name)
		}
		d.m.Exports[name] = Item{kind, index}
		switch kind {
		case KindFunc:
			d.m.Funcs[index].declared = true
		case KindTable:
			d.m.Tables[index].Visible = true
		case KindGlobal:
			d.m.Globals[index].Visible = true
		}
	}
}

func (d *decoder) start() {
	at := d.Pos
	d.m.Start, d.m.HasStart = d.index("function", len(d.m.Funcs)), true
	if t := d.m.FuncType(d.m.Start); len(t.Params)+len(t.Results) > 0 {
		fail(at, "start function has type %s, and must take and return nothing", t)
	}
}

func (d *decoder) checkBodyCount(at, bodies int) {
	if defined := len(d.m.Funcs) - d.m.Imported[KindFunc]; bodies != defined {
		fail(at, "function and code section have inconsistent lengths: %d and %d", defined, bodies)
	}
}
