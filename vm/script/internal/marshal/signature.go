package marshal

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// signature pairs the parameters and results of two functions. The host's may have a context before
// them, and either may have an error after them that the other lacks.
type signature struct {
	in, out      []passed
	slots        int   // without a receiver or a closure
	addresses    []int // the slots of the arguments that the collector must follow
	takesContext bool
	hostFails    bool
	scriptFails  bool // its error is the last of out
}

// passed is a parameter or a result. The slot of an Indirect result is among those of the parameters.
type passed struct {
	*codec
	slot int
}

// isWord reports whether a value is one number that fills its slot.
func (p passed) isWord() bool {
	return p.form == flat && p.hostSize == 8 && p.script.Kind <= rtype.Float64
}

// isIdentical reports whether Go would take the two for one type, as it must a method and an interface's.
func (b *Border) isIdentical(sig *signature) bool {
	differs := func(p passed) bool { return !b.isSame(p.codec) }
	return !sig.takesContext && !sig.hostFails && !sig.scriptFails && !slices.ContainsFunc(slices.Concat(sig.in, sig.out), differs)
}

func (b *Border) isSame(c *codec) bool {
	switch host, script := c.host, c.script; {
	case host.Name() != "" || script.Name != "":
		return b.isExact(host, script) || isLibrary(script, host.PkgPath(), host.Name()) && script.PkgPath != b.Script && mirror.IsPublic(host)
	case c.form == dynamic:
		return host.Kind() == reflect.Interface && script.Kind == rtype.Interface
	case c.form == function:
		return b.isIdentical(c.signature)
	case c.elem != nil:
		return b.isSame(c.elem) && (c.key == nil || b.isSame(c.key))
	}
	return !slices.ContainsFunc(c.fields, func(f field) bool { return !b.isSame(f.codec) })
}

func (p *pairer) signature(script *rtype.Type, in, out []reflect.Type) (sig *signature, err error) {
	sig = new(signature)
	if sig.takesContext = len(in) == len(script.In)+1 && in[0] == mirror.ContextType; sig.takesContext {
		in = in[1:]
	}
	if n := len(script.Out); len(out) == n+1 && out[n] == errorType {
		sig.hostFails, out = true, out[:n]
	} else if len(out) == n-1 && isError(script.Out[n-1]) {
		sig.scriptFails, out = true, append(slices.Clip(out), errorType)
	}
	if sig.in, err = p.pairAll("parameter", in, script.In); err != nil {
		return nil, err
	}
	if sig.out, err = p.pairAll("result", out, script.Out); err != nil {
		return nil, err
	}
	params, results := 0, 0
	for i := range sig.in {
		if sig.in[i].slot, params = params, params+len(sig.in[i].script.Leaves); sig.in[i].script.Indirect {
			params++
		}
		for j, leaf := range sig.in[i].script.Leaves {
			if leaf.Class.IsAddress() {
				sig.addresses = append(sig.addresses, sig.in[i].slot+j)
			}
		}
	}
	for i := range sig.out {
		if t := sig.out[i].script; t.Indirect {
			sig.out[i].slot, params = params, params+1
		} else {
			sig.out[i].slot, results = results, results+len(t.Leaves)
		}
	}
	sig.slots = max(params, results)
	return sig, nil
}

func (p *pairer) pairAll(role string, host []reflect.Type, script []*rtype.Type) ([]passed, error) {
	if len(host) != len(script) {
		return nil, fmt.Errorf("the script has %s where Go has %d", counted(len(script), role), len(host))
	}
	list := make([]passed, len(host))
	for i := range list {
		var err error
		if list[i].codec, err = p.pair(host[i], script[i]); err != nil {
			return nil, fmt.Errorf("%s %d: %w", role, i+1, err)
		}
	}
	return list, nil
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// pairSignature is for a border that is locked.
func (b *Border) pairSignature(script *rtype.Type, in, out []reflect.Type) (*signature, error) {
	p := pairer{Border: b}
	sig, err := p.signature(script, in, out)
	return sig, p.end(err)
}

// pinSlots keeps what some values point to, since moving one may run the script.
func (k *crossing) pinSlots(values []passed, slots []uint64) {
	for _, p := range values {
		for i, leaf := range p.script.Leaves {
			if leaf.Class.IsAddress() {
				k.s.Heap.Pin(uint32(slots[p.slot+i]))
			}
		}
	}
}

// fromSlots loads a value. An Indirect one is at the address in its slot.
func (k *crossing) fromSlots(p passed, slots []uint64, to unsafe.Pointer) {
	t := p.script
	switch {
	case p.form == pointer:
		*(*unsafe.Pointer)(to) = k.loadPointer(p.elem, uint32(slots[p.slot]))
		return
	case p.form == object:
		*(*unsafe.Pointer)(to) = k.loadObject(p.elem, uint32(slots[p.slot]))
		return
	case p.form == text:
		setPair(k.scratch[:], uint32(slots[p.slot]), uint32(slots[p.slot+1]))
		*(*string)(to) = k.loadText(k.scratch[:])
		return
	case p.isWord():
		*(*uint64)(to) = slots[p.slot]
		return
	case t.Indirect:
		k.load(p.codec, k.s.Bytes(uint32(slots[p.slot]), t.Size), to)
		return
	}
	// Leaves are in order, so what one writes past its end the next one covers.
	for i, leaf := range t.Leaves {
		binary.LittleEndian.PutUint64(k.scratch[leaf.Offset:], slots[p.slot+i]&(1<<(8*leaf.Access.Size(leaf.Type))-1))
	}
	k.load(p.codec, k.scratch[:t.Size], to)
}

// toSlots stores a value that is not Indirect.
func (k *crossing) toSlots(p passed, from unsafe.Pointer, slots []uint64) {
	switch {
	case p.form == pointer:
		slots[p.slot] = uint64(k.storePointer(p.elem, *(*unsafe.Pointer)(from)))
		return
	case p.form == slice:
		made := k.storeSlice(p.elem, *(*hostSlice)(from))
		slots[p.slot], slots[p.slot+1], slots[p.slot+2] = uint64(made.Address), uint64(made.Len), uint64(made.Cap)
		return
	case p.form == text:
		k.storeText(*(*string)(from), k.scratch[:])
		slots[p.slot], slots[p.slot+1] = uint64(word(k.scratch[:])), uint64(len(*(*string)(from)))
		return
	case p.isWord():
		slots[p.slot] = *(*uint64)(from)
		return
	}
	bytes := k.scratch[:p.script.Size]
	clear(bytes)
	k.store(p.codec, from, bytes)
	for i, leaf := range p.script.Leaves {
		unused := 64 - 8*leaf.Access.Size(leaf.Type)
		bits := binary.LittleEndian.Uint64(k.scratch[leaf.Offset:]) << unused
		if slots[p.slot+i] = bits >> unused; leaf.Access.Signed() {
			slots[p.slot+i] = uint64(uint32(int64(bits) >> unused))
		}
	}
}

// loadArguments is for a call from the script.
func (k *crossing) loadArguments(sig *signature, slots []uint64, to []unsafe.Pointer) {
	for _, slot := range sig.addresses {
		k.s.Heap.Pin(uint32(slots[slot]))
	}
	for i, p := range sig.in {
		k.fromSlots(p, slots, to[i])
	}
	k.finish()
}

// storeResults ends a call from the script. The arguments start at one of the slots.
func (k *crossing) storeResults(sig *signature, from []unsafe.Pointer, slots []uint64, first int) {
	for i, p := range sig.out {
		if t := p.script; t.Indirect {
			bytes := k.s.Bytes(uint32(slots[first+p.slot]), t.Size)
			clear(bytes)
			k.store(p.codec, from[i], bytes)
		}
	}
	for i, p := range sig.out {
		if !p.script.Indirect {
			k.toSlots(p, from[i], slots)
		}
	}
	k.finish()
}
