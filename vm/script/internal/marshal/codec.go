package marshal

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// codec pairs a type of the host with one of the script. It serves both directions.
type codec struct {
	form       form
	host       reflect.Type
	hostSize   uintptr
	script     *rtype.Type
	nilPointer any // to the host's type

	elem, key *codec
	fields    []field      // those that both sides have
	mirror    *mirror.Type // of a struct, if the script's type mirrors the host's
	signature *signature   // of a func
	onPointer *rtype.Type  // to the script's type, if that has an ID and its methods may be called
}

// form is how the values of a codec cross.
type form uint8

const (
	flat     form = iota // the bytes are the same on both sides
	narrower             // an int, uint or uintptr on a 32-bit host
	text
	array
	slice
	record
	pointer
	object // a pointer that is a handle
	table
	function
	dynamic // one side or both have an interface
	instant
	location
	captured // see capture
	self     // see ScriptSelf
	absent   // a channel, for an encoder to refuse
)

// field is a field of two structs. On either side, it may lie behind embedded pointers.
type field struct {
	*codec
	hostOffset   uintptr
	scriptOffset uint32
	hostHops     []reflect.StructField // each with its offset from the one before
	scriptHops   []rtype.Field
	omits        omission
	isWord       bool // eight flat bytes, behind no pointer
}

type typePair struct {
	host   reflect.Type
	script *rtype.Type
}

func isError(t *rtype.Type) bool { return t.Kind == rtype.Interface && t.String == "error" }

var errorType, anyType = reflect.TypeFor[error](), reflect.TypeFor[any]()

// pair returns a codec. The border must be locked.
func (b *Border) pair(host reflect.Type, script *rtype.Type) (*codec, error) {
	p := pairer{Border: b}
	c, err := p.pair(host, script)
	return c, p.end(err)
}

// pairer makes codecs, which may refer to each other before they are complete.
type pairer struct {
	*Border
	made []typePair
}

// end forgets all that was made if any of it failed.
func (p *pairer) end(err error) error {
	for i := 0; i < len(p.made) && err != nil; i++ {
		delete(p.codecs, p.made[i])
	}
	return err
}

func (p *pairer) pair(host reflect.Type, script *rtype.Type) (*codec, error) {
	key := typePair{host, script}
	if c := p.codecs[key]; c != nil {
		return c, nil
	}
	// Until it is complete it must not look flat.
	c := &codec{form: record, host: host, hostSize: host.Size(), script: script, nilPointer: reflect.Zero(reflect.PointerTo(host)).Interface()}
	p.codecs[key], p.made = c, append(p.made, key)
	return c, p.complete(c)
}

func (p *pairer) complete(c *codec) (err error) {
	host, script := c.host, c.script
	switch kind, hostKind := script.Kind, host.Kind(); {
	case host == captureJSONType, host == captureTextType:
		c.form, c.onPointer = captured, p.pointerTo(script)
	case host == selfType:
		c.form, c.onPointer = self, p.pointerTo(script)
	case kind == rtype.Interface, hostKind == reflect.Interface:
		c.form, c.onPointer, err = dynamic, p.pointerTo(script), p.checkDynamic(host, script)
	case kind < rtype.String && hostKind == bridge.HostType(kind).Kind():
		if c.form = flat; c.hostSize != uintptr(script.Size) {
			c.form = narrower
		}
	case kind == rtype.String && hostKind == reflect.String:
		c.form = text
	case kind == rtype.Slice && hostKind == reflect.Slice:
		c.form = slice
		c.elem, err = p.pair(host.Elem(), script.Elem)
	case kind == rtype.Array && hostKind == reflect.Array && int64(host.Len()) == script.Len:
		if c.elem, err = p.pair(host.Elem(), script.Elem); c.elem.form == flat {
			c.form = flat
		} else {
			c.form = array
		}
	case kind == rtype.Map && hostKind == reflect.Map && script.Table != nil:
		c.form = table
		if c.key, err = p.pair(host.Key(), script.Key); err == nil {
			c.elem, err = p.pair(host.Elem(), script.Elem)
		}
	case kind == rtype.Func && hostKind == reflect.Func:
		c.form = function
		c.signature, err = p.signature(script, slices.Collect(host.Ins()), slices.Collect(host.Outs()))
	case kind == rtype.Pointer && hostKind == reflect.Pointer:
		return p.completePointer(c)
	case host == mirror.TimeType && isLibrary(script, "time", "Time"):
		c.form = instant
	case kind == rtype.Struct && hostKind == reflect.Struct && host != mirror.TimeType && !isLibrary(script, "time", "Time"):
		return p.completeStruct(c)
	case kind == rtype.Chan && hostKind == reflect.Chan && p.unsendable[host]:
		c.form = absent
	case kind == rtype.Chan:
		return mirror.CannotCross(script.String)
	case hostKind == reflect.Chan, hostKind == reflect.UnsafePointer:
		return mirror.CannotCross(host.String())
	default:
		return mismatch(host, script)
	}
	return err
}

func mismatch(host reflect.Type, script *rtype.Type) error {
	return fmt.Errorf("the script has %s where Go has %s", script.String, host)
}

func isLibrary(t *rtype.Type, path, name string) bool { return t.PkgPath == path && t.Name == name }

// checkDynamic refuses an interface on one side if the type on the other lacks a method of it.
func (p *pairer) checkDynamic(host reflect.Type, script *rtype.Type) error {
	switch {
	case host.Kind() == reflect.Chan, host.Kind() == reflect.UnsafePointer:
		return mirror.CannotCross(host.String())
	case script.Kind != rtype.Interface:
		if script.ID == 0 || p.lacks(script, host) != "" && p.lacks(p.pointerTo(script), host) != "" {
			return mismatch(host, script)
		}
	case host.Kind() != reflect.Interface:
		for _, m := range script.Methods {
			if _, ok := host.MethodByName(m.Name); !ok {
				return fmt.Errorf("%w, which has no method %s", mismatch(host, script), m.Name)
			}
		}
	}
	return nil
}

func (p *pairer) completePointer(c *codec) (err error) {
	if c.host.Elem() == mirror.LocationType && isLibrary(c.script.Elem, "time", "Location") {
		c.form = location
		return nil
	}
	if c.form = pointer; p.isExact(c.host.Elem(), c.script.Elem) && p.mirrorOf(c.script.Elem).IsObject {
		c.form = object
	}
	c.elem, err = p.pair(c.host.Elem(), c.script.Elem)
	return err
}

func (b *Border) isExact(host reflect.Type, script *rtype.Type) bool {
	m := b.mirrorOf(script)
	return m != nil && m.Host == host
}

func (p *pairer) completeStruct(c *codec) error {
	var places []field
	var hostFields []reflect.StructField
	var scriptFields []rtype.Field
	if p.isExact(c.host, c.script) {
		c.mirror = p.mirrorOf(c.script)
		hostFields, scriptFields = c.mirror.Fields, c.script.Fields
		for i, h := range hostFields {
			places = append(places, field{hostOffset: h.Offset, scriptOffset: scriptFields[i].Offset})
		}
	} else if p.isInvented(c.host, c.script) {
		places, hostFields, scriptFields = inventedFields(c.host, c.script)
	} else if places, hostFields, scriptFields = matchFields(c.host, c.script); len(places) == 0 && c.script.Size > 0 && c.hostSize > 0 {
		return fmt.Errorf("the script's %s and Go's %s have no field in common", c.script.String, c.host)
	}
	isFlat := c.hostSize == uintptr(c.script.Size) && len(places) == len(c.script.Fields) && len(places) == c.host.NumField()
	for i, f := range places {
		var err error
		if f.codec, err = p.pair(hostFields[i].Type, scriptFields[i].Type); err != nil {
			return fmt.Errorf("field %s of %s: %w", scriptFields[i].Name, c.script.String, err)
		}
		if f.form == dynamic && f.script.Kind != rtype.Interface {
			f.omits = omissionOf(hostFields[i].Tag)
		}
		f.isWord = f.form == flat && f.hostSize == 8 && len(f.hostHops)+len(f.scriptHops) == 0
		c.fields = append(c.fields, f)
		isFlat = isFlat && f.form == flat && f.hostOffset == uintptr(f.scriptOffset) && len(f.hostHops)+len(f.scriptHops) == 0
	}
	if isFlat {
		c.form = flat
	}
	return nil
}

// inventedFields pairs a struct with the one that was invented for it, which has some of its fields in order.
func inventedFields(host reflect.Type, script *rtype.Type) (places []field, hostFields []reflect.StructField, scriptFields []rtype.Field) {
	rest := script.Fields
	for h := range host.Fields() {
		f := rtype.Field{Type: script}
		if h.Type != selfType || !h.Anonymous {
			at := slices.IndexFunc(rest, func(f rtype.Field) bool {
				return f.Name == h.Name || f.Embedded && mirror.ExportedName(f.Name) == h.Name
			})
			f, rest = rest[at], rest[at+1:]
		}
		places = append(places, field{hostOffset: h.Offset, scriptOffset: f.Offset})
		hostFields, scriptFields = append(hostFields, h), append(scriptFields, f)
	}
	return places, hostFields, scriptFields
}

// matchFields pairs the fields of two structs by name, shallow ones first. The fields of an embedded
// struct that finds no partner take its place.
func matchFields(host reflect.Type, script *rtype.Type) (places []field, hostFields []reflect.StructField, scriptFields []rtype.Field) {
	type candidate struct {
		rtype.Field
		hops []rtype.Field
	}
	var queue []candidate
	for _, f := range script.Fields {
		queue = append(queue, candidate{Field: f})
	}
	free := slices.Collect(host.Fields())
	free = append(free, slices.DeleteFunc(reflect.VisibleFields(host), func(h reflect.StructField) bool { return len(h.Index) == 1 })...)
	opened := []*rtype.Type{script}
	for ; len(queue) > 0; queue = queue[1:] {
		f := queue[0]
		at := slices.IndexFunc(free, func(h reflect.StructField) bool { return h.Name == f.Name })
		if at < 0 {
			at = slices.IndexFunc(free, func(h reflect.StructField) bool {
				isAlike := strings.EqualFold(h.Name, f.Name) || h.Name == mirror.ExportedName(f.Name)
				return isAlike && !slices.ContainsFunc(queue, func(other candidate) bool { return other.Name == h.Name })
			})
		}
		if at >= 0 {
			h := free[at]
			place := field{scriptOffset: f.Offset, scriptHops: f.hops}
			place.hostOffset, place.hostHops = route(host, h.Index)
			places, hostFields, scriptFields = append(places, place), append(hostFields, h), append(scriptFields, f.Field)
			free = slices.DeleteFunc(free, func(other reflect.StructField) bool { return overlap(other.Index, h.Index) && !isOuter(other, h) })
			continue
		}
		inner, base, hops := f.Type, f.Offset, f.hops
		if inner.Kind == rtype.Pointer {
			inner, base, hops = inner.Elem, 0, append(slices.Clip(hops), f.Field)
		}
		if f.Embedded && !slices.Contains(opened, inner) && !isLibrary(inner, "time", "Time") {
			opened = append(opened, inner)
			for _, promoted := range inner.Fields {
				promoted.Offset += base
				queue = append(queue, candidate{promoted, hops})
			}
		}
	}
	return places, hostFields, scriptFields
}

// overlap reports whether one path of fields leads to or through the other.
func overlap(a, b []int) bool {
	n := min(len(a), len(b))
	return slices.Equal(a[:n], b[:n])
}

func isOuter(a, b reflect.StructField) bool { return len(a.Index) < len(b.Index) }

// route returns the way to a field of the host.
func route(t reflect.Type, index []int) (offset uintptr, hops []reflect.StructField) {
	for i, at := range index {
		f := t.Field(at)
		if offset, t = offset+f.Offset, f.Type; t.Kind() == reflect.Pointer && i < len(index)-1 {
			f.Offset = offset
			offset, t, hops = 0, t.Elem(), append(hops, f)
		}
	}
	return offset, hops
}
