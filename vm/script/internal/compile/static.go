package compile

import (
	"encoding/binary"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// MaxStaticData bounds the globals and constants of a program, in bytes.
const MaxStaticData = 1 << 30

// staticData is guest memory as it is before any code runs.
type staticData struct {
	size       uint32
	pages      map[uint32]*[image.PageSize]byte
	roots      []image.Range
	texts      map[string]uint32
	shortTexts map[[2]uint32]string // by address and length
	boxes      map[string]uint32    // by their bytes
	zeros      image.Range
	bytes      uint32 // the address of the 256 bytes in order, or zero
}

func newStaticData() staticData {
	return staticData{
		size: image.ZeroBase + 8, pages: map[uint32]*[image.PageSize]byte{},
		texts: map[string]uint32{}, shortTexts: map[[2]uint32]string{}, boxes: map[string]uint32{},
	}
}

func (c *compiler) reserveBytes(size uint64, align uint32) uint32 {
	if size == 0 {
		return image.ZeroBase
	}
	address := rtype.AlignUp(c.data.size, align)
	if uint64(address)+size > MaxStaticData {
		c.fail(fmt.Sprintf("globals and constants take more than %d bytes", MaxStaticData))
	}
	c.data.size = address + uint32(size)
	return address
}

// reserve makes room for a value. The collector scans it if it may change.
func (c *compiler) reserve(t *rtype.Type, mayChange bool) uint32 {
	address := c.reserveBytes(uint64(t.Size), t.Align)
	if !mayChange || !t.HasPointers {
		return address
	}
	if roots := c.data.roots; len(roots) > 0 && roots[len(roots)-1].End == address {
		roots[len(roots)-1].End += t.Size
	} else {
		c.data.roots = append(roots, image.Range{Start: address, End: address + t.Size})
	}
	return address
}

func (d *staticData) write(address uint32, data []byte) {
	for len(data) > 0 {
		start := address &^ (image.PageSize - 1)
		if d.pages[start] == nil {
			d.pages[start] = new([image.PageSize]byte)
		}
		n := copy(d.pages[start][address-start:], data)
		address, data = address+uint32(n), data[n:]
	}
}

func (d *staticData) writeWord(address, word uint32) {
	d.write(address, binary.LittleEndian.AppendUint32(nil, word))
}

// encode returns the bytes of a value that is not Indirect.
func encode(t *rtype.Type, leaves ...uint64) []byte {
	data := make([]byte, t.Size)
	for i, leaf := range t.Leaves {
		var bits [8]byte
		binary.LittleEndian.PutUint64(bits[:], leaves[i])
		copy(data[leaf.Offset:], bits[:leaf.Access.Size(leaf.Type)])
	}
	return data
}

// intern returns the address of bytes that never change.
func (c *compiler) intern(known map[string]uint32, data string, align uint32) uint32 {
	address, ok := known[data]
	if !ok {
		address = c.reserveBytes(uint64(len(data)), align)
		c.data.write(address, []byte(data))
		known[data] = address
	}
	return address
}

// text returns the address of a constant string.
func (c *compiler) text(s string) uint32 {
	if s == "" {
		return 0
	}
	address := c.intern(c.data.texts, s, 1)
	if len(s) <= maxInlineText {
		c.data.shortTexts[[2]uint32{address, uint32(len(s))}] = s
	}
	return address
}

// constantBox returns the address of a value that never changes.
func (c *compiler) constantBox(t *rtype.Type, leaves ...uint64) uint32 {
	return c.intern(c.data.boxes, string(encode(t, leaves...)), 8)
}

// zeros returns the address of a zero value that never changes.
func (c *compiler) zeros(t *rtype.Type) uint32 {
	zeros := &c.data.zeros
	if have := zeros.End - zeros.Start; have < t.Size || have == 0 {
		size := max(t.Size, 2*have, 64)
		zeros.Start = c.reserveBytes(uint64(size), 8)
		zeros.End = zeros.Start + size
	}
	return zeros.Start
}

// everyByte returns the address of the values of a byte, in order.
func (c *compiler) everyByte() uint32 {
	if c.data.bytes == 0 {
		var all [256]byte
		for i := range all {
			all[i] = byte(i)
		}
		c.data.bytes = c.text(string(all[:]))
	}
	return c.data.bytes
}

func (c *compiler) global(v *types.Var) uint32 {
	address, ok := c.globals[v]
	if !ok {
		t := c.types.Of(v.Type(), c.types.Plain)
		address = c.reserve(t, true)
		c.globals[v] = address
		c.image.Variables = append(c.image.Variables, image.Variable{Name: v.Pkg().Path() + "." + v.Name(), Address: address, Type: t})
	}
	return address
}

// isStatic reports whether writeStatic can give a global of type t the value of e.
func (c *compiler) isStatic(e ast.Expr, t *rtype.Type) bool {
	if c.isConstant(e) || c.isNil(e) {
		return true
	}
	lit, t := literalOf(e, t)
	if lit == nil || t.Kind == rtype.Interface || t.Kind == rtype.Map {
		return false
	}
	for index, part := range c.parts(lit, t) {
		if partType, _ := partOf(t, index); !c.isStatic(part, partType) {
			return false
		}
	}
	return true
}

// literalOf returns the literal that e is or points to, with its type.
func literalOf(e ast.Expr, t *rtype.Type) (*ast.CompositeLit, *rtype.Type) {
	e = ast.Unparen(e)
	if address, ok := e.(*ast.UnaryExpr); ok && address.Op == token.AND {
		e = ast.Unparen(address.X)
	}
	if t.Kind == rtype.Pointer {
		t = t.Elem
	}
	lit, _ := e.(*ast.CompositeLit)
	return lit, t
}

// partOf returns the type and the offset of a field or an element.
func partOf(t *rtype.Type, index int64) (*rtype.Type, uint32) {
	if t.Kind == rtype.Struct {
		return t.Fields[index].Type, t.Fields[index].Offset
	}
	return t.Elem, uint32(index) * t.Elem.Size
}

func (c *compiler) writeStatic(address uint32, t *rtype.Type, e ast.Expr, env *reify.Env) {
	switch known := c.info.Value(e); {
	case c.isNil(e):
	case known != nil && t.Kind == rtype.Interface:
		dynamic := c.types.Of(c.info.TypeOf(e), env)
		box := c.constantBox(dynamic, c.constantLeaves(known, dynamic)...)
		c.data.write(address, encode(t, uint64(c.identify(dynamic)), uint64(box)))
	case known != nil:
		c.data.write(address, encode(t, c.constantLeaves(known, t)...))
	default:
		lit, literal := literalOf(e, t)
		if t.Kind == rtype.Pointer {
			target := c.reserve(literal, true)
			c.data.writeWord(address, target)
			address = target
		}
		if literal.Kind == rtype.Slice {
			array := c.backingArray(lit, literal)
			target := c.reserve(array, true)
			c.data.write(address, encode(literal, uint64(target), uint64(array.Len), uint64(array.Len)))
			address = target
		}
		c.writeParts(address, literal, lit, env)
	}
}

func (c *compiler) writeParts(address uint32, t *rtype.Type, lit *ast.CompositeLit, env *reify.Env) {
	for index, e := range c.parts(lit, t) {
		if partType, offset := partOf(t, index); !isBlankField(t, index) {
			c.writeStatic(address+offset, partType, e, env)
		}
	}
}
