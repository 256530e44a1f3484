package marshal

// A callback works on copies of its arguments. What it changes in a slice of numbers is always copied back,
// as Read needs. A bound package expects all of Go's rules, so there the same goes for other slices, maps
// and pointers. What the script has not changed is never written: others may be reading it.

import (
	"encoding/binary"
	"slices"
	"unsafe"
)

// loan is a part of an argument that is copied back as one, if its digest has changed.
type loan struct {
	c       *codec
	host    unsafe.Pointer
	address uint32 // of the script's copy
	isMap   bool   // it is an argument itself, so its entries change and not the variable
	digest  uint64
}

func (k *crossing) giveBackNumbers(sig *signature, in []unsafe.Pointer, args []uint64) {
	for i, p := range sig.in {
		if p.form == slice && p.elem.form == flat {
			lent := *(*hostSlice)(in[i])
			host := hostBytes(lent.data, uintptr(lent.len)*p.elem.hostSize)
			if now := k.s.Bytes(uint32(args[p.slot]), uint32(len(host))); string(now) != string(host) {
				copy(host, now)
			}
		}
	}
}

func (k *crossing) loansOf(sig *signature, in []unsafe.Pointer, args []uint64) (loans []loan) {
	for i, p := range sig.in {
		if p.form != pointer && p.form != table && p.form != slice || uint32(args[p.slot]) == 0 {
			continue
		}
		switch address := uint32(args[p.slot]); {
		case p.form == pointer:
			loans = appendLoans(loans, p.elem, *(*unsafe.Pointer)(in[i]), address)
		case p.form == table:
			loans = append(loans, loan{c: p.codec, host: in[i], address: address, isMap: true})
		case p.elem.form != flat:
			lent := *(*hostSlice)(in[i])
			for j := range lent.len {
				loans = appendLoans(loans, p.elem, unsafe.Add(lent.data, uintptr(j)*p.elem.hostSize), address+uint32(j)*p.elem.script.Size)
			}
		}
	}
	for i, l := range loans {
		loans[i].digest = k.digest(l.c.script, k.bytesLent(l))
	}
	return loans
}

// appendLoans takes a struct apart, so that its other fields keep the objects that they point to.
func appendLoans(loans []loan, c *codec, host unsafe.Pointer, address uint32) []loan {
	isIndirect := func(f field) bool { return f.hostHops != nil || f.scriptHops != nil }
	if c.form != record || c.mirror != nil && c.mirror.IsSealed || slices.ContainsFunc(c.fields, isIndirect) {
		return append(loans, loan{c: c, host: host, address: address})
	}
	for _, f := range c.fields {
		loans = appendLoans(loans, f.codec, unsafe.Add(host, f.hostOffset), address+f.scriptOffset)
	}
	return loans
}

func (k *crossing) bytesLent(l loan) []byte {
	if l.isMap {
		return binary.LittleEndian.AppendUint32(nil, l.address)
	}
	return k.s.Bytes(l.address, l.c.script.Size)
}

func (k *crossing) giveBack(loans []loan) {
	for _, l := range loans {
		switch bytes := k.bytesLent(l); {
		case k.digest(l.c.script, bytes) == l.digest:
		case l.isMap:
			original, changed := l.c.valueAt(l.host), k.loadMap(l.c, l.address)
			k.finish()
			original.Clear()
			for key, value := range changed.Seq2() {
				original.SetMapIndex(key, value)
			}
		default:
			k.load(l.c, bytes, l.host)
			k.finish()
		}
	}
}
