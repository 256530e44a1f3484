// Package asm assembles small WebAssembly modules for tests. It checks nothing, so that it can also
// build bad ones.
package asm

import (
	"encoding/binary"
	"slices"

	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// Code is a piece of a module's bytes.
type Code []byte

// Join concatenates pieces.
func Join(pieces ...Code) Code { return slices.Concat(pieces...) }

// U encodes unsigned numbers.
func U(numbers ...int) (code Code) {
	for _, n := range numbers {
		code = binary.AppendUvarint(code, uint64(n))
	}
	return code
}

func signed(n int64) (code Code) {
	for ; n < -0x40 || n >= 0x40; n >>= 7 {
		code = append(code, byte(n)|0x80)
	}
	return append(code, byte(n)&0x7f)
}

// Op encodes an instruction whose immediates are unsigned numbers.
func Op(op module.Opcode, immediates ...int) Code { return append(Code{byte(op)}, U(immediates...)...) }

// Prefixed encodes an instruction that follows the prefix.
func Prefixed(op module.Prefixed, immediates ...int) Code {
	return Join(Op(module.OpPrefix, int(op)), U(immediates...))
}

// I32 encodes i32.const.
func I32(n int32) Code { return Join(Op(module.OpI32Const), signed(int64(n))) }

// I64 encodes i64.const.
func I64(n int64) Code { return Join(Op(module.OpI64Const), signed(n)) }

// V128 encodes v128.const.
func V128(low, high uint64) Code {
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(Op(module.OpVector, module.OpVectorConst), low), high)
}

// Get encodes local.get.
func Get(local int) Code { return Op(module.OpLocalGet, local) }

// Set encodes local.set.
func Set(local int) Code { return Op(module.OpLocalSet, local) }

// Call encodes call.
func Call(fn int) Code { return Op(module.OpCall, fn) }

// Block encodes a block, a loop or an if without values.
func Block(op module.Opcode, body ...Code) Code { return Join(Op(op, 0x40), Join(body...), End) }

// Instructions that tests use often.
var (
	End    = Op(module.OpEnd)
	Drop   = Op(module.OpDrop)
	Add    = Op(0x6a)
	Sub    = Op(0x6b)
	Mul    = Op(0x6c)
	Less   = Op(0x48)
	And    = Op(0x71)
	Load   = Op(module.OpFirstLoad, 0, 0)
	Store  = Op(module.OpFirstStore, 0, 0)
	Header = Code(module.Magic + "\x01\x00\x00\x00")
)

// Sized puts its length in front of a piece.
func Sized(pieces ...Code) Code {
	code := Join(pieces...)
	return Join(U(len(code)), code)
}

// Vector puts their number in front of entries.
func Vector(entries ...Code) Code { return Join(U(len(entries)), Join(entries...)) }

// Section is a section's id.
type Section uint8

// The sections.
const (
	Custom Section = iota
	Types
	Imports
	Functions
	Tables
	Memories
	Globals
	Exports
	Start
	Elements
	Bodies
	Data
	DataCount
	Tags
)

// Encode encodes a section with these contents.
func (s Section) Encode(contents ...Code) Code { return Join(Code{byte(s)}, Sized(contents...)) }

// Type encodes a function type, spelled with i, I, f and F for the numbers, v for a vector, r for externref
// and x for exnref.
func Type(params, results string) Code {
	return Join(Code{0x60}, Vector(valTypes(params)...), Vector(valTypes(results)...))
}

func valTypes(letters string) []Code {
	types := map[rune]module.ValType{'i': module.I32, 'I': module.I64, 'f': module.F32, 'F': module.F64, 'v': module.V128, 'r': module.ExternRef, 'x': module.ExnRef}
	var list []Code
	for _, letter := range letters {
		list = append(list, Code{byte(types[letter])})
	}
	return list
}

// Module is a module being built. Imports must be added before functions.
type Module struct {
	entries [Tags + 1][]Code
	names   []Code
	funcs   int
}

// Add appends an entry to a section, and returns its position there.
func (m *Module) Add(s Section, entry ...Code) int {
	m.entries[s] = append(m.entries[s], Join(entry...))
	return len(m.entries[s]) - 1
}

// Import imports a function and returns its index.
func (m *Module) Import(from, name string, typ Code) int {
	m.Add(Imports, Sized(Code(from)), Sized(Code(name)), U(int(module.KindFunc), m.Add(Types, typ)))
	m.funcs++
	return m.funcs - 1
}

// Func defines a function, exports it if it has a name, and returns its index.
func (m *Module) Func(name string, typ Code, locals string, body ...Code) int {
	groups := valTypes(locals)
	for i := range groups {
		groups[i] = Join(U(1), groups[i])
	}
	m.Add(Functions, U(m.Add(Types, typ)))
	m.Add(Bodies, Sized(Vector(groups...), Join(body...), End))
	if name != "" {
		m.Add(Exports, Sized(Code(name)), U(int(module.KindFunc), m.funcs))
	}
	m.funcs++
	return m.funcs - 1
}

// Tag defines a tag whose exceptions carry values, and returns its index.
func (m *Module) Tag(values string) int { return m.Add(Tags, U(0, m.Add(Types, Type(values, "")))) }

// Name gives a function a name in the name section.
func (m *Module) Name(fn int, name string) { m.names = append(m.names, Join(U(fn), Sized(Code(name)))) }

// Memory defines a memory without a maximum.
func (m *Module) Memory(pages int) { m.Add(Memories, U(0, pages)) }

// Table defines a table of functions without a maximum.
func (m *Module) Table(size int) { m.Add(Tables, U(int(module.FuncRef), 0, size)) }

// Bytes encodes the module.
func (m *Module) Bytes() []byte {
	file := slices.Clone(Header)
	for _, s := range []Section{Types, Imports, Functions, Tables, Memories, Tags, Globals, Exports, Start, Elements, Bodies, Data} {
		entries := m.entries[s]
		if s == Bodies {
			file = append(file, DataCount.Encode(U(len(m.entries[Data])))...)
		}
		if s == Start && len(entries) > 0 {
			file = append(file, Start.Encode(entries...)...)
		} else if len(entries) > 0 {
			file = append(file, s.Encode(Vector(entries...))...)
		}
	}
	if len(m.names) > 0 {
		file = append(file, Custom.Encode(Sized(Code("name")), U(1), Sized(Vector(m.names...)))...)
	}
	return file
}
