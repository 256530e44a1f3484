// Package reify turns the type checker's types into concrete ones, laid out in guest memory.
//
// Generic code is never rewritten. A type is converted under an Env that gives each type parameter
// its argument, and the results are interned, so identical types are one pointer. Types refer to
// each other in cycles, so they are first linked and only then laid out.
package reify

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"go/types"
	"slices"
	"strconv"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

// The limits on types.
const (
	MaxTypes    = 200_000
	MaxNameSize = 32 << 10 // of a type written out, which instantiation can double at each step
	maxDepth    = 20_000   // of definitions that lead one to the next
)

// Env binds type parameters to types. Equal bindings are one Env.
type Env struct {
	params *types.TypeParamList
	args   []*rtype.Type
	outer  *Env // of the generic function around a local generic type
	cache  map[types.Type]*rtype.Type
}

// Args returns the type arguments.
func (e *Env) Args() []*rtype.Type { return e.args }

func (e *Env) lookup(param *types.TypeParam) *rtype.Type {
	if i := param.Index(); i < e.params.Len() && e.params.At(i) == param {
		return e.args[i]
	}
	return e.outer.lookup(param)
}

// function returns the part of the environment that a function's local types depend on.
func (e *Env) function() *Env { return cmp.Or(e.outer, e) }

type envKey struct {
	params *types.TypeParamList
	outer  *Env
	args   string
}

type namedKey struct {
	name *types.TypeName
	env  *Env
}

// facts is what the compiler knows of a type beyond its descriptor.
type facts struct {
	source  types.Type // has the same fields and methods, though perhaps not of the same types
	env     *Env       // of a defined type
	path    string     // the type written with package paths, as it is among type arguments
	laid    bool
	native  nativeLayout
	members []Member
	listed  bool // members is set
}

// Types holds the types of one program.
type Types struct {
	// Plain is the environment of code that is not generic.
	Plain *Env

	fail     func(message string)
	literals map[string]*rtype.Type
	named    map[namedKey]*rtype.Type
	envs     map[envKey]*Env
	facts    []*facts // by Serial
	batch    small.Batch[facts]
	lists    small.Batch[*rtype.Type]
	basics   [types.UnsafePointer + 1]*rtype.Type
	unlaid   []*rtype.Type
	depth    int
	key      []byte // a buffer
}

// New returns an empty set. It calls fail, which must not return, when a type passes a limit.
func New(fail func(message string)) *Types {
	return &Types{
		Plain:    &Env{cache: map[types.Type]*rtype.Type{}},
		fail:     fail,
		literals: map[string]*rtype.Type{},
		named:    map[namedKey]*rtype.Type{},
		envs:     map[envKey]*Env{},
	}
}

func (ts *Types) factsOf(t *rtype.Type) *facts { return ts.facts[t.Serial] }

// Bind returns the environment in which the parameters have these arguments.
func (ts *Types) Bind(params *types.TypeParamList, args []*rtype.Type) *Env {
	return ts.bind(params, args, ts.Plain)
}

func (ts *Types) bind(params *types.TypeParamList, args []*rtype.Type, outer *Env) *Env {
	if params.Len() == 0 {
		return outer
	}
	key := envKey{params, outer, string(ts.appendSerials(nil, args...))}
	env := ts.envs[key]
	if env == nil {
		env = &Env{params: params, args: args, cache: map[types.Type]*rtype.Type{}}
		if outer != ts.Plain {
			env.outer = outer
		}
		ts.envs[key] = env
	}
	return env
}

func (ts *Types) appendSerials(key []byte, list ...*rtype.Type) []byte {
	for _, t := range list {
		key = binary.LittleEndian.AppendUint32(key, t.Serial)
	}
	return key
}

// Of returns the type that t stands for in env. An untyped type stands for its default.
func (ts *Types) Of(t types.Type, env *Env) *rtype.Type {
	result := ts.link(t, env)
	ts.layOutNew()
	return result
}

// List returns the types that a list of type arguments stands for.
func (ts *Types) List(list []types.Type, env *Env) (result []*rtype.Type) {
	for _, t := range list {
		result = append(result, ts.link(t, env))
	}
	ts.layOutNew()
	return result
}

// Basic returns a predeclared type.
func (ts *Types) Basic(kind types.BasicKind) *rtype.Type { return ts.Of(types.Typ[kind], ts.Plain) }

// PointerTo returns the type *elem.
func (ts *Types) PointerTo(elem *rtype.Type) *rtype.Type {
	defer ts.layOutNew()
	return ts.intern(&rtype.Type{Kind: rtype.Pointer, Elem: elem}, nil)
}

// SliceOf returns the type []elem.
func (ts *Types) SliceOf(elem *rtype.Type) *rtype.Type {
	defer ts.layOutNew()
	return ts.intern(&rtype.Type{Kind: rtype.Slice, Elem: elem}, nil)
}

// ArrayOf returns the type [length]elem.
func (ts *Types) ArrayOf(elem *rtype.Type, length int64) *rtype.Type {
	defer ts.layOutNew()
	return ts.intern(&rtype.Type{Kind: rtype.Array, Elem: elem, Len: length}, nil)
}

// FuncOf returns the type of a function that is not variadic.
func (ts *Types) FuncOf(in, out []*rtype.Type) *rtype.Type {
	defer ts.layOutNew()
	return ts.intern(&rtype.Type{Kind: rtype.Func, In: in, Out: out}, nil)
}

// Instance returns a generic type of a package, with these arguments.
func (ts *Types) Instance(generic *types.Named, args ...*rtype.Type) *rtype.Type {
	defer ts.layOutNew()
	return ts.define(generic, ts.Bind(generic.TypeParams(), args))
}

func (ts *Types) link(t types.Type, env *Env) *rtype.Type {
	if basic, ok := t.(*types.Basic); ok {
		return ts.linkBasic(basic)
	}
	if result := env.cache[t]; result != nil {
		return result
	}
	if ts.depth++; ts.depth > maxDepth {
		ts.fail(fmt.Sprintf("type is nested more than %d deep", maxDepth))
	}
	result := ts.linkComposite(types.Unalias(t), env)
	ts.depth--
	env.cache[t] = result
	return result
}

var basicKinds = [...]rtype.Kind{
	types.Bool: rtype.Bool, types.String: rtype.String, types.UnsafePointer: rtype.UnsafePointer,
	types.Int: rtype.Int, types.Int8: rtype.Int8, types.Int16: rtype.Int16, types.Int32: rtype.Int32,
	types.Int64: rtype.Int64, types.Uint: rtype.Uint, types.Uint8: rtype.Uint8, types.Uint16: rtype.Uint16,
	types.Uint32: rtype.Uint32, types.Uint64: rtype.Uint64, types.Uintptr: rtype.Uintptr,
	types.Float32: rtype.Float32, types.Float64: rtype.Float64,
	types.Complex64: rtype.Complex64, types.Complex128: rtype.Complex128,
}

func (ts *Types) linkBasic(t *types.Basic) *rtype.Type {
	kind := types.Default(t).(*types.Basic).Kind()
	if int(kind) >= len(basicKinds) || basicKinds[kind] == 0 {
		ts.fail(fmt.Sprintf("unsupported: type %s", t))
	}
	if ts.basics[kind] == nil {
		source := types.Typ[kind]
		ts.basics[kind] = &rtype.Type{Kind: basicKinds[kind], Name: source.Name(), String: source.String()}
		ts.add(ts.basics[kind], facts{source: source, path: source.String()})
	}
	return ts.basics[kind]
}

func (ts *Types) linkComposite(t types.Type, env *Env) *rtype.Type {
	switch t := t.(type) {
	case *types.Basic:
		return ts.linkBasic(t)
	case *types.TypeParam:
		return env.lookup(t)
	case *types.Named:
		outer := ts.Plain
		if name := t.Obj(); name.Pkg() != nil && name.Parent() != name.Pkg().Scope() {
			outer = env.function()
		}
		return ts.define(t.Origin(), ts.bind(t.Origin().TypeParams(), ts.linkList(t.TypeArgs(), env), outer))
	case *types.Pointer:
		return ts.intern(&rtype.Type{Kind: rtype.Pointer, Elem: ts.link(t.Elem(), env)}, nil)
	case *types.Slice:
		return ts.intern(&rtype.Type{Kind: rtype.Slice, Elem: ts.link(t.Elem(), env)}, nil)
	case *types.Array:
		return ts.intern(&rtype.Type{Kind: rtype.Array, Elem: ts.link(t.Elem(), env), Len: t.Len()}, nil)
	case *types.Map:
		return ts.intern(&rtype.Type{Kind: rtype.Map, Key: ts.link(t.Key(), env), Elem: ts.link(t.Elem(), env)}, nil)
	case *types.Chan:
		return ts.intern(&rtype.Type{Kind: rtype.Chan, Elem: ts.link(t.Elem(), env), Dir: t.Dir()}, nil)
	case *types.Signature:
		in, out := ts.linkTuple(t.Params(), env), ts.linkTuple(t.Results(), env)
		return ts.intern(&rtype.Type{Kind: rtype.Func, In: in, Out: out, Variadic: t.Variadic()}, nil)
	case *types.Struct:
		return ts.linkStruct(t, env)
	case *types.Interface:
		return ts.linkInterface(t, env)
	}
	ts.fail(fmt.Sprintf("unsupported: type %s", t))
	return nil
}

func (ts *Types) linkList(list *types.TypeList, env *Env) []*rtype.Type {
	var result []*rtype.Type
	for t := range list.Types() {
		result = append(result, ts.link(t, env))
	}
	return result
}

func (ts *Types) linkTuple(tuple *types.Tuple, env *Env) []*rtype.Type {
	if tuple.Len() == 0 {
		return nil
	}
	result := ts.lists.Take(tuple.Len())
	for i := range result {
		result[i] = ts.link(tuple.At(i).Type(), env)
	}
	return result
}

func (ts *Types) linkStruct(source *types.Struct, env *Env) *rtype.Type {
	t := &rtype.Type{Kind: rtype.Struct, Fields: make([]rtype.Field, source.NumFields())}
	for i := range t.Fields {
		f := source.Field(i)
		t.Fields[i] = rtype.Field{Name: f.Name(), Type: ts.link(f.Type(), env), Tag: source.Tag(i), Exported: f.Exported(), Embedded: f.Embedded()}
	}
	return ts.intern(t, source)
}

func (ts *Types) linkInterface(source *types.Interface, env *Env) *rtype.Type {
	t := &rtype.Type{Kind: rtype.Interface}
	for m := range source.Methods() {
		t.Methods = append(t.Methods, rtype.Method{
			Name: m.Name(), PkgPath: Qualifier(m), Type: ts.link(m.Type(), env), Func: rtype.NoFunc,
		})
	}
	slices.SortFunc(t.Methods, compareMethods)
	return ts.intern(t, nil)
}

func compareMethods(a, b rtype.Method) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.PkgPath, b.PkgPath))
}

// Qualifier returns the package path that is part of a field's or method's name.
func Qualifier(member types.Object) string {
	if member.Exported() {
		return ""
	}
	return member.Pkg().Path()
}

// define returns a defined type. The type exists before its definition is read, which ends cycles.
func (ts *Types) define(origin *types.Named, env *Env) *rtype.Type {
	key := namedKey{origin.Obj(), env}
	if t := ts.named[key]; t != nil {
		return t
	}
	name := origin.Obj().Name() + ts.spellArguments(env)
	t := &rtype.Type{Name: name, String: name}
	path := name
	if pkg := origin.Obj().Pkg(); pkg != nil {
		t.PkgPath, t.String, path = pkg.Path(), pkg.Name()+"."+name, pkg.Path()+"."+name
	}
	ts.named[key] = t
	ts.add(t, facts{source: origin, env: env, path: path})

	under := ts.link(origin.Underlying(), env)
	t.Kind, t.Elem, t.Key, t.Len, t.Dir = under.Kind, under.Elem, under.Key, under.Len, under.Dir
	t.In, t.Out, t.Variadic, t.Fields = under.In, under.Out, under.Variadic, slices.Clone(under.Fields)
	if t.Kind == rtype.Interface {
		t.Methods = under.Methods
	}
	return t
}

// intern returns the one type that is identical to a type literal.
func (ts *Types) intern(literal *rtype.Type, fields *types.Struct) *rtype.Type {
	ts.key = ts.identity(ts.key[:0], literal, fields)
	if known := ts.literals[string(ts.key)]; known != nil {
		return known
	}
	t, hasLongPath := new(*literal), false
	ts.literals[string(ts.key)] = t
	t.String = ts.spell(t, fields, func(part *rtype.Type) string {
		hasLongPath = hasLongPath || ts.factsOf(part).path != part.String
		return part.String
	})
	known := facts{path: t.String}
	if hasLongPath {
		known.path = ts.spell(t, fields, func(part *rtype.Type) string { return ts.factsOf(part).path })
	}
	if fields != nil {
		known.source = fields
	}
	ts.add(t, known)
	return t
}

func (ts *Types) identity(key []byte, t *rtype.Type, fields *types.Struct) []byte {
	key = append(key, byte(t.Kind), byte(t.Dir))
	switch t.Kind {
	case rtype.Map:
		return ts.appendSerials(key, t.Key, t.Elem)
	case rtype.Func:
		key = binary.AppendUvarint(strconv.AppendBool(key, t.Variadic), uint64(len(t.In)))
		return ts.appendSerials(ts.appendSerials(key, t.In...), t.Out...)
	case rtype.Struct:
		for i, f := range t.Fields {
			key = strconv.AppendBool(appendTexts(ts.appendSerials(key, f.Type), Qualifier(fields.Field(i)), f.Name, f.Tag), f.Embedded)
		}
		return key
	case rtype.Interface:
		for _, m := range t.Methods {
			key = appendTexts(ts.appendSerials(key, m.Type), m.PkgPath, m.Name)
		}
		return key
	}
	return binary.AppendVarint(ts.appendSerials(key, t.Elem), t.Len)
}

func appendTexts(key []byte, texts ...string) []byte {
	for _, text := range texts {
		key = append(binary.AppendUvarint(key, uint64(len(text))), text...)
	}
	return key
}

func (ts *Types) add(t *rtype.Type, known facts) {
	if len(ts.facts) == MaxTypes {
		ts.fail(fmt.Sprintf("program has more than %d types", MaxTypes))
	}
	ts.checkName(len(known.path))
	t.Serial, ts.facts = uint32(len(ts.facts)), append(ts.facts, ts.batch.New())
	*ts.factsOf(t) = known
	ts.unlaid = append(ts.unlaid, t)
}
