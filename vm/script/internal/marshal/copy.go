package marshal

import (
	"errors"
	"reflect"
	"strings"
	"unsafe"

	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/format"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// maxDepth stops a slice that contains itself.
const maxDepth = 10_000

// copier copies the values of one call in one direction.
type copier struct {
	s     *bridge.Session
	depth int
	// taken counts the host's memory, since a script's slices and strings may all share their bytes.
	taken uint64
}

func (k *copier) descend() {
	if k.depth++; k.depth > maxDepth {
		bridge.Fail(&trap.Error{Kind: trap.StackOverflow, Message: "a value is nested too deeply to cross between a script and Go"})
	}
}

// hostInflation is how much larger than the script's a value may be in the host, whose pointers are wider.
const hostInflation = 2

func (k *copier) take(size uint64) {
	k.taken += size
	k.s.Charge(k.taken / hostInflation)
	k.s.Work(int(size / 16))
}

// store copies count values of the host into guest memory.
func (k *copier) store(c *codec, from unsafe.Pointer, to, count uint32) {
	if size := count * c.script.Size; c.flat {
		copy(k.s.Bytes(to, size), unsafe.Slice((*byte)(from), size))
		return
	}
	for i := range count {
		from, to := unsafe.Add(from, uintptr(i)*c.host.Size()), to+i*c.script.Size
		switch c.script.Kind {
		case rtype.String:
			text := *(*string)(from)
			k.s.SetWord(to, k.newText(text))
			k.s.SetWord(to+rtype.LenOffset, uint32(len(text)))
		case rtype.Slice:
			k.s.SetSliceAt(to, k.newSlice(c, from))
		case rtype.Array:
			k.store(c.elem, from, to, uint32(c.script.Len))
		default:
			for _, f := range c.fields {
				k.store(f.codec, unsafe.Add(from, f.hostOffset), to+f.scriptOffset, 1)
			}
		}
	}
}

func (k *copier) newText(text string) uint32 {
	if text == "" {
		return 0
	}
	return k.s.CopyText(text)
}

// hostSlice is the header of any slice of the host.
type hostSlice struct {
	data     unsafe.Pointer
	len, cap int
}

func (k *copier) newSlice(c *codec, from unsafe.Pointer) bridge.Slice {
	slice, elem := *(*hostSlice)(from), c.elem.script
	if slice.data == nil {
		return bridge.Slice{}
	}
	k.descend()
	k.s.Charge(uint64(slice.len))
	address, count := k.s.Alloc(uint64(slice.len)*uint64(elem.Size), elem.HasPointers), uint32(slice.len)
	k.store(c.elem, slice.data, address, count)
	k.depth--
	return bridge.Slice{Address: address, Len: count, Cap: count}
}

// load copies count values in guest memory to the host.
func (k *copier) load(c *codec, from uint32, to unsafe.Pointer, count uint32) {
	if size := count * c.script.Size; c.flat {
		copy(unsafe.Slice((*byte)(to), size), k.s.Bytes(from, size))
		return
	}
	for i := range count {
		from, to := from+i*c.script.Size, unsafe.Add(to, uintptr(i)*c.host.Size())
		k.s.Work(1)
		switch c.script.Kind {
		case rtype.String:
			*(*string)(to) = k.hostText(k.s.TextAt(from))
		case rtype.Slice:
			k.loadSlice(c, k.s.SliceAt(from), to)
		case rtype.Interface:
			*(*error)(to) = k.hostError(k.s.ValueAt(from))
		case rtype.Array:
			k.load(c.elem, from, to, uint32(c.script.Len))
		default:
			for _, f := range c.fields {
				k.load(f.codec, from+f.scriptOffset, unsafe.Add(to, f.hostOffset), 1)
			}
		}
	}
}

func (k *copier) hostText(text string) string {
	k.take(uint64(len(text)))
	return strings.Clone(text)
}

func (k *copier) loadSlice(c *codec, slice bridge.Slice, to unsafe.Pointer) {
	if slice.Address == 0 {
		*(*hostSlice)(to) = hostSlice{}
		return
	}
	k.descend()
	k.take(uint64(slice.Len) * uint64(c.elem.host.Size()))
	count := int(slice.Len)
	data := reflect.MakeSlice(c.host, count, count).UnsafePointer()
	// An error's method runs the script, which may drop the slice.
	k.s.Heap.Pin(slice.Address)
	k.load(c.elem, slice.Address, data, slice.Len)
	*(*hostSlice)(to) = hostSlice{data, count, count}
	k.depth--
}

func (k *copier) hostError(v bridge.Value) error {
	if v.Type == 0 {
		return nil
	}
	slots := []uint64{uint64(v.Data), 0}
	k.s.Call(format.TextMethod(k.s.Types.Lookup(v.Type), "Error").Func, slots)
	return errors.New(k.hostText(k.s.Text(uint32(slots[0]), uint32(slots[1]))))
}
