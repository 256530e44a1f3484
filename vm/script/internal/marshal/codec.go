// Package marshal carries values between a script and the Go program that embeds it.
//
// Numbers, bools, strings, slices, arrays and structs of these cross by copy. The kinds on both sides
// must be the same, and the fields of a struct pair up by name, whatever its case. A script's error
// also crosses to the host, as its text.
package marshal

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// codec pairs a type of the host with one of the script.
type codec struct {
	host   reflect.Type
	script *rtype.Type
	flat   bool // the bytes are the same on both sides
	elem   *codec
	fields []field // in the script's order
}

type field struct {
	*codec
	hostOffset   uintptr
	scriptOffset uint32
}

type direction bool

const (
	toScript direction = false
	toHost   direction = true
)

type typePair struct {
	host   reflect.Type
	script *rtype.Type
}

// pairer makes the codecs for one direction. It remembers them, so that types may be recursive.
type pairer struct {
	direction direction
	made      map[typePair]*codec
}

func isError(t *rtype.Type) bool { return t.Kind == rtype.Interface && t.String == "error" }

func (p *pairer) pair(host reflect.Type, script *rtype.Type) (c *codec, err error) {
	if c = p.made[typePair{host, script}]; c != nil {
		return c, nil
	}
	c = &codec{host: host, script: script}
	p.made[typePair{host, script}] = c
	switch kind := script.Kind; {
	case kind <= rtype.String && host.Kind() == bridge.HostType(kind).Kind():
		c.flat = kind != rtype.String
	case kind == rtype.Slice && host.Kind() == reflect.Slice:
		c.elem, err = p.pair(host.Elem(), script.Elem)
	case kind == rtype.Array && host.Kind() == reflect.Array && int64(host.Len()) == script.Len:
		c.elem, err = p.pair(host.Elem(), script.Elem)
		c.flat = err == nil && c.elem.flat
	case kind == rtype.Struct && host.Kind() == reflect.Struct:
		err = p.pairFields(c)
	case isError(script) && p.direction == toHost && host == reflect.TypeFor[error]():
	case kind > rtype.String && kind < rtype.Slice && (!isError(script) || p.direction == toScript):
		err = cannotCross(script.String)
	default:
		err = fmt.Errorf("the script has %s where Go has %s", script.String, host)
	}
	return c, err
}

func cannotCross(typeName string) error {
	return fmt.Errorf("%s cannot cross between a script and Go; numbers, bools, strings, and slices, arrays and structs of them can", typeName)
}

func (p *pairer) pairFields(c *codec) error {
	unpaired := slices.Collect(c.host.Fields())
	flat := c.host.Size() == uintptr(c.script.Size)
	for _, f := range c.script.Fields {
		at := slices.IndexFunc(unpaired, func(h reflect.StructField) bool { return h.Name == f.Name })
		if at < 0 {
			at = slices.IndexFunc(unpaired, func(h reflect.StructField) bool {
				return strings.EqualFold(h.Name, f.Name) || h.Name == exportedName(f.Name)
			})
		}
		if at < 0 {
			return fmt.Errorf("the script's %s has a field %s, which Go's %s lacks", c.script.String, f.Name, c.host)
		}
		inner, err := p.pair(unpaired[at].Type, f.Type)
		if err != nil {
			return fmt.Errorf("field %s: %w", f.Name, err)
		}
		c.fields = append(c.fields, field{inner, unpaired[at].Offset, f.Offset})
		flat = flat && inner.flat && unpaired[at].Offset == uintptr(f.Offset)
		unpaired = slices.Delete(unpaired, at, at+1)
	}
	if len(unpaired) > 0 {
		return fmt.Errorf("the script's %s lacks the field %s of Go's %s", c.script.String, unpaired[0].Name, c.host)
	}
	c.flat = flat
	return nil
}

// valuesOf lists the values that a type of the host stands for, by the rule of guest.HostFunc.
func valuesOf(t reflect.Type) []reflect.StructField {
	if t.Kind() == reflect.Struct && t.Name() == "" {
		return slices.Collect(t.Fields())
	}
	return []reflect.StructField{{Type: t}}
}
