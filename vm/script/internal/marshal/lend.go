package marshal

// A function that is lent a copy may change it. So the bytes of the copy are noted before the call, and
// what differs afterwards is stored in the original. The rest is not written, which keeps the sharing
// among the script's values, and whatever a callback has done to them.

import (
	"bytes"
	"reflect"
	"unsafe"
)

type lentMap struct {
	c           *codec
	now, before reflect.Value
	address     uint32
}

func (k *crossing) lendMap(c *codec, made reflect.Value, address uint32) {
	k.take(uint64(made.Len()) * uint64(c.key.hostSize+c.elem.hostSize))
	before := reflect.MakeMapWithSize(c.host, made.Len())
	for key, value := range made.Seq2() {
		before.SetMapIndex(key, value)
	}
	k.lentMaps = append(k.lentMaps, lentMap{c, made, before, address})
}

// lend notes what the copies hold, once they are complete.
func (k *crossing) lend() {
	for i := range k.links {
		if l := &k.links[i]; l.before != notLent {
			l.before = len(k.before)
			k.before = append(k.before, hostBytes(l.host, uintptr(l.count)*l.c.hostSize)...)
		}
	}
}

// takeBack stores what has changed in the copies.
func (k *crossing) takeBack() {
	for i, lent := 0, len(k.links); i < lent; i++ {
		l := k.links[i]
		if l.before == notLent {
			continue
		}
		size := uintptr(l.count) * l.c.hostSize
		if before := k.before[l.before:][:size]; !bytes.Equal(before, hostBytes(l.host, size)) {
			k.updateAll(l.c, l.host, before, k.s.Bytes(l.address, l.count*l.c.script.Size))
		}
	}
	for _, m := range k.lentMaps {
		k.updateMap(m)
	}
	for _, h := range k.lentNew {
		k.pull(h)
	}
}

func (k *crossing) updateAll(c *codec, from unsafe.Pointer, before, to []byte) {
	if c.form == flat {
		copy(to, hostBytes(from, uintptr(len(to))))
		return
	}
	for ; len(before) > 0; before, to = before[c.hostSize:], to[c.script.Size:] {
		if size := int(c.script.Size); k.borrows && k.style == plain && size <= len(k.scratch) {
			// No script runs meanwhile, so a number can be changed all at once or not at all.
			staged := k.scratch[:copy(k.scratch[:], to[:size])]
			k.update(c, from, before[:c.hostSize], staged)
			copy(to, staged)
		} else {
			k.update(c, from, before[:c.hostSize], to[:size])
		}
		if len(before) > int(c.hostSize) {
			from = unsafe.Add(from, c.hostSize)
		}
	}
}

func (k *crossing) update(c *codec, from unsafe.Pointer, before, to []byte) {
	switch {
	case bytes.Equal(before, hostBytes(from, c.hostSize)):
	case c.form == array:
		k.updateAll(c.elem, from, before, to)
	case c.form == record && (c.mirror == nil || !c.mirror.IsSealed):
		for i := range c.fields {
			if f := &c.fields[i]; f.hostHops != nil || f.scriptHops != nil {
				k.storePromoted(f, from, to)
			} else {
				k.update(f.codec, unsafe.Add(from, f.hostOffset), before[f.hostOffset:][:f.hostSize], f.in(to))
			}
		}
	default:
		k.store(c, from, to)
	}
}

func (k *crossing) updateMap(m lentMap) {
	for key := range m.before.Seq() {
		if !m.now.MapIndex(key).IsValid() {
			k.s.Call(k.mapFuncs(m.c).Clear, []uint64{uint64(m.address)})
			k.setEntries(m.c, m.now, m.address, nil)
			return
		}
	}
	old := reflect.New(m.c.elem.host).Elem()
	k.setEntries(m.c, m.now, m.address, func(key, value reflect.Value) bool {
		found := m.before.MapIndex(key)
		if !found.IsValid() {
			return false
		}
		old.Set(found)
		size := m.c.elem.hostSize
		return bytes.Equal(hostBytes(old.Addr().UnsafePointer(), size), hostBytes(value.Addr().UnsafePointer(), size))
	})
}
