package mirror

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Type is the mirror of a defined type of the host.
type Type struct {
	Host    reflect.Type
	Package *Package
	Name    string
	Index   uint32 // from 1

	// Fields are those that the mirror of a struct has, in order.
	Fields []reflect.StructField
	// IsSealed says that there are others, which stay in the host.
	IsSealed bool
	// IsObject says that a pointer to the struct crosses as a handle, not by copy.
	IsObject bool
	// IsCopied says that a sealed struct looks made to be copied, so a copy must not see later changes.
	IsCopied bool

	isDeclared bool
	methods    []method // those not declared yet
}

type method struct {
	name      string
	onPointer bool
}

// The types that the scripts' library lays out in its own way.
var (
	TimeType     = reflect.TypeFor[time.Time]()
	LocationType = reflect.TypeFor[time.Location]()
	ContextType  = reflect.TypeFor[context.Context]()
)

// IsPublic reports whether a defined type of the host is the same to a script as one of its library
// that has the same name. A struct with unexported fields is not.
func IsPublic(t reflect.Type) bool {
	if t.Kind() == reflect.Struct && t != TimeType && t != LocationType {
		for f := range t.Fields() {
			if !f.IsExported() {
				return false
			}
		}
	}
	return true
}

func (s *Set) isShared(t reflect.Type) bool { return IsPublic(t) && s.inLibrary(t.PkgPath(), t.Name()) }

// mirror gives a defined type a home and a name. A package that needs it first is given as the user.
func (s *Set) mirror(t reflect.Type, user *Package) *Type {
	if m := s.types[t]; m != nil {
		return m
	}
	name, _, isInstance := strings.Cut(t.Name(), "[")
	home := s.packages[t.PkgPath()]
	switch {
	case isInstance && user.funcs == nil:
		home = user // its arguments may come from packages that import its own
	case home == nil || home.Bound == nil || isInstance:
		if home = s.packages[HiddenPrefix+t.PkgPath()]; home == nil {
			home = s.add(HiddenPrefix+t.PkgPath(), t.String()[:strings.IndexByte(t.String(), '.')])
			if user.funcs != nil {
				home.Name = user.Name
			}
		}
	}
	home.Open()
	if home.Bound == nil || isInstance {
		name = ExportedName(name)
	}
	for home.types[name] != nil || isInstance && home.members[name] != nil {
		name += "_"
	}
	m := &Type{Host: t, Package: home, Name: name, Index: uint32(len(s.types) + 1)}
	if home.types == nil {
		home.types = map[string]*Type{}
	}
	s.types[t], home.types[name] = m, m
	if t.Kind() == reflect.Struct {
		s.classify(m)
	}
	return m
}

func (s *Set) classify(m *Type) {
	bound := m.Package.Bound
	isValue := bound != nil && slices.Contains(bound.Values, m.Name)
	hasPointerMethods := reflect.PointerTo(m.Host).NumMethod() > m.Host.NumMethod()
	for f := range m.Host.Fields() {
		// What an object hides stays hidden. What a bound package hides is copied at each call, so it must be small.
		if s.check(f.Type) == nil && (isValue || isVisible(f) || !hasPointerMethods && isPlain(f.Type, bound == nil, nil)) {
			m.Fields = append(m.Fields, f)
		} else {
			m.IsSealed = true
		}
	}
	if m.IsSealed {
		m.Fields = slices.DeleteFunc(m.Fields, func(f reflect.StructField) bool { return !isVisible(f) })
	}
	m.IsObject = m.IsSealed || !isValue && hasPointerMethods
	m.IsCopied = m.IsSealed && (m.Host.NumMethod() > 0 || IsPlain(m.Host))
}

// isVisible reports whether a script can name a field, or one that it promotes.
func isVisible(f reflect.StructField) bool {
	t := f.Type
	if f.IsExported() || !f.Anonymous {
		return f.IsExported()
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), reflect.StructField.IsExported)
}

// IsPlain reports whether a type is made of numbers, bools, strings, slices, arrays and structs alone.
func IsPlain(t reflect.Type) bool { return isPlain(t, true, nil) }

func isPlain(t reflect.Type, withSlices bool, outer []reflect.Type) bool {
	switch kind := t.Kind(); {
	case kind <= reflect.Complex128, kind == reflect.String, slices.Contains(outer, t):
		return true
	case kind == reflect.Array, kind == reflect.Slice && withSlices:
		return isPlain(t.Elem(), withSlices, append(outer, t))
	case kind != reflect.Struct:
		return false
	}
	for f := range t.Fields() {
		if !isPlain(f.Type, withSlices, append(outer, t)) {
			return false
		}
	}
	return true
}

// CannotCross is the error for a type that has no counterpart.
func CannotCross(typeName string) error {
	return fmt.Errorf("%s cannot cross between a script and Go", typeName)
}

// check says why a script cannot have a type. It can have any defined struct or interface, less the
// fields and methods that fail this check.
func (s *Set) check(t reflect.Type) (err error) {
	if err, known := s.verdicts[t]; known {
		return err
	}
	s.verdicts[t] = nil
	switch kind := t.Kind(); {
	case kind == reflect.Chan, kind == reflect.UnsafePointer, kind == reflect.Struct && t.PkgPath() == "reflect":
		err = CannotCross(t.String())
	case t.Name() != "" && (kind == reflect.Struct || kind == reflect.Interface):
	default:
		for _, part := range partsOf(t) {
			if err = s.check(part); err != nil {
				break
			}
		}
	}
	s.verdicts[t] = err
	return err
}

// partsOf lists the types that the underlying type of t is written with.
func partsOf(t reflect.Type) (parts []reflect.Type) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return []reflect.Type{t.Elem()}
	case reflect.Map:
		return []reflect.Type{t.Key(), t.Elem()}
	case reflect.Func:
		return slices.AppendSeq(slices.Collect(t.Ins()), t.Outs())
	case reflect.Struct:
		for f := range t.Fields() {
			parts = append(parts, f.Type)
		}
	case reflect.Interface:
		for i := range t.NumMethod() {
			parts = append(parts, t.Method(i).Type)
		}
	}
	return parts
}

// ExportedName returns a name with a capital.
func ExportedName(name string) string {
	first, size := utf8.DecodeRuneInString(name)
	if upper := unicode.ToUpper(first); unicode.IsUpper(upper) {
		return string(upper) + name[size:]
	}
	return "X" + name
}

// mention gives a package of host functions an alias for each defined type in t.
func (p *Package) mention(t reflect.Type) {
	s := p.set
	if s.check(t) != nil || slices.Contains(p.mentioned, t) {
		return
	}
	parts := partsOf(t)
	if t.PkgPath() != "" {
		name, _, _ := strings.Cut(ExportedName(t.Name()), "[")
		for p.has(name) {
			name += "_"
		}
		p.mentioned = append(p.mentioned, t)
		if p.alias(name, t); s.isShared(t) {
			return
		}
		if m := s.mirror(t, p); t.Kind() == reflect.Struct {
			parts = parts[:0]
			for _, f := range m.Fields {
				parts = append(parts, f.Type)
			}
		}
	}
	for _, part := range parts {
		p.mention(part)
	}
}

func (p *Package) has(name string) bool {
	_, isFunc := p.funcs[name]
	return isFunc || p.aliases[name] != nil
}

func (p *Package) alias(name string, t reflect.Type) {
	if p.aliases == nil {
		p.aliases = map[string]reflect.Type{}
	}
	p.aliases[name] = t
}

// search looks for a type among those that methods mention, which is slow.
func (p *Package) search(name string) {
	for ; p.searched < len(p.mentioned) && p.aliases[name] == nil; p.searched++ {
		if t := p.mentioned[p.searched]; !p.set.isShared(t) {
			for m := range reflect.PointerTo(t).Methods() {
				p.mention(m.Type)
			}
		}
	}
}
