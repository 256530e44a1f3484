package bridge

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Slice is the header of a script's slice.
type Slice struct{ Address, Len, Cap uint32 }

// Bytes returns a view of guest memory.
func (s *Session) Bytes(address, size uint32) []byte {
	return s.Memory.Bytes()[address:][:size:size]
}

// Word loads 32 bits.
func (s *Session) Word(address uint32) uint32 {
	return binary.LittleEndian.Uint32(s.Memory.Bytes()[address:])
}

// SetWord stores 32 bits.
func (s *Session) SetWord(address, word uint32) {
	binary.LittleEndian.PutUint32(s.Memory.Bytes()[address:], word)
}

// Load returns the number of size bytes at an address, extended with zeros.
func (s *Session) Load(address, size uint32) uint64 {
	switch data := s.Bytes(address, size); size {
	case 8:
		return binary.LittleEndian.Uint64(data)
	case 4:
		return uint64(binary.LittleEndian.Uint32(data))
	case 2:
		return uint64(binary.LittleEndian.Uint16(data))
	default:
		return uint64(data[0])
	}
}

// Complex loads a complex number of size bytes.
func (s *Session) Complex(address, size uint32) complex128 {
	re, im := s.Load(address, size/2), s.Load(address+size/2, size/2)
	if size == 8 {
		return complex128(complex(math.Float32frombits(uint32(re)), math.Float32frombits(uint32(im))))
	}
	return complex(math.Float64frombits(re), math.Float64frombits(im))
}

// SetLong stores 64 bits.
func (s *Session) SetLong(address uint32, bits uint64) {
	binary.LittleEndian.PutUint64(s.Memory.Bytes()[address:], bits)
}

// Text returns a view of a script's string. It is valid while the script's string is alive, so the
// host must clone it to keep it.
func (s *Session) Text(address, size uint32) string {
	if size == 0 {
		return ""
	}
	return unsafe.String(&s.Bytes(address, size)[0], size)
}

// TextAt returns a view of the string whose header is at an address.
func (s *Session) TextAt(header uint32) string {
	return s.Text(s.Word(header), s.Word(header+rtype.LenOffset))
}

// SliceAt loads the header of a slice.
func (s *Session) SliceAt(header uint32) Slice {
	return Slice{s.Word(header), s.Word(header + rtype.LenOffset), s.Word(header + rtype.CapOffset)}
}

// ValueAt loads an interface value.
func (s *Session) ValueAt(address uint32) Value {
	return Value{rtype.ID(s.Word(address)), s.Word(address + rtype.DataOffset)}
}

// Alloc returns size zero bytes that stay alive until the Native returns.
func (s *Session) Alloc(size uint64, hasPointers bool) uint32 {
	kind := heap.Plain
	if hasPointers {
		kind = heap.Scanned
	}
	address, err := s.Heap.Alloc(size, kind)
	if err != nil {
		Fail(err)
	}
	s.Heap.Pin(address)
	return address
}

// AddressOf returns the guest address of a host pointer into guest memory.
func (s *Session) AddressOf(p *byte) (uint32, bool) {
	offset := uintptr(unsafe.Pointer(p)) - uintptr(s.Memory.Base())
	return uint32(offset), offset < uintptr(s.Memory.Size())
}

// NewText returns the address of a string in guest memory. It copies only what is not there already.
func (s *Session) NewText(text string) uint32 {
	if text == "" {
		return 0
	}
	if address, ok := s.AddressOf(unsafe.StringData(text)); ok {
		s.Heap.Pin(address)
		return address
	}
	return s.CopyText(text)
}

// copyChunk is how much is copied between looks at the context.
const copyChunk = 1 << 20

// CopyText returns the address of a new copy of some bytes.
func (s *Session) CopyText(text string) uint32 {
	address := s.Alloc(uint64(len(text)), false)
	s.Copy(s.Bytes(address, uint32(len(text))), unsafe.Slice(unsafe.StringData(text), len(text)))
	return address
}

// Copy copies bytes to a place of the same size, and looks at the context in between.
func (s *Session) Copy(to, from []byte) {
	for len(to) > 0 {
		n := copy(to[:min(len(to), copyChunk)], from)
		to, from = to[n:], from[n:]
		s.Work(n / 16)
	}
}

// SetTextAt stores a string's header.
func (s *Session) SetTextAt(header uint32, text string) {
	s.SetWord(header, s.NewText(text))
	s.SetWord(header+rtype.LenOffset, uint32(len(text)))
}

// SetSliceAt stores a slice's header.
func (s *Session) SetSliceAt(header uint32, slice Slice) {
	s.SetWord(header, slice.Address)
	s.SetWord(header+rtype.LenOffset, slice.Len)
	s.SetWord(header+rtype.CapOffset, slice.Cap)
}

// NewBytes returns a slice in guest memory. It copies only what is not there already.
func (s *Session) NewBytes(data []byte) Slice {
	if data == nil {
		return Slice{}
	}
	if address, ok := s.AddressOf(unsafe.SliceData(data)); ok {
		s.Heap.Pin(address)
		return Slice{address, uint32(len(data)), uint32(cap(data))}
	}
	return Slice{s.CopyText(View(data)), uint32(len(data)), uint32(len(data))}
}

// View returns bytes as a string, without copying.
func View(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }
