package marshal

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

type standInKey struct{ value any }

// standIn returns a value of the host as one of a type that is made for it.
func (k *crossing) standIn(value reflect.Value) bridge.Value {
	if kind := value.Kind(); kind == reflect.Chan && value.NumMethod() == 0 || kind == reflect.UnsafePointer {
		refuse("%s cannot cross between a script and Go", value.Type())
	}
	t := k.standInTypes[value.Type()]
	if t == nil {
		t = cached(k.side, &k.standInTypes, value.Type(), func() (*rtype.Type, error) { return k.newStandIn(value.Type()) })
		k.install(t)
	}
	key := keyFor(value)
	if key != nil {
		key = standInKey{key}
		if address := k.known(key); address != 0 {
			return bridge.Value{Type: t.ID, Data: address}
		}
	}
	kept := reflect.ValueOf(value.Interface())
	return bridge.Value{Type: t.ID, Data: k.register(&handle{value: kept, address: k.s.Alloc(1, false), key: key}).address}
}

// newStandIn gives a type of the host a spare ID, and those of its methods that the script has a use for.
func (b *Border) newStandIn(host reflect.Type) (*rtype.Type, error) {
	if t := b.standIns[host]; t != nil {
		return t, nil
	}
	if len(b.standIns) == SpareIDs || b.Address == 0 {
		return nil, fmt.Errorf("%s cannot cross: the script has met %d types of Go in interfaces that it does not name", host, len(b.standIns))
	}
	index := len(b.Types) - SpareIDs + len(b.standIns)
	t := &rtype.Type{ID: rtype.ID((index + 1) * rtype.IDStep), Kind: rtype.UnsafePointer, String: host.String(), IsStandIn: true}
	t.Lay()
	for _, s := range b.Selectors {
		if _, err := b.methodOf(host, s.Method); err == nil {
			t.Methods = append(t.Methods, s.Method)
		}
	}
	b.Types[index], b.standIns[host] = t, t
	return t, nil
}

// install enters a stand-in in this instance's tables.
func (d *side) install(t *rtype.Type) {
	id := uint32(t.ID)
	for _, s := range d.Selectors {
		if s.Table != 0 && slices.Contains(t.Methods, s.Method) {
			d.s.SetWord(s.Table+id, uint32(s.Func))
		}
	}
	for _, a := range d.Assertions {
		if t.Missing(a.Interface) == nil {
			d.s.SetWord(a.Table+id, id)
		}
	}
	for _, table := range d.AddressTables {
		d.s.SetWord(table+id, d.s.Word(table+uint32(d.Address)))
	}
}

// methodOf returns the call to a method of the host, on a receiver that is given apart.
func (b *Border) methodOf(host reflect.Type, m rtype.Method) (*hostFunc, error) {
	found, ok := host.MethodByName(m.Name)
	if !ok || m.PkgPath != "" || b.Host.Withholds(host, m.Name) {
		return nil, fmt.Errorf("%s has no method %s", host, m.Name)
	}
	p := pairer{Border: b}
	sig, err := p.signature(m.Type, slices.Collect(found.Type.Ins())[1:], slices.Collect(found.Type.Outs()))
	if err == nil && !b.isIdentical(sig) {
		err = fmt.Errorf("the method %s of %s has another type", m.Name, host)
	}
	if p.end(err) != nil {
		return nil, err
	}
	f := b.newHostFunc(host.String()+"."+m.Name, found.Func, sig, b.Host.BindingOf(host), typeName(host)+"."+m.Name)
	f.leading = 1
	return f, nil
}

func typeName(t reflect.Type) string {
	if t.Name() == "" && t.Kind() == reflect.Pointer {
		return t.Elem().Name()
	}
	return t.Name()
}

type methodKey struct {
	host   reflect.Type
	method *rtype.Method
}

// StandInMethod returns the native that calls a method, given the data of a stand-in first.
func (b *Border) StandInMethod(m rtype.Method) bridge.Native {
	call := func(s *bridge.Session, slots []uint64) error {
		d := b.sideOf(s)
		s.Heap.Pin(uint32(slots[0]))
		h := d.byKey[keyOf(uint32(slots[0]), nil)]
		host := h.value.Type()
		f := cached(d, &d.methods, methodKey{host, &m}, func() (*hostFunc, error) { return b.methodOf(host, m) })
		d.callHost(f, h.value, slots)
		d.recharge(h)
		return nil
	}
	return func(s *bridge.Session, slots []uint64) error { return s.Run(call, slots) }
}

// Printable implements bridge.Border. It returns the host's value for fmt, if that is a stand-in for
// data, or has its own Format. What an object hides stays hidden.
func (d *side) Printable(t *rtype.Type, address uint32) (value any, ok bool) {
	if t.IsStandIn {
		held := d.byKey[keyOf(address, nil)].value
		_, formats := reflect.TypeAssert[fmt.Formatter](held)
		_, speaks := reflect.TypeAssert[fmt.Stringer](held)
		_, fails := reflect.TypeAssert[error](held)
		if speaks && !formats {
			return onlyText{held.Interface()}, true
		}
		return held.Interface(), formats || !fails && held.Kind() != reflect.Pointer && isTree(held, 0)
	}
	if t.Kind == rtype.Pointer && address != 0 {
		d.touchAll(t.Elem, address)
	}
	return nil, false
}

// onlyText prints a value by its String method, whatever the verb.
type onlyText struct{ value any }

func (o onlyText) String() string { return fmt.Sprint(o.value) }

// isTree reports whether fmt would come to an end with a value.
func isTree(v reflect.Value, depth int) bool {
	const deepest = 100
	switch v.Kind() {
	case reflect.Interface:
		return isTree(v.Elem(), depth)
	case reflect.Struct:
		for i := range v.NumField() {
			if !isTree(v.Field(i), depth) {
				return false
			}
		}
	case reflect.Map, reflect.Slice, reflect.Array:
		for _, elem := range v.Seq2() {
			if depth == deepest || !isTree(elem, depth+1) {
				return false
			}
		}
	}
	return true
}
