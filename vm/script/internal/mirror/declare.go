package mirror

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Getter starts the name of the function that returns the value of a bound variable.
const Getter = "valueOf"

// Declare returns the declaration of a name in an opened package, or nothing.
func (p *Package) Declare(name string) string {
	if index, ok := p.funcs[name]; ok {
		return p.declareHostFunc(index)
	}
	if p.funcs != nil && token.IsExported(name) {
		p.search(name)
	}
	if m := p.types[name]; m != nil {
		return p.declareType(m)
	}
	if t := p.aliases[name]; t != nil {
		return "type " + name + " = " + p.spell(t)
	}
	member := p.members[name]
	if source, ok := member.(bind.Source); ok || member == nil {
		return string(source)
	}
	v := reflect.ValueOf(member)
	switch t := v.Type(); {
	case p.set.check(t) != nil:
		return ""
	case t.Kind() == reflect.Func:
		return "func " + name + p.spellSignature(t, 0)
	case t.Kind() != reflect.Pointer:
		return "const " + name + " " + p.spell(t) + " = " + literal(v)
	case !v.IsNil():
		return fmt.Sprintf("var %s = %s%[1]s()\nfunc %[2]s%[1]s() %[3]s", name, Getter, p.spell(t.Elem()))
	case t.Elem().PkgPath() == p.Path && t.Elem().Name() == name:
		return p.declareType(p.set.mirror(t.Elem(), p))
	default:
		return "type " + name + " = " + p.spell(t.Elem())
	}
}

// Lacks reports whether a bound package has a member, or its type a method, that scripts cannot use.
func (p *Package) Lacks(member string) bool {
	typeName, methodName, isMethod := strings.Cut(member, ".")
	if m := p.types[typeName]; isMethod && m != nil {
		_, hasMethod := reflect.PointerTo(m.Host).MethodByName(methodName)
		return hasMethod
	}
	_, isMember := p.members[member]
	return isMember
}

func literal(v reflect.Value) string {
	switch {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'x', -1, 64)
	case v.CanComplex():
		return strconv.FormatComplex(v.Complex(), 'x', -1, 128)
	case v.Kind() == reflect.String:
		return strconv.Quote(v.String())
	}
	return strconv.FormatBool(v.Bool())
}

func (p *Package) declareHostFunc(index int) string {
	f, keepsNothing := p.set.Funcs[index], true
	list := func(t reflect.Type) string {
		var parts []string
		for _, v := range ValuesOf(t) {
			parts, keepsNothing = append(parts, p.spell(v.Type)), keepsNothing && IsPlain(v.Type)
		}
		return "(" + strings.Join(parts, ", ") + ")"
	}
	text := "func " + f.Name + list(f.In) + " " + list(f.Out)
	if keepsNothing {
		return "//go:noescape\n" + text
	}
	return text
}

func (p *Package) declareType(m *Type) string {
	m.isDeclared = true
	p.listed, p.set.declared = append(p.listed, m), append(p.set.declared, m)
	for found := range reflect.PointerTo(m.Host).Methods() {
		_, onValue := m.Host.MethodByName(found.Name)
		m.methods = append(m.methods, method{found.Name, !onValue})
	}
	switch {
	case m.Host == reflect.TypeFor[reflect.Type]():
		return "type " + m.Name + " interface{ String() string; Name() string }"
	case m.Host.Kind() != reflect.Struct:
		return "type " + m.Name + " " + p.spellUnderlying(m.Host)
	case m.IsSealed:
		return "type " + m.Name + " " + p.spellStruct(m.Fields, rtype.HostState+" *byte")
	}
	return "type " + m.Name + " " + p.spellStruct(m.Fields)
}

// Methods returns the declarations of the wanted methods that it has not returned before.
func (p *Package) Methods(isWanted map[string]bool) (decls []string) {
	if p == nil {
		return nil
	}
	for _, m := range p.listed {
		m.methods = slices.DeleteFunc(m.methods, func(f method) bool {
			if isWanted[f.name] {
				if decl := p.declareMethod(m, f); decl != "" {
					decls = append(decls, decl)
				}
			}
			return isWanted[f.name]
		})
	}
	return decls
}

func (p *Package) declareMethod(m *Type, f method) string {
	if source, ok := p.members[m.Name+"."+f.name].(bind.Source); ok {
		return string(source)
	}
	function, receiver := m.Method(f.name), m.Name
	if !function.IsValid() || p.set.check(function.Type()) != nil {
		return ""
	}
	if f.onPointer {
		receiver = "*" + receiver
	}
	return "func (" + receiver + ") " + f.name + p.spellSignature(function.Type(), 1)
}

// Method returns a method as a function that takes the receiver first, or the zero Value if it is withheld.
func (m *Type) Method(name string) reflect.Value {
	if replacement, ok := m.Package.members[m.Name+"."+name]; ok {
		return reflect.ValueOf(replacement)
	}
	found, ok := m.Host.MethodByName(name)
	if !ok {
		found, _ = reflect.PointerTo(m.Host).MethodByName(name)
	}
	return found.Func
}

// spell returns how the package writes a type that has passed the check.
func (p *Package) spell(t reflect.Type) string {
	switch {
	case t.Name() == "":
		return p.spellUnderlying(t)
	case t.PkgPath() == "":
		return t.Name()
	case p.set.isShared(t):
		return p.set.qualifier(t.PkgPath()) + t.Name()
	case t.PkgPath() == "iter":
		return p.spellSequence(t)
	}
	m := p.set.mirror(t, p)
	if m.Package == p {
		return m.Name
	}
	if !token.IsExported(m.Name) {
		m.Package.alias("Hidden_"+m.Name, t)
		return p.set.qualifier(m.Package.Path) + "Hidden_" + m.Name
	}
	return p.set.qualifier(m.Package.Path) + m.Name
}

// spellSequence writes an iter.Seq or Seq2 as the library's. Reflection has no type arguments, but yield takes them.
func (p *Package) spellSequence(t reflect.Type) string {
	var arguments []string
	for element := range t.In(0).Ins() {
		arguments = append(arguments, p.spell(element))
	}
	name, _, _ := strings.Cut(t.Name(), "[")
	return p.set.qualifier(t.PkgPath()) + name + "[" + strings.Join(arguments, ", ") + "]"
}

func (s *Set) qualifier(importPath string) string {
	if s.qualifiers[importPath] == "" {
		name := "package_" + strconv.Itoa(len(s.qualifiers))
		s.qualifiers[importPath], s.Imports[name] = name+".", importPath
	}
	return s.qualifiers[importPath]
}

func (p *Package) spellUnderlying(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Pointer:
		return "*" + p.spell(t.Elem())
	case reflect.Slice:
		return "[]" + p.spell(t.Elem())
	case reflect.Array:
		return "[" + strconv.Itoa(t.Len()) + "]" + p.spell(t.Elem())
	case reflect.Map:
		return "map[" + p.spell(t.Key()) + "]" + p.spell(t.Elem())
	case reflect.Func:
		return "func" + p.spellSignature(t, 0)
	case reflect.Struct:
		return p.spellStruct(slices.Collect(t.Fields()))
	case reflect.Interface:
		var methods []string
		for i := range t.NumMethod() {
			if m := t.Method(i); m.IsExported() && p.set.check(m.Type) == nil {
				methods = append(methods, m.Name+p.spellSignature(m.Type, 0))
			}
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	}
	return t.Kind().String()
}

func (p *Package) spellSignature(t reflect.Type, first int) string {
	var in, out []string
	for i := first; i < t.NumIn(); i++ {
		if t.IsVariadic() && i == t.NumIn()-1 {
			in = append(in, "..."+p.spell(t.In(i).Elem()))
		} else {
			in = append(in, p.spell(t.In(i)))
		}
	}
	for result := range t.Outs() {
		out = append(out, p.spell(result))
	}
	return "(" + strings.Join(in, ", ") + ") (" + strings.Join(out, ", ") + ")"
}

func (p *Package) spellStruct(fields []reflect.StructField, more ...string) string {
	var parts []string
	for _, f := range fields {
		parts = append(parts, p.spellField(f))
	}
	return "struct{" + strings.Join(append(parts, more...), "; ") + "}"
}

// spellField keeps a field embedded. That takes an alias if its type has another name in the script.
func (p *Package) spellField(f reflect.StructField) string {
	spelled, star, t := p.spell(f.Type), "", f.Type
	if t.Kind() == reflect.Pointer && t.Name() == "" {
		star, t = "*", t.Elem()
	}
	switch {
	case !f.Anonymous:
	case spelled[strings.LastIndexAny(spelled, "*.")+1:] == f.Name:
		return spelled
	case p.aliases[f.Name] == t, !p.has(f.Name) && p.types[f.Name] == nil && p.members[f.Name] == nil:
		p.alias(f.Name, t)
		return star + f.Name
	}
	return f.Name + " " + spelled
}
