package marshal

// Loading copies a value of the script to the host. The place that it goes to is zero, or holds an
// earlier value of the same type.

import (
	"reflect"
	"strings"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func (k *crossing) load(c *codec, from []byte, to unsafe.Pointer) {
	switch c.form {
	case flat:
		copy(hostBytes(to, c.hostSize), from)
	case narrower:
		*(*uint32)(to) = word(from)
	case text:
		*(*string)(to) = k.loadText(from)
	case array:
		k.loadAll(c.elem, from, to, uint32(c.script.Len))
	case slice:
		*(*hostSlice)(to) = k.loadSlice(c, from)
	case record:
		k.loadRecord(c, from, to)
	case pointer:
		*(*unsafe.Pointer)(to) = k.loadPointer(c.elem, word(from))
	case object:
		*(*unsafe.Pointer)(to) = k.loadObject(c.elem, word(from))
	case table:
		c.valueAt(to).Set(k.loadMap(c, word(from)))
	case function:
		c.valueAt(to).Set(k.loadFunc(c, word(from)))
	case dynamic:
		k.loadDynamic(c, from, to)
	case instant:
		k.loadTime(c.script, from, to)
	case location:
		*(*unsafe.Pointer)(to) = unsafe.Pointer(k.loadLocation(c.script.Elem, word(from)))
	case self:
		k.loadSelf(c, from, to)
	case captured, absent:
	}
}

func (k *crossing) loadAll(c *codec, from []byte, to unsafe.Pointer, count uint32) {
	if c.form == flat {
		k.s.Copy(hostBytes(to, uintptr(len(from))), from)
		return
	}
	for i, size := uint32(0), c.script.Size; i < count && c.hostSize > 0; i++ {
		k.s.Work(1)
		k.load(c, from[i*size:][:size], unsafe.Add(to, uintptr(i)*c.hostSize))
	}
}

func (k *crossing) loadText(from []byte) string {
	text := k.s.Text(word(from), word(from[rtype.LenOffset:]))
	if k.borrows && k.style != decodes {
		k.s.Heap.Pin(word(from))
		return text
	}
	k.take(uint64(len(text)))
	text = strings.Clone(text)
	k.hold(unsafe.Pointer(unsafe.StringData(text)))
	return text
}

// hold keeps memory that the record of what was lent may point to.
func (k *crossing) hold(p unsafe.Pointer) {
	if k.lends && p != nil {
		k.keep = append(k.keep, p)
	}
}

// isViewable reports whether the host may work on values in guest memory.
func (k *crossing) isViewable(c *codec) bool { return k.borrows && c.form == flat && c.hostSize > 0 }

func (k *crossing) loadSlice(c *codec, from []byte) hostSlice {
	address, count, elem := word(from), word(from[rtype.LenOffset:]), c.elem
	if address == 0 {
		return hostSlice{}
	}
	// Loading an error runs the script, which may drop the slice.
	k.s.Heap.Pin(address)
	if capacity := word(from[rtype.CapOffset:]); k.isViewable(elem) && capacity > 0 {
		return hostSlice{unsafe.Pointer(&k.s.Bytes(address, capacity*elem.script.Size)[0]), int(count), int(capacity)}
	}
	k.descend()
	k.take(uint64(count) * uint64(elem.hostSize))
	data := reflect.MakeSlice(c.host, int(count), int(count)).UnsafePointer()
	k.loadAll(elem, k.s.Bytes(address, count*elem.script.Size), data, count)
	if k.lends && count > 0 {
		k.addLink(link{elem, data, address, count, 0})
	}
	k.depth--
	return hostSlice{data, int(count), int(count)}
}

func (k *crossing) loadRecord(c *codec, from []byte, to unsafe.Pointer) {
	if c.mirror != nil && c.mirror.IsSealed {
		k.loadState(c, word(stateIn(c, from)), to)
	}
	for i := range c.fields {
		switch f := &c.fields[i]; {
		case f.isWord:
			*(*[8]byte)(unsafe.Add(to, f.hostOffset)) = [8]byte(from[f.scriptOffset:])
		case f.hostHops != nil || f.scriptHops != nil:
			k.loadPromoted(f, from, to)
		case f.omits == 0 || !k.isOmitted(f, f.in(from)):
			k.load(f.codec, f.in(from), unsafe.Add(to, f.hostOffset))
		}
	}
}

func (k *crossing) loadPromoted(f *field, from []byte, to unsafe.Pointer) {
	for _, hop := range f.scriptHops {
		address := word(from[hop.Offset:])
		if address == 0 {
			return
		}
		k.s.Heap.Pin(address)
		k.touchAll(hop.Type.Elem, address)
		from = k.s.Bytes(address, hop.Type.Elem.Size)
	}
	for _, hop := range f.hostHops {
		next := (*unsafe.Pointer)(unsafe.Add(to, hop.Offset))
		if *next == nil {
			k.take(uint64(hop.Type.Elem().Size()))
			*next = reflect.New(hop.Type.Elem()).UnsafePointer()
		}
		to = *next
	}
	k.load(f.codec, f.in(from), unsafe.Add(to, f.hostOffset))
}

// sharedDepth is the number of pointers after which a function that only reads has its copies shared.
// Until then a tree is assumed, which needs no table.
const sharedDepth = 100

func (k *crossing) loadPointer(c *codec, address uint32) unsafe.Pointer {
	if address == 0 {
		return nil
	}
	k.s.Heap.Pin(address)
	if k.isViewable(c) {
		return unsafe.Pointer(&k.s.Bytes(address, c.script.Size)[0])
	}
	isShared := k.style != encodes || k.depth/pointerStep >= sharedDepth
	if isShared {
		if host := k.copyOf(c, address); host != nil {
			return host
		}
	}
	l := link{c, k.newHost(c), address, 1, notLent}
	if k.lends {
		l.before = 0
	}
	if isShared {
		k.addLink(l)
	}
	if c.mirror == nil {
		k.touchAll(c.script, address)
	}
	if k.depth == 0 { // an argument
		k.depth = pointerStep
		k.load(c, k.s.Bytes(address, c.script.Size), l.host)
		k.depth = 0
	} else {
		k.later(l, true)
	}
	return l.host
}

// newHost returns a zero value. A function that keeps nothing gets those of its last call again.
func (k *crossing) newHost(c *codec) unsafe.Pointer {
	if !k.borrows || k.style != plain || k.nextUse == fewLinks || c.mirror == nil {
		k.take(uint64(c.hostSize))
		return reflect.New(c.host).UnsafePointer()
	}
	if k.nextUse == len(k.spare) {
		k.spare = append(k.spare, spare{})
	}
	next := &k.spare[k.nextUse]
	if next.c != c {
		*next = spare{c, reflect.New(c.host).UnsafePointer()}
	}
	k.nextUse++
	return next.host
}

func (k *crossing) loadMap(c *codec, address uint32) reflect.Value {
	if address == 0 {
		return reflect.Zero(c.host)
	}
	if host := k.copyOf(c, address); host != nil {
		return c.valueAt(unsafe.Pointer(&host))
	}
	k.s.Heap.Pin(address)
	count := k.mapLen(c.script, address)
	if k.style == decodes { // which only adds entries
		count = 0
	}
	k.descend()
	k.take(uint64(count) * uint64(c.key.hostSize+c.elem.hostSize+1))
	made := reflect.MakeMapWithSize(c.host, count)
	k.addLink(link{c, made.UnsafePointer(), address, 1, notLent})
	if texts, ok := reflect.TypeAssert[map[string]string](made); ok && count > 0 {
		k.entries(c.script, address, func(key, value []byte) { texts[k.loadText(key)] = k.loadText(value) })
	} else if count > 0 {
		key, value := reflect.New(c.key.host).Elem(), reflect.New(c.elem.host).Elem()
		k.entries(c.script, address, func(keyBytes, valueBytes []byte) {
			key.SetZero()
			value.SetZero()
			k.load(c.key, keyBytes, unsafe.Pointer(key.UnsafeAddr()))
			k.load(c.elem, valueBytes, unsafe.Pointer(value.UnsafeAddr()))
			made.SetMapIndex(key, value)
		})
	}
	if k.lends {
		k.lendMap(c, made, address)
	}
	k.depth--
	return made
}
