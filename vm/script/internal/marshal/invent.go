package marshal

// The host has no type for most of a script's, so one of the same structure is invented. Go cannot give
// such a type methods. So where the function that is called looks for a method that the script's type
// has, the invented type has something in its place:
//
//	to encode  an interface, which holds a proxy
//	to decode  a capture, whose call of the method is replayed when the result is stored
//	to print   a Self, which a struct embeds

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"sync"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// style says which methods a function looks for.
type style uint8

const (
	plain style = 0
	// prints is a bit of its own, since only it passes on to callbacks.
	prints style = 1 << iota
	encodes
	decodes
)

type invention struct {
	t     *rtype.Type
	style style
	// isAddressable says that the methods on its pointer count.
	isAddressable bool
	isEmbedded    bool // so the struct around it has its methods
}

func hasSignature(t *rtype.Type, name, signature string) bool {
	return t != nil && t.Method(name) != nil && t.Method(name).Func != rtype.NoFunc && t.Method(name).Type.String == signature
}

// substitute returns what takes the place of a type for the sake of a method, or nil.
func (b *Border) substitute(want invention) reflect.Type {
	const marshals, unmarshals, speaks = "func() ([]uint8, error)", "func([]uint8) error", "func() string"
	t := want.t
	if want.style == decodes || want.isAddressable && t.Kind != rtype.Pointer && b.pointerTo(t) != nil {
		t = b.pointerTo(t)
	}
	switch style := want.style; {
	case style == encodes && hasSignature(t, "MarshalJSON", marshals):
		return reflect.TypeFor[jsonMarshaler]()
	case style == encodes && hasSignature(t, "MarshalText", marshals):
		return reflect.TypeFor[encoding.TextMarshaler]()
	case style == decodes && hasSignature(t, "UnmarshalJSON", unmarshals):
		return captureJSONType
	case style == decodes && hasSignature(t, "UnmarshalText", unmarshals):
		return captureTextType
	case style == prints && want.t.Kind <= rtype.String && (hasSignature(t, "Error", speaks) || hasSignature(t, "String", speaks)):
		return selfType
	}
	return nil
}

// maxTypeText bounds the spelling of an invented type, which can double at each level.
const maxTypeText = 1 << 16

// inventing is held while types are incomplete, since package reflect shares them among programs.
var inventing sync.Mutex

// inventor makes the types that one leads to. A struct that leads to itself is first made with
// placeholders, which are replaced at the end.
type inventor struct {
	*Border
	active  []invention
	made    []invention
	patches []patch
}

// invent returns a type of the host for one of the script. The border must be locked.
func (b *Border) invent(want invention) (host reflect.Type, err error) {
	if host = b.invented[want]; host != nil {
		return host, nil
	}
	inventing.Lock()
	defer inventing.Unlock()
	in := inventor{Border: b}
	host, err = in.typeFor(want)
	for i := 0; i < len(in.patches) && err == nil; i++ {
		err = in.apply(in.patches[i])
	}
	for i := 0; i < len(in.made) && err != nil; i++ {
		delete(b.invented, in.made[i])
	}
	return host, err
}

// isInvented reports whether a struct of the host was invented for one of the script. Several may share one.
func (b *Border) isInvented(host reflect.Type, script *rtype.Type) bool {
	return b.inventions[typePair{host, script}]
}

func (in *inventor) typeFor(want invention) (host reflect.Type, err error) {
	t := want.t
	if want.style != encodes { // so that a struct has one type, which a callback can take
		want.isAddressable = want.style == prints
	}
	if host = in.invented[want]; host != nil {
		return host, nil
	}
	if slices.Contains(in.active, want) { // it leads to itself without a struct on the way
		return anyType, nil
	}
	if host = in.counterpart(t); host != nil && (!want.isEmbedded || !in.isOpen(t)) {
		return host, in.checkGuarded(host)
	}
	if host = in.substitute(want); host != nil && t.Kind != rtype.Interface && !want.isEmbedded {
		return host, nil
	}
	in.active = append(in.active, want)
	host, err = in.structureOf(want)
	if in.active = in.active[:len(in.active)-1]; err != nil {
		return nil, err
	}
	if len(host.String()) > maxTypeText {
		return nil, fmt.Errorf("%s is too large to be given a type in Go", t.String)
	}
	in.invented[want], in.made = host, append(in.made, want)
	if t.Kind == rtype.Struct {
		if in.inventions[typePair{host, t}] = true; host.NumField() > 0 {
			in.inventedFor[host] = t
		}
	}
	return host, nil
}

// isOpen reports whether a mirror, or a pointer to one, has all its data in its fields.
func (b *Border) isOpen(t *rtype.Type) bool {
	if t.Kind == rtype.Pointer {
		t = t.Elem
	}
	m := b.mirrorOf(t)
	return m != nil && !m.IsSealed && mirror.IsPublic(m.Host)
}

func (in *inventor) structureOf(want invention) (reflect.Type, error) {
	t := want.t
	switch kind := t.Kind; {
	case kind <= rtype.String:
		return bridge.HostType(kind), nil
	case kind == rtype.Interface && want.style == decodes && len(t.Methods) > 0:
		return unreadableType, nil
	case isError(t) && want.style != encodes:
		return errorType, nil
	case kind == rtype.Interface:
		return anyType, nil
	case kind == rtype.Struct:
		return in.structFor(want)
	case kind == rtype.Chan && want.style == encodes: // which it will refuse in its own words
		elem, err := in.typeFor(invention{t: t.Elem})
		if err != nil || elem.Size() > maxTypeText/2 {
			elem = anyType
		}
		in.unsendable[reflect.ChanOf(reflect.BothDir, elem)] = true
		return reflect.ChanOf(reflect.BothDir, elem), nil
	case kind == rtype.Func:
		return in.funcFor(want)
	case kind != rtype.Pointer && kind != rtype.Slice && kind != rtype.Array && kind != rtype.Map:
		return nil, mirror.CannotCross(t.String)
	}
	want.t, want.isAddressable = t.Elem, t.Kind != rtype.Map && (t.Kind != rtype.Array || want.isAddressable)
	elem, err := in.typeFor(want)
	switch {
	case err != nil:
		return nil, err
	case t.Kind == rtype.Pointer:
		return reflect.PointerTo(elem), nil
	case t.Kind == rtype.Slice:
		return reflect.SliceOf(elem), nil
	case t.Kind == rtype.Array:
		return reflect.ArrayOf(int(t.Len), elem), nil
	}
	key, err := in.keyFor(invention{t: t.Key, style: want.style})
	if err != nil {
		return nil, err
	}
	return reflect.MapOf(key, elem), nil
}

// keyFor follows the rules for the keys of a map, which have no JSON of their own and are printed in order.
func (in *inventor) keyFor(want invention) (reflect.Type, error) {
	t := want.t
	switch {
	case in.counterpart(t) != nil:
	case want.style == decodes && hasSignature(in.pointerTo(t), "UnmarshalText", "func([]uint8) error"):
		return captureTextType, nil
	case want.style == encodes && t.Kind != rtype.String && hasSignature(t, "MarshalText", "func() ([]uint8, error)"):
		return reflect.TypeFor[encoding.TextMarshaler](), nil
	}
	want.style = plain
	return in.typeFor(want)
}

func (in *inventor) funcFor(want invention) (reflect.Type, error) {
	var types []reflect.Type
	for _, t := range slices.Concat(want.t.In, want.t.Out) {
		host, err := in.typeFor(invention{t: t, style: want.style & prints})
		if err != nil {
			return nil, err
		}
		types = append(types, host)
	}
	const mostValues = 128 // that reflect.FuncOf takes
	if n := len(want.t.In); len(types) <= mostValues && (!want.t.Variadic || types[n-1].Kind() == reflect.Slice) {
		return reflect.FuncOf(types[:n], types[n:], want.t.Variadic), nil
	}
	return nil, mirror.CannotCross(want.t.String)
}

// scriptTag gives the names that the script has for a field's struct and for its type. It also keeps
// apart the types that would be identical.
const scriptTag = "script"

func tagFor(owner, own *rtype.Type) reflect.StructTag {
	return reflect.StructTag(scriptTag + ":" + strconv.Quote(owner.String+"\n"+own.String))
}

func (in *inventor) structFor(want invention) (reflect.Type, error) {
	t, isRecursive := want.t, leadsTo(want.t, want.t, map[*rtype.Type]bool{})
	var fields []reflect.StructField
	var patches []patch
	if want.style == prints && !want.isEmbedded && in.hasMethods(t) {
		fields = append(fields, reflect.StructField{Name: selfField, Type: selfType, Anonymous: true, Tag: tagFor(t, t)})
	}
	for _, f := range t.Fields {
		isPromoting := f.Embedded && (f.Type.Kind == rtype.Struct || f.Type.Kind == rtype.Pointer && f.Type.Elem.Kind == rtype.Struct)
		if !f.Exported && !isPromoting && (want.style == encodes || want.style == decodes) {
			continue
		}
		part := invention{t: f.Type, style: want.style, isAddressable: want.isAddressable, isEmbedded: isPromoting && f.Tag == ""}
		if !f.Exported && !isPromoting {
			part.style = plain
		}
		made := reflect.StructField{Name: f.Name, Tag: tagFor(t, f.Type) + " " + reflect.StructTag(f.Tag)}
		if made.Type = in.placeholder(part, isRecursive); made.Type != nil {
			patches = append(patches, patch{index: len(fields), want: part})
		} else if made.Type, _ = in.typeFor(part); made.Type == nil {
			continue // it cannot cross
		}
		if isPromoting {
			made.Name = mirror.ExportedName(f.Name)
			made.Anonymous = made.Type.NumMethod() == 0 && made.Type.Kind() != reflect.Interface
		} else if !f.Exported {
			made.PkgPath = in.Script
		}
		if made.Name == "_" || !slices.ContainsFunc(fields, func(other reflect.StructField) bool { return other.Name == made.Name }) {
			fields = append(fields, made)
		} else if n := len(patches) - 1; n >= 0 && patches[n].index == len(fields) {
			patches = patches[:n]
		}
	}
	host := reflect.StructOf(fields)
	for _, p := range patches {
		p.host = host
		in.patches = append(in.patches, p)
	}
	return host, nil
}

// leadsTo reports whether the parts of a type lead to a struct.
func leadsTo(t, target *rtype.Type, seen map[*rtype.Type]bool) bool {
	parts := slices.Concat([]*rtype.Type{t.Elem, t.Key}, t.In, t.Out)
	for _, f := range t.Fields {
		parts = append(parts, f.Type)
	}
	return slices.ContainsFunc(parts, func(part *rtype.Type) bool {
		if part == nil || seen[part] {
			return false
		}
		seen[part] = true
		return part == target || leadsTo(part, target, seen)
	})
}

// placeholder returns a type with the layout of one that is left for later, or nil if that is not.
func (in *inventor) placeholder(want invention, isRecursive bool) reflect.Type {
	t := want.t
	if !isRecursive || in.counterpart(t) != nil || in.substitute(want) != nil && !want.isEmbedded {
		return nil
	}
	switch t.Kind {
	case rtype.Pointer:
		return reflect.TypeFor[*struct{}]()
	case rtype.Slice:
		return reflect.TypeFor[[]struct{}]()
	case rtype.Map:
		return reflect.TypeFor[map[struct{}]struct{}]()
	case rtype.Func:
		return reflect.TypeFor[func()]()
	case rtype.Array:
		if elem := in.placeholder(invention{t: t.Elem, style: want.style, isAddressable: want.isAddressable}, true); elem != nil {
			return reflect.ArrayOf(int(t.Len), elem)
		}
	}
	return nil
}
