package json

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/arborjit/arbor/bind"
)

func amend(members map[string]any) map[string]any {
	members["Marshal"] = func(v any) ([]byte, error) {
		data, err := json.Marshal(v)
		return data, renamed(err, v)
	}
	members["MarshalIndent"] = func(v any, prefix, indent string) ([]byte, error) {
		data, err := json.MarshalIndent(v, prefix, indent)
		return data, renamed(err, v)
	}
	members["Unmarshal"] = func(data []byte, v any) error { return renamed(json.Unmarshal(data, v), v) }
	members["Encoder.Encode"] = func(e *json.Encoder, v any) error { return renamed(e.Encode(v), v) }
	members["Decoder.Decode"] = func(d *json.Decoder, v any) error { return renamed(d.Decode(v), v) }

	// These write to a bytes.Buffer, and a script's is not the host's.
	members["compacted"] = func(src []byte) ([]byte, error) {
		var out bytes.Buffer
		err := json.Compact(&out, src)
		return out.Bytes(), err
	}
	members["indented"] = func(src []byte, prefix, indent string) ([]byte, error) {
		var out bytes.Buffer
		err := json.Indent(&out, src, prefix, indent)
		return out.Bytes(), err
	}
	members["escaped"] = func(src []byte) []byte {
		var out bytes.Buffer
		json.HTMLEscape(&out, src)
		return out.Bytes()
	}
	members["Compact"] = bind.Source(`func Compact(dst *bytes.Buffer, src []byte) error {
		out, err := compacted(src); dst.Write(out); return err }`)
	members["Indent"] = bind.Source(`func Indent(dst *bytes.Buffer, src []byte, prefix, indent string) error {
		out, err := indented(src, prefix, indent); dst.Write(out); return err }`)
	members["HTMLEscape"] = bind.Source(`func HTMLEscape(dst *bytes.Buffer, src []byte) { dst.Write(escaped(src)) }`)
	return members
}

// scriptType is a type as the script names it. Nothing else can be asked of it.
type scriptType struct {
	reflect.Type
	text string
	kind reflect.Kind
}

func (t scriptType) String() string     { return t.text }
func (t scriptType) Kind() reflect.Kind { return t.kind }

func (t scriptType) Name() string {
	if strings.HasPrefix(t.text, "struct ") {
		return ""
	}
	return t.text[strings.LastIndexByte(t.text, '.')+1:]
}

// namesOf returns the script's names for the struct that a field is in, and for the field's type.
func namesOf(f reflect.StructField) (owner, own string) {
	owner, own, _ = strings.Cut(f.Tag.Get("script"), "\n")
	return owner, own
}

// spell writes a type that was invented for a script.
func spell(t reflect.Type) string {
	switch kind := t.Kind(); {
	case t.Name() != "":
	case kind == reflect.Pointer:
		return "*" + spell(t.Elem())
	case kind == reflect.Slice:
		return "[]" + spell(t.Elem())
	case kind == reflect.Map:
		return "map[" + spell(t.Key()) + "]" + spell(t.Elem())
	case kind == reflect.Struct && t.NumField() > 0:
		if owner, _ := namesOf(t.Field(0)); owner != "" {
			return owner
		}
	}
	return t.String()
}

func named(t reflect.Type) reflect.Type {
	if _, done := t.(scriptType); t == nil || done {
		return t
	}
	return scriptType{text: spell(t), kind: t.Kind()}
}

// renamed gives an error the names that the script has for its types, and takes the host's values out.
func renamed(err error, v any) error {
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if e.Struct == "" && e.Field != "" {
			place(e, reflect.TypeOf(v))
		}
		e.Type = named(e.Type)
	}
	if e, ok := errors.AsType[*json.InvalidUnmarshalError](err); ok {
		e.Type = named(e.Type)
	}
	if e, ok := errors.AsType[*json.UnsupportedTypeError](err); ok {
		e.Type = named(e.Type)
	}
	if e, ok := errors.AsType[*json.UnsupportedValueError](err); ok {
		e.Value = reflect.Value{}
	}
	if e, ok := errors.AsType[*json.MarshalerError](err); ok {
		if from, ok := e.Err.(interface{ ScriptType() string }); ok {
			e.Type, e.Err = scriptType{text: from.ScriptType()}, errors.Unwrap(e.Err)
		}
		e.Type = named(e.Type)
	}
	return err
}

// place follows the names in an error from the type that was decoded into.
func place(e *json.UnmarshalTypeError, t reflect.Type) {
	var f reflect.StructField
	names := strings.Split(e.Field, ".")
	for i, name := range names {
		wasEmbedded := f.Anonymous
		if f = fieldNamed(t, name); f.Type == nil {
			return
		}
		owner, own := namesOf(f)
		if t = f.Type; !wasEmbedded {
			e.Struct = scriptType{text: owner}.Name()
		}
		if f.Anonymous && strings.EqualFold(name, scriptType{text: own}.Name()) {
			names[i] = scriptType{text: own}.Name()
		}
	}
	if _, own := namesOf(f); f.Type == e.Type && own != "" {
		e.Type = scriptType{text: own, kind: f.Type.Kind()}
	}
	e.Field = strings.Join(names, ".")
}

// fieldNamed returns the field that has a key, in the struct that a type leads to.
func fieldNamed(t reflect.Type, name string) (found reflect.StructField) {
	for t != nil && slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map}, t.Kind()) && t.Name() == "" {
		t = t.Elem()
	}
	for i := 0; t != nil && t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		if key, _, _ := strings.Cut(t.Field(i).Tag.Get("json"), ","); key == name || key == "" && t.Field(i).Name == name {
			found = t.Field(i)
		}
	}
	return found
}
