package bridge

import (
	"fmt"
	"math"
	"reflect"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Func is a Go function adapted for scripts. Its parameters and results are among bool, byte, rune,
// int, int64, uint, uint32, uint64, float32, float64, complex128, string, []byte, Slice, Value and []Value. A
// first parameter of type *Session is supplied by the adapter, and a result may be a []string or []int.
// Strings and slices arrive as views of guest memory, and results that are such views stay views.
type Func struct {
	Type   reflect.Type
	Native Native

	adapted any
}

// guarded makes a Func that runs under [Session.Run].
func guarded(f any, native Native) Func {
	return Func{Type: reflect.TypeOf(f), adapted: f, Native: func(s *Session, slots []uint64) error { return s.Run(native, slots) }}
}

// cursor walks the slots of a call.
type cursor struct {
	s     *Session
	slots []uint64
}

func (c *cursor) next() uint64 {
	bits := c.slots[0]
	c.slots = c.slots[1:]
	return bits
}

func (c *cursor) push(bits uint64) {
	c.slots[0] = bits
	c.slots = c.slots[1:]
}

func (c *cursor) nextSlice() Slice {
	return Slice{uint32(c.next()), uint32(c.next()), uint32(c.next())}
}

func (c *cursor) pushSlice(slice Slice) {
	c.push(uint64(slice.Address))
	c.push(uint64(slice.Len))
	c.push(uint64(slice.Cap))
}

func get[T any](c *cursor) (value T) {
	c.read(&value)
	return value
}

func put[T any](c *cursor, value T) { c.write(&value) }

func (c *cursor) read(to any) {
	switch p := to.(type) {
	case **Session:
		*p = c.s
	case *bool:
		*p = c.next() != 0
	case *byte:
		*p = byte(c.next())
	case *rune:
		*p = rune(c.next())
	case *int:
		// On a 32-bit host, a count that does not fit must stay too large.
		*p = int(min(max(int64(c.next()), math.MinInt), math.MaxInt))
	case *int64:
		*p = int64(c.next())
	case *uint:
		*p = uint(min(c.next(), math.MaxUint))
	case *uint32:
		*p = uint32(c.next())
	case *uint64:
		*p = c.next()
	case *float32:
		*p = math.Float32frombits(uint32(c.next()))
	case *float64:
		*p = math.Float64frombits(c.next())
	case *complex128:
		*p = complex(math.Float64frombits(c.next()), math.Float64frombits(c.next()))
	case *string:
		*p = c.s.Text(uint32(c.next()), uint32(c.next()))
	case *[]byte:
		if slice := c.nextSlice(); slice.Address != 0 {
			*p = c.s.Bytes(slice.Address, slice.Cap)[:slice.Len]
		}
	case *Slice:
		*p = c.nextSlice()
	case *Value:
		*p = Value{rtype.ID(c.next()), uint32(c.next())}
	case *[]Value:
		slice := c.nextSlice()
		*p = c.s.values(slice.Address, slice.Len)
	default:
		panic(fmt.Errorf("a native cannot take a %v", reflect.TypeOf(to).Elem()))
	}
}

func (c *cursor) write(from any) {
	switch p := from.(type) {
	case *bool:
		var bit uint64
		if *p {
			bit = 1
		}
		c.push(bit)
	case *byte:
		c.push(uint64(*p))
	case *rune:
		c.push(uint64(uint32(*p)))
	case *int:
		c.push(uint64(*p))
	case *int64:
		c.push(uint64(*p))
	case *uint:
		c.push(uint64(*p))
	case *uint32:
		c.push(uint64(*p))
	case *uint64:
		c.push(*p)
	case *float32:
		c.push(uint64(math.Float32bits(*p)))
	case *float64:
		c.push(math.Float64bits(*p))
	case *complex128:
		c.push(math.Float64bits(real(*p)))
		c.push(math.Float64bits(imag(*p)))
	case *string:
		c.push(uint64(c.s.NewText(*p)))
		c.push(uint64(len(*p)))
	case *[]byte:
		c.pushSlice(c.s.NewBytes(*p))
	case *[]string:
		c.pushSlice(c.s.newTexts(*p))
	case *[]int:
		c.pushSlice(c.s.newInts(*p))
	default:
		panic(fmt.Errorf("a native cannot return a %v", reflect.TypeOf(from).Elem()))
	}
}

// values returns a view of the elements of a []any.
func (s *Session) values(address, count uint32) []Value {
	return unsafe.Slice((*Value)(unsafe.Pointer(unsafe.SliceData(s.Bytes(address, count*rtype.InterfaceSize)))), count)
}

func (s *Session) newTexts(texts []string) Slice {
	if texts == nil {
		return Slice{}
	}
	address := s.Alloc(uint64(len(texts))*rtype.StringSize, true)
	for i, text := range texts {
		s.SetTextAt(address+uint32(i)*rtype.StringSize, text)
	}
	return Slice{address, uint32(len(texts)), uint32(len(texts))}
}

func (s *Session) newInts(ints []int) Slice {
	if len(ints) == 0 {
		return Slice{}
	}
	address := s.Alloc(8*uint64(len(ints)), false)
	for i, n := range ints {
		s.SetLong(address+8*uint32(i), uint64(n))
	}
	return Slice{address, uint32(len(ints)), uint32(len(ints))}
}

// HostType returns the host's type for one of the script's basic kinds.
func HostType(kind rtype.Kind) reflect.Type {
	return reflect.TypeOf([...]any{
		rtype.Bool: false, rtype.String: "", rtype.Float32: float32(0), rtype.Float64: float64(0),
		rtype.Int: 0, rtype.Int8: int8(0), rtype.Int16: int16(0), rtype.Int32: int32(0), rtype.Int64: int64(0),
		rtype.Uint: uint(0), rtype.Uint8: uint8(0), rtype.Uint16: uint16(0), rtype.Uint32: uint32(0),
		rtype.Uint64: uint64(0), rtype.Uintptr: uintptr(0), rtype.Complex64: complex64(0), rtype.Complex128: 0i,
	}[kind])
}
