package marshal

// An object is a struct of the host that keeps its identity. The script's pointer to it is the address
// of a mirror in guest memory, which is also the key of its handle.
//
// Before the script uses a field through such a pointer, it touches it: that fetches the field, and
// opens it. Before Go code runs again, each open field that the script has changed is written to the
// host. A change is seen by a digest of all that the field leads to. So a script that only reads never
// writes to the host, and no time goes to objects that it leaves alone.
//
// The script can also make a mirror itself, and copy it without a pointer. The host's half of such a
// one is made when its address first crosses, and both are brought up to date around each call.

import (
	"reflect"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// view is what is known of a field in a mirror.
type view struct {
	digest uint64 // when both sides last agreed; zero if they never have
	isOpen bool
}

// stateIn returns the last field of a sealed mirror.
func stateIn(c *codec, mirror []byte) []byte {
	return mirror[c.script.Fields[len(c.fields)].Offset:]
}

func (k *crossing) storeObject(c *codec, from unsafe.Pointer) uint32 {
	if from == nil {
		return 0
	}
	value := reflect.ValueOf(c.pointerAt(from))
	address := k.known(value.Interface())
	if address == 0 {
		address = k.alloc(c.script)
		h := k.register(&handle{value: value, address: address, key: value.Interface(), c: c})
		if c.mirror.IsSealed {
			h.state = address
			setWord(stateIn(c, k.mirrorBytes(h)), address)
		}
	}
	return address
}

func (d *side) mirrorBytes(h *handle) []byte { return d.s.Bytes(h.address, h.c.script.Size) }

func (k *crossing) loadObject(c *codec, address uint32) unsafe.Pointer {
	if address == 0 {
		return nil
	}
	k.s.Heap.Pin(address)
	h := k.recent
	if h == nil || h.address != address || h.c != c {
		h = k.byKey[keyOf(address, c)]
	}
	if h == nil {
		value := reflect.New(c.host)
		h = k.register(&handle{value: value, address: address, key: value.Interface(), c: c, isScripts: true})
	}
	if k.recent = h; h.isScripts && !h.isPushing {
		k.descend()
		k.aside(func(k *crossing) { k.push(h) })
		k.depth--
	}
	if k.lends {
		k.lentNew = append(k.lentNew, h)
	}
	k.noteObject(h.value)
	return h.value.UnsafePointer()
}

// aside moves values that the host keeps, whatever the manner of the call.
func (k *crossing) aside(move func(*crossing)) {
	other := k.begin()
	defer other.end()
	other.depth = k.depth % pointerStep
	move(other)
	other.finish()
}

// freeze returns the address that stands for a copy of what a sealed value hides, which never changes.
func (k *crossing) freeze(c *codec, from unsafe.Pointer) uint32 {
	hidden := addressable(c.valueAt(from))
	for _, f := range c.fields {
		f.valueAt(unsafe.Add(hidden, f.hostOffset)).SetZero()
	}
	value := c.valueAt(hidden)
	if value.IsZero() {
		return 0
	}
	key := keyFor(value)
	if key != nil {
		key = frozenKey{key}
		if address := k.known(key); address != 0 {
			return address
		}
	}
	return k.register(&handle{value: value.Addr(), address: k.s.Alloc(1, false), key: key, c: c}).address
}

type frozenKey struct{ value any }

// loadState sets a sealed value to the one that a mirror's last field leads to.
func (d *side) loadState(c *codec, state uint32, to unsafe.Pointer) {
	if home := d.byKey[keyOf(state, c)]; home != nil {
		c.valueAt(to).Set(home.value.Elem())
	} else {
		c.valueAt(to).SetZero()
	}
}

func (h *handle) viewOf(i int) *view {
	if h.views == nil {
		h.views = make([]view, len(h.c.fields))
	}
	return &h.views[i]
}

// push writes to the host what the script has changed.
func (k *crossing) push(h *handle) {
	h.isPushing = true
	defer func() { h.isPushing = false }()
	c, bytes, isReplaced := h.c, k.mirrorBytes(h), false
	if c.mirror.IsSealed && word(stateIn(c, bytes)) != h.state {
		h.state, isReplaced = word(stateIn(c, bytes)), true
		k.loadState(c, h.state, h.value.UnsafePointer())
	}
	for i := range c.fields {
		if v := h.viewOf(i); v.isOpen || h.isScripts {
			k.pushField(h, i, isReplaced)
			v.isOpen = false
		}
	}
	if c.mirror.IsSealed && h.state != h.address {
		h.state = h.address
		setWord(stateIn(c, bytes), h.address)
	}
}

func (k *crossing) pushField(h *handle, i int, always bool) (changed bool) {
	f, v := &h.c.fields[i], h.viewOf(i)
	bytes := f.in(k.mirrorBytes(h))
	digest := k.digest(f.script, bytes)
	if changed = always || digest != v.digest; changed {
		// The host never sees a part of the new value.
		fresh := reflect.New(f.host)
		k.load(f.codec, bytes, fresh.UnsafePointer())
		k.finish()
		f.valueAt(unsafe.Add(h.value.UnsafePointer(), f.hostOffset)).Set(fresh.Elem())
		v.digest = digest
	}
	return changed
}

func (k *crossing) pullField(h *handle, i int) {
	f := &h.c.fields[i]
	bytes, fresh := f.in(k.mirrorBytes(h)), k.scratch[:]
	if len(bytes) > len(fresh) {
		fresh = make([]byte, len(bytes))
	}
	fresh = fresh[:len(bytes)]
	clear(fresh)
	k.store(f.codec, unsafe.Add(h.value.UnsafePointer(), f.hostOffset), fresh)
	k.finish()
	digest := k.digest(f.script, fresh)
	if v := h.viewOf(i); digest != v.digest || f.form == flat {
		copy(bytes, fresh)
		v.digest = digest
	}
}

// pull follows a call that was lent an object.
func (k *crossing) pull(h *handle) {
	if k.recharge(h); !h.isScripts {
		return
	}
	k.aside(func(k *crossing) {
		for i := range h.c.fields {
			k.pullField(h, i)
		}
		if h.c.mirror.IsCopied {
			h.state = k.freeze(h.c, h.value.UnsafePointer())
			setWord(stateIn(h.c, k.mirrorBytes(h)), h.state)
		}
	})
}

// AllFields is the index of the field for a touch of the whole struct.
const AllFields = -1

// Touch returns the native that takes a pointer to an object of a type, and the index of a field.
func (b *Border) Touch(t *rtype.Type) bridge.Native {
	b.HasObjects = true
	index := handleKey(b.mirrorOf(t).Index) << 32
	touch := func(s *bridge.Session, slots []uint64) error {
		d := b.sideOf(s)
		d.touch(d.byKey[index|handleKey(uint32(slots[0]))], int(int32(slots[1])))
		return nil
	}
	return func(s *bridge.Session, slots []uint64) error {
		h, field := b.sideOf(s).byKey[index|handleKey(uint32(slots[0]))], int32(slots[1])
		if h == nil || h.isOpen && field != AllFields && h.views[field].isOpen {
			return nil
		}
		return s.Run(touch, slots)
	}
}

// touchAll is for the host's own reading of a value that may be an object.
func (d *side) touchAll(t *rtype.Type, address uint32) {
	if len(d.byKey) == 0 {
		return
	}
	if m := d.mirrorOf(t); m != nil && m.IsObject {
		if h := d.byKey[handleKey(m.Index)<<32|handleKey(address)]; h != nil {
			d.touch(h, AllFields)
		}
	}
}

func (d *side) touch(h *handle, field int) {
	k := d.begin()
	defer k.end()
	d.s.Heap.Pin(h.address)
	d.awaitHosts()
	for i := range h.c.fields {
		if v := h.viewOf(i); !v.isOpen && (field == i || field == AllFields) {
			// The script may have written through a pointer that it took when the field was last open.
			if v.digest == 0 || !k.pushField(h, i, false) {
				k.pullField(h, i)
			}
			if v.isOpen = true; !h.isOpen {
				h.isOpen, d.open = true, append(d.open, h)
			}
		}
	}
}

// settle writes all open fields to the host, before Go code may look at them.
func (d *side) settle() {
	if len(d.open) > 0 {
		d.closeAll()
	}
}

func (d *side) closeAll() {
	k := d.begin()
	defer k.end()
	for d.awaitHosts(); len(d.open) > 0; {
		h := d.open[len(d.open)-1]
		d.s.Heap.Pin(h.address)
		d.open, h.isOpen = d.open[:len(d.open)-1], false
		k.push(h)
	}
}
