package marshal

// Storing copies a value of the host to the script. Fields that only the script has stay as they are.
// Each word of a string, a slice or an interface is ready before any is written.

import (
	"encoding/binary"
	"reflect"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func (k *crossing) store(c *codec, from unsafe.Pointer, to []byte) {
	switch c.form {
	case flat:
		copy(to, hostBytes(from, c.hostSize))
	case narrower:
		if c.script.Kind.IsSigned() {
			binary.LittleEndian.PutUint64(to, uint64(*(*int32)(from)))
		} else {
			setPair(to, *(*uint32)(from), 0)
		}
	case text:
		k.storeText(*(*string)(from), to)
	case array:
		k.storeAll(c.elem, from, to, uint32(c.script.Len))
	case slice:
		made := k.storeSlice(c.elem, *(*hostSlice)(from))
		setPair(to, made.Address, made.Len)
		setWord(to[rtype.CapOffset:], made.Cap)
	case record:
		k.storeRecord(c, from, to)
	case pointer:
		setWord(to, k.storePointer(c.elem, *(*unsafe.Pointer)(from)))
	case object:
		setWord(to, k.storeObject(c.elem, *(*unsafe.Pointer)(from)))
	case table:
		setWord(to, k.storeMap(c, c.valueAt(from)))
	case function:
		setWord(to, k.storeFunc(c, from))
	case dynamic:
		k.storeDynamic(c, from, to)
	case instant:
		k.storeTime(c.script, from, to)
	case location:
		setWord(to, k.storeZone(c.script.Elem, from))
	case self:
		if c.script.Kind <= rtype.String { // a struct's own fields say it all
			k.storeSelf(c, (*ScriptSelf)(from), to)
		}
	case captured:
		k.replay(c, (*capture)(from), to)
	}
}

func (k *crossing) storeAll(c *codec, from unsafe.Pointer, to []byte, count uint32) {
	if c.form == flat {
		k.s.Copy(to, hostBytes(from, uintptr(len(to))))
		return
	}
	for i, size := uint32(0), c.script.Size; i < count && c.hostSize > 0; i++ {
		k.s.Work(1)
		k.store(c, unsafe.Add(from, uintptr(i)*c.hostSize), to[i*size:][:size])
	}
}

// shortText is the most bytes that are copied with no look at the context.
const shortText = 256

func (k *crossing) storeText(text string, to []byte) {
	var address uint32
	_, isThere := k.s.AddressOf(unsafe.StringData(text))
	switch size := uint32(len(text)); {
	case text == "":
	case len(text) > shortText || isThere:
		address = k.s.NewText(text)
	default:
		address = k.s.Alloc(uint64(size), false)
		copy(k.s.Bytes(address, size), text)
	}
	setPair(to, address, uint32(len(text)))
}

func (k *crossing) alloc(t *rtype.Type) uint32 { return k.s.Alloc(uint64(t.Size), t.HasPointers) }

// sliceSlack is the spare capacity that a lent slice may bring back. It saves the next call a copy.
const sliceSlack = 8

func (k *crossing) storeSlice(c *codec, from hostSlice) bridge.Slice {
	if from.data == nil {
		return bridge.Slice{}
	}
	count, capacity := uint32(from.len), from.len
	if k.lends {
		if address, ok := k.s.AddressOf((*byte)(from.data)); ok && c.form == flat {
			return bridge.Slice{Address: address, Len: count, Cap: uint32(from.cap)}
		}
		if address, room := k.originalOf(c, from.data); uint64(room) >= uint64(from.len) && room > 0 {
			return bridge.Slice{Address: address, Len: count, Cap: uint32(min(uint64(room), uint64(from.cap)))}
		}
		if c.form == flat {
			capacity = min(from.cap, from.len+sliceSlack)
		}
	}
	k.descend()
	k.s.Charge(uint64(capacity))
	address := k.s.Alloc(uint64(capacity)*uint64(c.script.Size), c.script.HasPointers)
	k.storeAll(c, from.data, k.s.Bytes(address, count*c.script.Size), count)
	k.depth--
	return bridge.Slice{Address: address, Len: count, Cap: uint32(capacity)}
}

func (k *crossing) storeRecord(c *codec, from unsafe.Pointer, to []byte) {
	if c.mirror != nil && c.mirror.IsSealed {
		setWord(stateIn(c, to), k.freeze(c, from))
	}
	for i := range c.fields {
		switch f := &c.fields[i]; {
		case f.isWord:
			*(*[8]byte)(to[f.scriptOffset:]) = *(*[8]byte)(unsafe.Add(from, f.hostOffset))
		case f.hostHops != nil || f.scriptHops != nil:
			k.storePromoted(f, from, to)
		default:
			k.store(f.codec, unsafe.Add(from, f.hostOffset), f.in(to))
		}
	}
}

func (k *crossing) storePromoted(f *field, from unsafe.Pointer, to []byte) {
	for _, hop := range f.hostHops {
		if from = *(*unsafe.Pointer)(unsafe.Add(from, hop.Offset)); from == nil {
			return
		}
	}
	for _, hop := range f.scriptHops {
		if word(to[hop.Offset:]) == 0 {
			setWord(to[hop.Offset:], k.alloc(hop.Type.Elem))
		}
		to = k.s.Bytes(word(to[hop.Offset:]), hop.Type.Elem.Size)
	}
	k.store(f.codec, unsafe.Add(from, f.hostOffset), f.in(to))
}

func (k *crossing) storePointer(c *codec, from unsafe.Pointer) uint32 {
	if from == nil {
		return 0
	}
	if address, ok := k.s.AddressOf((*byte)(from)); ok && c.form == flat {
		return address
	}
	if address, count := k.originalOf(c, from); count > 0 {
		return address
	}
	l := link{c, from, k.alloc(c.script), 1, notLent}
	if k.style != decodes { // which makes trees
		k.addLink(l)
	}
	if k.style == decodes || k.depth == 0 {
		// A method that decodes a value expects what is inside it to be complete.
		k.descend()
		k.store(c, from, k.s.Bytes(l.address, c.script.Size))
		k.depth--
	} else {
		k.later(l, false)
	}
	return l.address
}

func (k *crossing) storeMap(c *codec, from reflect.Value) uint32 {
	if from.IsNil() {
		return 0
	}
	if address, count := k.originalOf(c, from.UnsafePointer()); count > 0 {
		return address
	}
	slots := []uint64{uint64(from.Len())}
	k.s.Call(k.mapFuncs(c).Make, slots)
	address := uint32(slots[0])
	k.s.Heap.Pin(address)
	if k.style != decodes {
		k.addLink(link{c, from.UnsafePointer(), address, 1, notLent})
	}
	k.setEntries(c, from, address, nil)
	return address
}

func (k *crossing) mapFuncs(c *codec) MapFuncs {
	funcs, ok := k.Maps[c.script]
	if !ok {
		refuse("a %s cannot be made for the script here", c.script.String)
	}
	return funcs
}

// setEntries puts the entries of a map in one of the script, but for those that skip picks.
func (k *crossing) setEntries(c *codec, from reflect.Value, address uint32, skip func(key, value reflect.Value) bool) {
	if from.Len() == 0 {
		return
	}
	k.descend()
	set, keySize, valueSize := k.mapFuncs(c).Set, rtype.AlignUp(c.key.script.Size, 8), c.elem.script.Size
	entry := k.s.Alloc(uint64(keySize)+uint64(valueSize), true)
	key, value, slots := reflect.New(c.key.host).Elem(), reflect.New(c.elem.host).Elem(), make([]uint64, 3)
	for it := from.MapRange(); it.Next(); {
		key.SetIterKey(it)
		if value.SetIterValue(it); skip != nil && skip(key, value) {
			continue
		}
		bytes := k.s.Bytes(entry, keySize+valueSize)
		clear(bytes)
		k.store(c.key, unsafe.Pointer(key.UnsafeAddr()), bytes[:c.key.script.Size])
		k.store(c.elem, unsafe.Pointer(value.UnsafeAddr()), bytes[keySize:])
		slots[0], slots[1], slots[2] = uint64(address), uint64(entry), uint64(entry+keySize)
		k.s.Call(set, slots)
		k.s.Work(1)
	}
	k.depth--
}
