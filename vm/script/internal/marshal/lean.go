package marshal

// A function such as big.Int.Add does so little that the general way would take most of its time. If it
// borrows, and is given only numbers and pointers to lean structs, no script can run during the call.
// So it needs no links, and its copies can be the same in every call.

import (
	"reflect"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// leanPart is a byte, or a slice of flat values, in a struct.
type leanPart struct {
	hostOffset   uintptr
	scriptOffset uint32
	elem         *codec // of a slice
}

// These are enough for a big.Float and a big.Rat.
const (
	maxLeanParts = 16
	maxLeanSize  = 32
)

// leanParts returns the parts of a value, and false if it has any of another kind.
func leanParts(parts []leanPart, c *codec, hostOffset uintptr, scriptOffset uint32) (_ []leanPart, ok bool) {
	switch {
	case c.form == flat && c.hostSize <= maxLeanParts:
		for i := range c.script.Size {
			parts = append(parts, leanPart{hostOffset: hostOffset + uintptr(i), scriptOffset: scriptOffset + i})
		}
	case c.form == slice && c.elem.form == flat && c.elem.hostSize > 0:
		parts = append(parts, leanPart{hostOffset, scriptOffset, c.elem})
	case c.form == record && c.mirror != nil && !c.mirror.IsSealed:
		for _, f := range c.fields {
			if parts, ok = leanParts(parts, f.codec, hostOffset+f.hostOffset, scriptOffset+f.scriptOffset); !ok {
				return nil, false
			}
		}
	default:
		return nil, false
	}
	return parts, len(parts) <= maxLeanParts
}

// leanArguments returns the parts of each argument that is a pointer, or nil if the function is not lean.
func leanArguments(f *hostFunc) [][]leanPart {
	all := make([][]leanPart, len(f.sig.in))
	for i, p := range f.sig.in {
		ok := p.isWord()
		if p.form == pointer && p.elem.form == record && p.elem.script.Size <= maxLeanSize {
			all[i], ok = leanParts(nil, p.elem, 0, 0)
			ok = ok && all[i] != nil
		}
		if !ok {
			return nil
		}
	}
	if !f.manner.borrows || f.direct == nil || f.sig.takesContext || f.sig.hostFails || f.sig.scriptFails {
		return nil
	}
	return all
}

// leanValue is an argument that is a pointer, and the host's copy of what it points to.
type leanValue struct {
	c       *codec
	slot    int
	param   *unsafe.Pointer
	host    unsafe.Pointer
	address uint32 // zero if it is nil, or the same as an earlier one
	bytes   []leanByte
	slices  []leanSlice
}

type leanByte struct {
	host   *byte
	offset uint32
	lent   byte
}

type leanSlice struct {
	host         *hostSlice
	offset, size uint32 // in the script's struct; of an element
	elem         *codec
	lent         bridge.Slice
}

// prepareLean gives a new frame its copies.
func (k *frame) prepareLean(f *hostFunc) {
	for i, parts := range f.lean {
		if parts == nil {
			k.leanWords = append(k.leanWords, i)
			continue
		}
		p := f.sig.in[i]
		v := leanValue{c: p.elem, slot: p.slot, param: (*unsafe.Pointer)(k.pointers[i]), host: reflect.New(p.elem.host).UnsafePointer()}
		for _, part := range parts {
			if host := unsafe.Add(v.host, part.hostOffset); part.elem == nil {
				v.bytes = append(v.bytes, leanByte{host: (*byte)(host), offset: part.scriptOffset})
			} else {
				v.slices = append(v.slices, leanSlice{host: (*hostSlice)(host), offset: part.scriptOffset, size: uint32(part.elem.hostSize), elem: part.elem})
			}
		}
		k.lean = append(k.lean, v)
	}
}

func (d *side) callLean(f *hostFunc, slots []uint64) {
	k, memory := d.frameFor(f), d.s.Memory.Bytes()
	for _, i := range k.leanWords {
		*(*uint64)(k.pointers[i]) = slots[f.sig.in[i].slot]
	}
	values := k.lean
	for i := range values {
		v := &values[i]
		v.lend(values[:i], uint32(slots[v.slot]), memory)
	}
	panicked := k.invokeLean(f)
	for i := range values {
		if v := &values[i]; v.address != 0 && v.isChanged(memory) {
			k.takeBackLean(v, memory[v.address:][:v.c.script.Size])
		}
	}
	if panicked != nil {
		k.pinLean()
		k.raise(f, panicked)
	}
	k.storeLeanResults(f, slots)
	for i := range values {
		for _, part := range values[i].slices {
			part.host.data = nil
		}
	}
	d.frames[f.index] = append(d.frames[f.index], k)
}

func (k *frame) invokeLean(f *hostFunc) (panicked any) {
	defer func() { panicked = recover() }()
	f.direct(k.boxed)
	return nil
}

func (v *leanValue) lend(earlier []leanValue, address uint32, memory []byte) {
	if v.address, *v.param = 0, nil; address == 0 {
		return
	}
	for i := range earlier {
		if other := &earlier[i]; other.address == address && other.c == v.c {
			*v.param = other.host
			return
		}
	}
	v.address, *v.param = address, v.host
	from := memory[address:]
	for i := range v.bytes {
		part := &v.bytes[i]
		part.lent = from[part.offset]
		*part.host = part.lent
	}
	for i := range v.slices {
		part := &v.slices[i]
		header := from[part.offset:][:rtype.CapOffset+4]
		lent := bridge.Slice{Address: word(header), Len: word(header[rtype.LenOffset:]), Cap: word(header[rtype.CapOffset:])}
		view := memory[lent.Address:][:uint64(lent.Cap)*uint64(part.size)]
		if part.lent, *part.host = lent, (hostSlice{}); lent.Cap > 0 {
			*part.host = hostSlice{unsafe.Pointer(&view[0]), int(lent.Len), int(lent.Cap)}
		} else if lent.Address != 0 {
			part.host.data = unsafe.Pointer(&memory[lent.Address])
		}
	}
}

// isChanged spares a value that is unchanged, which may be a part of another.
func (v *leanValue) isChanged(memory []byte) bool {
	for i := range v.slices {
		if part := &v.slices[i]; part.host.len != int(part.lent.Len) || !part.isInPlace(memory) {
			return true
		}
	}
	for _, part := range v.bytes {
		if *part.host != part.lent {
			return true
		}
	}
	return false
}

// isInPlace reports whether the host's slice is still on the array that it was lent.
func (part *leanSlice) isInPlace(memory []byte) bool {
	lent := uintptr(0)
	if part.lent.Address != 0 {
		lent = uintptr(unsafe.Pointer(unsafe.SliceData(memory))) + uintptr(part.lent.Address)
	}
	return uintptr(part.host.data) == lent && part.host.cap == int(part.lent.Cap)
}

// takeBackLean changes a value all at once, or not at all.
func (k *frame) takeBackLean(v *leanValue, to []byte) {
	var slices [maxLeanSize / (rtype.CapOffset + 4)]bridge.Slice
	for i := range v.slices {
		part := &v.slices[i]
		if slices[i] = part.lent; part.isInPlace(k.s.Memory.Bytes()) {
			slices[i].Len = uint32(part.host.len)
		} else {
			k.pinLean()
			slices[i] = k.keepLean(part.elem, *part.host)
		}
	}
	for i := range v.slices {
		header := to[v.slices[i].offset:]
		setPair(header, slices[i].Address, slices[i].Len)
		setWord(header[rtype.CapOffset:], slices[i].Cap)
	}
	for _, part := range v.bytes {
		to[part.offset] = *part.host
	}
}

// pinLean comes before anything is allocated.
func (k *frame) pinLean() {
	for _, v := range k.lean {
		if v.address == 0 {
			continue
		}
		k.s.Heap.Pin(v.address)
		for _, part := range v.slices {
			k.s.Heap.Pin(part.lent.Address)
		}
	}
}

// keepLean is storeSlice. If the function has outgrown the script's array, the new one has room to
// spare, since each move costs a copy more than it would in Go.
func (k *frame) keepLean(elem *codec, from hostSlice) bridge.Slice {
	const small = 16
	if _, isScripts := k.s.AddressOf((*byte)(from.data)); isScripts || from.len < small {
		return k.storeSlice(elem, from)
	}
	size, capacity := uint32(elem.hostSize), from.len+from.len/8
	address := k.s.Alloc(uint64(capacity)*uint64(size), false)
	copy(k.s.Bytes(address, uint32(from.len)*size), hostBytes(from.data, uintptr(from.len)*elem.hostSize))
	return bridge.Slice{Address: address, Len: uint32(from.len), Cap: uint32(capacity)}
}

func (k *frame) storeLeanResults(f *hostFunc, slots []uint64) {
	results := k.pointers[f.params:]
	if len(results) == 1 && f.sig.out[0].isWord() {
		slots[0] = *(*uint64)(results[0])
		return
	}
	if len(results) == 1 && f.sig.out[0].form == pointer && len(k.lean) > 0 && k.lean[0].address != 0 &&
		f.sig.out[0].elem == k.lean[0].c && *(*unsafe.Pointer)(results[0]) == k.lean[0].host { // the receiver
		slots[0] = uint64(k.lean[0].address)
		return
	}
	k.pinLean()
	for i := range k.lean {
		if v := &k.lean[i]; v.address != 0 {
			k.addLink(link{v.c, v.host, v.address, 1, notLent})
		}
	}
	k.storeResults(f.sig, results, slots, 0)
	k.reset()
	for i, p := range f.sig.out {
		p.zero(results[i])
	}
}
