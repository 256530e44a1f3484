package marshal

// A function such as big.Int.Add does so little that the general way would take most of its time. If it
// borrows, and is given only numbers and pointers to lean structs, no script can run during the call.
// So it needs no links, and its copies can be the same in every call.

import (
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

// leanValue is an argument that is a pointer. Its address is zero if it is nil, or the same as an earlier one.
type leanValue struct {
	host    unsafe.Pointer
	address uint32
	before  [maxLeanSize]byte
}

func (d *side) callLean(f *hostFunc, slots []uint64) {
	k, memory := d.frameFor(f), d.s.Memory.Bytes()
	for i, parts := range f.lean {
		if bits := slots[f.sig.in[i].slot]; parts == nil {
			*(*uint64)(k.pointers[i]) = bits
		} else {
			*(*unsafe.Pointer)(k.pointers[i]) = k.lendLean(i, parts, uint32(bits), memory)
		}
	}
	panicked := k.invokeLean(f)
	for i, parts := range f.lean {
		if v := &k.lean[i]; v.address != 0 {
			k.takeBackLean(parts, v, memory[v.address:][:f.sig.in[i].elem.script.Size])
		}
	}
	if panicked != nil {
		k.raise(f, panicked)
	}
	k.storeLeanResults(f, slots)
	for i, parts := range f.lean {
		for j := range parts {
			if parts[j].elem != nil {
				*(*hostSlice)(unsafe.Add(k.lean[i].host, parts[j].hostOffset)) = hostSlice{}
			}
		}
	}
	d.frames[f.index] = append(d.frames[f.index], k)
}

func (k *frame) invokeLean(f *hostFunc) (panicked any) {
	defer func() { panicked = recover() }()
	f.direct(k.boxed)
	return nil
}

func (k *frame) lendLean(i int, parts []leanPart, address uint32, memory []byte) unsafe.Pointer {
	v := &k.lean[i]
	if v.address = 0; address == 0 {
		return nil
	}
	for j := range i {
		if k.lean[j].address == address && k.leanTypes[j] == k.leanTypes[i] {
			return k.lean[j].host
		}
	}
	v.address = address
	copy(v.before[:], memory[address:][:k.leanTypes[i].script.Size])
	k.s.Heap.Pin(address)
	for j := range parts {
		part := &parts[j]
		from, to := memory[address+part.scriptOffset:], unsafe.Add(v.host, part.hostOffset)
		if part.elem == nil {
			*(*byte)(to) = from[0]
		} else if capacity := word(from[rtype.CapOffset:]); capacity > 0 {
			view := memory[word(from):][:uint64(capacity)*uint64(part.elem.hostSize)]
			*(*hostSlice)(to) = hostSlice{unsafe.Pointer(&view[0]), int(word(from[rtype.LenOffset:])), int(capacity)}
			k.s.Heap.Pin(word(from))
		} else if word(from) != 0 {
			*(*hostSlice)(to) = hostSlice{data: unsafe.Pointer(&memory[word(from)])}
		}
	}
	return v.host
}

// takeBackLean changes a value all at once, or not at all. One that is unchanged may be a part of another.
func (k *frame) takeBackLean(parts []leanPart, v *leanValue, to []byte) {
	staged := k.scratch[:copy(k.scratch[:], v.before[:len(to)])]
	for i := range parts {
		part := &parts[i]
		from, bytes := unsafe.Add(v.host, part.hostOffset), staged[part.scriptOffset:]
		if part.elem == nil {
			bytes[0] = *(*byte)(from)
			continue
		}
		made := k.keepLean(part.elem, *(*hostSlice)(from))
		setPair(bytes, made.Address, made.Len)
		setWord(bytes[rtype.CapOffset:], made.Cap)
	}
	if string(staged) != string(v.before[:len(to)]) {
		copy(to, staged)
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
		f.sig.out[0].elem == k.leanTypes[0] && *(*unsafe.Pointer)(results[0]) == k.lean[0].host { // the receiver
		slots[0] = uint64(k.lean[0].address)
		return
	}
	for i := range k.lean {
		if v := &k.lean[i]; v.address != 0 {
			k.addLink(link{k.leanTypes[i], v.host, v.address, 1, notLent})
		}
	}
	k.storeResults(f.sig, results, slots, 0)
	k.reset()
	for i, p := range f.sig.out {
		p.zero(results[i])
	}
}
