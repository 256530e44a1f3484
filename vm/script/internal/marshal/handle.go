package marshal

import (
	"reflect"
	"sync"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

// handle is a value of the host that the script knows by an address.
type handle struct {
	value   reflect.Value
	address uint32
	key     any    // in handles.byValue, if not nil
	charge  uint64 // against the heap's limit

	// The rest is for a struct: see object.go.
	c         *codec
	isScripts bool // the script made it, and its memory is the original
	isPushing bool
	isOpen    bool
	state     uint32 // what a sealed mirror's last field was when the two sides agreed
	views     []view // by field
}

// handleKey has an address, and above it the index of a mirror or zero. A struct and its first field
// may both be objects.
type handleKey uint64

func keyOf(address uint32, c *codec) handleKey {
	if c == nil {
		return handleKey(address)
	}
	return handleKey(c.mirror.Index)<<32 | handleKey(address)
}

type handles struct {
	byKey   map[handleKey]*handle
	byValue map[any]*handle // so that a value has one address, and == holds
	open    []*handle
}

// handleSize is about what a handle takes in the host.
const handleSize = 256

// register adds a handle. Its address must be pinned.
func (d *side) register(h *handle) *handle {
	h.charge = handleSize + sizeOf(h.value)
	failIf(d.s.Heap.Charge(h.charge))
	if d.byKey == nil {
		d.byKey, d.byValue = map[handleKey]*handle{}, map[any]*handle{}
	}
	if d.byKey[keyOf(h.address, h.c)] = h; h.key != nil {
		d.byValue[h.key] = h
	}
	return h
}

// recharge accounts for an object that a method may have grown.
func (d *side) recharge(h *handle) {
	size := handleSize + sizeOf(h.value)
	if size > h.charge {
		failIf(d.s.Heap.Charge(size - h.charge))
	} else {
		d.s.Heap.Refund(h.charge - size)
	}
	h.charge = size
}

// known returns the address that the script has for a value, or zero.
func (d *side) known(key any) uint32 {
	h := d.byValue[key]
	if h == nil {
		return 0
	}
	d.s.Heap.Pin(h.address)
	return h.address
}

// keyFor returns a value as a key of a map, or nil if it would not be found again.
func keyFor(v reflect.Value) any {
	if v.Comparable() && v.Equal(v) {
		return v.Interface()
	}
	return nil
}

// sizeOf estimates the memory of a value: its own, what it points to if it is a pointer, and the
// arrays of the slices and strings in that. Anything further may be shared, and in use elsewhere.
func sizeOf(v reflect.Value) uint64 {
	switch t := v.Type(); t.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return 0
		}
		return uint64(t.Elem().Size()) + arraysIn(arraysOf(t.Elem()), v.UnsafePointer())
	case reflect.Slice:
		return uint64(v.Cap()) * uint64(t.Elem().Size())
	case reflect.String:
		return uint64(v.Len())
	default:
		return uint64(t.Size())
	}
}

// lengthWord is the length of a string or the capacity of a slice, within a struct.
type lengthWord struct {
	offset uintptr
	unit   uint64
}

var lengthWords sync.Map // by reflect.Type

func arraysOf(t reflect.Type) []lengthWord {
	if known, ok := lengthWords.Load(t); ok {
		return known.([]lengthWord)
	}
	var found []lengthWord
	switch t.Kind() {
	case reflect.String:
		found = []lengthWord{{unsafe.Offsetof(hostSlice{}.len), 1}}
	case reflect.Slice:
		found = []lengthWord{{unsafe.Offsetof(hostSlice{}.cap), uint64(t.Elem().Size())}}
	case reflect.Struct:
		for f := range t.Fields() {
			for _, l := range arraysOf(f.Type) {
				found = append(found, lengthWord{f.Offset + l.offset, l.unit})
			}
		}
	}
	lengthWords.Store(t, found)
	return found
}

// arraysIn may read what a lock of the object guards. Each is one word, and only makes an estimate.
//
//go:norace
func arraysIn(lengths []lengthWord, p unsafe.Pointer) (size uint64) {
	for _, l := range lengths {
		size += uint64(*(*int)(unsafe.Add(p, l.offset))) * l.unit
	}
	return size
}

// Marked lets go of the values whose addresses the script has dropped. It is for heap.Config.
func (d *side) Marked(isKept func(address uint32) bool) {
	for key, h := range d.byKey {
		if !isKept(h.address) {
			d.s.Heap.Refund(h.charge)
			if delete(d.byKey, key); h.key != nil && d.byValue[h.key] == h {
				delete(d.byValue, h.key)
			}
		}
	}
	d.paceRefs()
}

func failIf(err error) {
	if err != nil {
		bridge.Fail(err)
	}
}
