package marshal

import (
	"reflect"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

type jsonMarshaler interface{ MarshalJSON() ([]byte, error) }

// unreadable is an interface that nothing can be decoded into.
type unreadable interface{ unreadable() }

// capture keeps the argument of a method that decodes.
type capture struct {
	isSet bool
	data  string
}

type (
	captureJSON capture
	captureText capture
)

func (c *captureJSON) UnmarshalJSON(data []byte) error {
	*c = captureJSON{true, string(data)}
	return nil
}

func (c *captureText) UnmarshalText(data []byte) error {
	*c = captureText{true, string(data)}
	return nil
}

var (
	captureJSONType, captureTextType = reflect.TypeFor[captureJSON](), reflect.TypeFor[captureText]()
	unreadableType                   = reflect.TypeFor[unreadable]()
)

// replay calls the method that a capture stood for, on a value of the script.
func (k *crossing) replay(c *codec, from *capture, to []byte) {
	if !from.isSet || k.verdict != nil {
		return
	}
	t, name := c.script, "UnmarshalJSON"
	if c.host == captureTextType {
		name = "UnmarshalText"
	}
	address, m := k.addressOf(t, to), c.onPointer.Method(name)
	defer copy(to, k.s.Bytes(address, t.Size))
	size := uint64(len(from.data))
	slots := []uint64{uint64(address), uint64(k.s.CopyText(from.data)), size, size}
	k.s.Call(m.Func, slots)
	if v := (bridge.Value{Type: rtype.ID(slots[0]), Data: uint32(slots[1])}); v.Type != 0 {
		k.aside(func(other *crossing) { k.verdict = other.hostValue(v, errorType).Interface().(error) })
	}
}

// omission is the options of a field that leave it out when it is encoded. An interface in the field's
// place must then be nil.
type omission uint8

const (
	omitsEmpty omission = 1 << iota
	omitsZero
)

func omissionOf(tag reflect.StructTag) (o omission) {
	if strings.Contains(string(tag), ",omitempty") {
		o |= omitsEmpty
	}
	if strings.Contains(string(tag), ",omitzero") {
		o |= omitsZero
	}
	return o
}

func (k *crossing) isOmitted(f *field, bytes []byte) bool {
	isZero := !slices.ContainsFunc(bytes, func(b byte) bool { return b != 0 })
	switch t := f.script; {
	case k.style != encodes:
		return false
	case t.Kind == rtype.String, t.Kind == rtype.Slice && f.omits&omitsEmpty != 0:
		return word(bytes[rtype.LenOffset:]) == 0
	case t.Kind == rtype.Map && !isZero:
		return f.omits&omitsEmpty != 0 && k.mapLen(t, word(bytes)) == 0
	default:
		return isZero && (f.omits&omitsZero != 0 || t.Kind != rtype.Struct && t.Kind != rtype.Array)
	}
}
