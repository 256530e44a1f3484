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
	// The arrays of what it points to are among that, and may grow.
	arrays   []lengthWord
	inArrays uint64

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
	recent  *handle // the last object that the script passed
}

// handleSize is about what a handle takes in the host.
const handleSize = 256

// register adds a handle. Its address must be pinned.
func (d *side) register(h *handle) *handle {
	h.measure()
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
	if h.arrays == nil {
		return
	}
	size := arraysIn(h.arrays, h.value.UnsafePointer())
	if size > h.inArrays {
		failIf(d.s.Heap.Charge(size - h.inArrays))
	} else {
		d.s.Heap.Refund(h.inArrays - size)
	}
	h.charge, h.inArrays = h.charge-h.inArrays+size, size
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

// measure estimates the memory of a value: its own, what it points to if it is a pointer, and the
// arrays of the slices and strings in that. Anything further may be shared, and in use elsewhere.
func (h *handle) measure() {
	v, t := h.value, h.value.Type()
	switch h.charge = handleSize + uint64(t.Size()); {
	case t.Kind() == reflect.Pointer && !v.IsNil():
		h.arrays = arraysOf(t.Elem())
		h.inArrays = arraysIn(h.arrays, v.UnsafePointer())
		h.charge += uint64(t.Elem().Size()) + h.inArrays
	case t.Kind() == reflect.Slice:
		h.charge += uint64(v.Cap()) * uint64(t.Elem().Size())
	case t.Kind() == reflect.String:
		h.charge += uint64(v.Len())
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
	d.recent = nil
	d.paceRefs()
}

func failIf(err error) {
	if err != nil {
		bridge.Fail(err)
	}
}
