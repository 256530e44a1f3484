package module

import (
	"encoding/binary"
	"fmt"
	"unicode/utf8"
)

// Reader reads the encodings of the binary format. On bad input it panics with an *Error, which
// Decode returns; on the code of a valid module it cannot.
type Reader struct {
	Bytes []byte // from the start of the file to the end of what is being read
	Pos   int
}

// Reader returns a reader of a span.
func (m *Module) Reader(s Span) Reader { return Reader{m.Bytes[:s.End], int(s.Start)} }

func fail(offset int, format string, args ...any) {
	panic(&Error{offset, fmt.Sprintf(format, args...)})
}

// catch runs read and returns its failure.
func catch(read func()) (err *Error) {
	defer func() {
		if cause := recover(); cause != nil {
			var ok bool
			if err, ok = cause.(*Error); !ok {
				panic(cause)
			}
		}
	}()
	read()
	return nil
}

func (r *Reader) remaining() int { return len(r.Bytes) - r.Pos }

const unexpectedEnd = "unexpected end of section or function"

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if uint(r.Pos) >= uint(len(r.Bytes)) {
		panic(&Error{r.Pos, unexpectedEnd})
	}
	b := r.Bytes[r.Pos]
	r.Pos++
	return b
}

// U32 reads an unsigned LEB128 number.
func (r *Reader) U32() uint32 {
	b := r.Byte()
	if b < 0x80 {
		return uint32(b)
	}
	value := uint32(b & 0x7f)
	for shift := 7; shift < 28; shift += 7 {
		b = r.Byte()
		value |= uint32(b&0x7f) << shift
		if b < 0x80 {
			return value
		}
	}
	if b = r.Byte(); b > 0x0f {
		r.failLastByte(b&0x70 != 0)
	}
	return value | uint32(b)<<28
}

// Signed reads a signed LEB128 number of a width in bits.
func (r *Reader) Signed(width uint) int64 {
	var value int64
	shift := uint(0)
	for ; shift+7 < width; shift += 7 {
		b := r.Byte()
		if b < 0x80 {
			return value | int64(int8(b<<1)>>1)<<(shift&63)
		}
		value |= int64(b&0x7f) << (shift & 63)
	}
	b := r.Byte()
	last := int64(int8(b<<1) >> 1)
	sign := last >> (width - shift - 1)
	if tooLarge := sign != 0 && sign != -1; tooLarge || b >= 0x80 {
		r.failLastByte(tooLarge)
	}
	return value | last<<shift
}

// shortNumber reads a LEB128 number that must take one byte.
func (r *Reader) shortNumber(what string) byte {
	b := r.Byte()
	if b >= 0x80 {
		fail(r.Pos-1, "integer representation too long: malformed %s %#02x", what, b)
	}
	return b
}

func (r *Reader) failLastByte(tooLarge bool) {
	if tooLarge {
		fail(r.Pos-1, "integer too large")
	}
	fail(r.Pos-1, "integer representation too long")
}

// Const reads the immediate of the instruction that gives a constant of a number type.
func (r *Reader) Const(t ValType) uint64 {
	switch t {
	case I32:
		return uint64(uint32(r.Signed(32)))
	case I64:
		return uint64(r.Signed(64))
	case F32:
		return uint64(binary.LittleEndian.Uint32(r.take(4)))
	}
	return binary.LittleEndian.Uint64(r.take(8))
}

func (r *Reader) take(n int) []byte {
	if n > r.remaining() {
		fail(len(r.Bytes), unexpectedEnd)
	}
	r.Pos += n
	return r.Bytes[r.Pos-n : r.Pos]
}

// span reads a length and skips that many bytes.
func (r *Reader) span() Span {
	at := r.Pos
	size := r.U32()
	if uint64(size) > uint64(r.remaining()) {
		fail(at, "unexpected end: length out of bounds: %d bytes announced, %d left", size, r.remaining())
	}
	r.Pos += int(size)
	return Span{uint32(r.Pos) - size, uint32(r.Pos)}
}

// count reads the length of a vector that adds to have others. Each entry takes at least a byte, so
// the result is safe as the size of an allocation.
func (r *Reader) count(what string, have, limit int) int {
	at := r.Pos
	n := r.U32()
	if uint64(n) > uint64(r.remaining()) {
		fail(at, "%s: %d %s announced, %d bytes left", unexpectedEnd, n, what, r.remaining())
	}
	checkLimit(at, what, uint64(have)+uint64(n), limit)
	return int(n)
}

func checkLimit(at int, what string, n uint64, limit int) {
	if n > uint64(limit) {
		fail(at, "too many %s: %d, and the limit is %d", what, n, limit)
	}
}

// index reads an index into a space of size entries.
func (r *Reader) index(what string, size int) uint32 {
	at := r.Pos
	i := r.U32()
	if uint64(i) >= uint64(size) {
		fail(at, "unknown %s %d", what, i)
	}
	return i
}

func (r *Reader) name() string {
	s := r.span()
	text := r.Bytes[s.Start:s.End]
	if !utf8.Valid(text) {
		fail(int(s.Start), "malformed UTF-8 encoding in a name")
	}
	return string(text)
}

func (r *Reader) valType() ValType {
	t := ValType(r.Byte())
	if !t.isValid() {
		refuse(r.Pos-1, typeFeature(byte(t)), "malformed value type %#02x", byte(t))
	}
	return t
}

func (r *Reader) refType() ValType {
	t := ValType(r.Byte())
	if !t.IsRef() {
		refuse(r.Pos-1, typeFeature(byte(t)), "malformed reference type %#02x", byte(t))
	}
	return t
}

const emptyBlock = 0x40

// shortBlockTypes are those written as one byte from emptyBlock on.
var shortBlockTypes = func() (types [0x40]FuncType) {
	for _, t := range []ValType{I32, I64, F32, F64, V128, FuncRef, ExternRef, ExnRef} {
		types[t-emptyBlock].Results = []ValType{t}
	}
	return types
}()

// BlockType reads the type of a block, a loop, an if or a try.
func (r *Reader) BlockType(m *Module) *FuncType {
	b := r.Byte()
	if b == emptyBlock {
		return &shortBlockTypes[0]
	}
	r.Pos--
	if b > emptyBlock && b < 0x80 {
		return &shortBlockTypes[r.valType()-emptyBlock]
	}
	at := r.Pos
	index := r.Signed(33)
	if index < 0 || index >= int64(len(m.Types)) {
		fail(at, "unknown type %d", index)
	}
	return &m.Types[index]
}
