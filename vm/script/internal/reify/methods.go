package reify

import (
	"go/types"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Member is a method in a method set, and the way to it.
type Member struct {
	rtype.Method
	Path     []int       // the embedded fields that lead to the receiver
	Declared *types.Func // nil if the receiver is an interface
}

// MethodSet returns the methods of a type, sorted by name.
//
// A type parameter cannot be embedded, so which methods a generic type has, and through which
// fields, is the same for all its instances.
func (ts *Types) MethodSet(t *rtype.Type) []Member {
	known := ts.factsOf(t)
	if known.listed {
		return known.members
	}
	known.listed = true
	if t.Kind == rtype.Interface {
		for _, m := range t.Methods {
			known.members = append(known.members, Member{Method: m})
		}
		return known.members
	}
	source := known.source
	if t.Kind == rtype.Pointer && t.Name == "" && ts.factsOf(t.Elem).source != nil {
		source = types.NewPointer(ts.factsOf(t.Elem).source)
	}
	if source == nil {
		return nil
	}
	for selection := range types.NewMethodSet(source).Methods() {
		path := selection.Index()
		known.members = append(known.members, ts.Select(t, source, selection.Obj().(*types.Func), path[:len(path)-1]))
	}
	slices.SortFunc(known.members, func(a, b Member) int { return compareMethods(a.Method, b.Method) })
	return known.members
}

// Select returns the method of t, or of its address, that the checker found in the type source by a path
// of embedded fields.
func (ts *Types) Select(t *rtype.Type, source types.Type, method *types.Func, path []int) Member {
	name := rtype.Method{Name: method.Name(), PkgPath: Qualifier(method), Func: rtype.NoFunc}
	if _, ok := types.Unalias(source).(*types.TypeParam); ok {
		return ts.find(t, name)
	}
	member := Member{Method: name, Path: path}
	for _, i := range member.Path {
		t = pointee(t).Fields[i].Type
	}
	if t.Kind == rtype.Interface {
		member.Type = ts.find(t, name).Type
		return member
	}
	member.Declared = method.Origin()
	member.Type = ts.Of(member.Declared.Type(), ts.MethodEnv(member.Declared, t))
	return member
}

func (ts *Types) find(t *rtype.Type, name rtype.Method) Member {
	members := ts.MethodSet(t)
	i, _ := slices.BinarySearchFunc(members, name, func(m Member, name rtype.Method) int {
		return compareMethods(m.Method, name)
	})
	return members[i]
}

// MethodEnv returns the environment of a method of receiver, or of what receiver points to.
func (ts *Types) MethodEnv(method *types.Func, receiver *rtype.Type) *Env {
	params := method.Signature().RecvTypeParams()
	if params.Len() == 0 {
		return ts.Plain
	}
	return ts.Bind(params, ts.factsOf(pointee(receiver)).env.args)
}

func pointee(t *rtype.Type) *rtype.Type {
	if t.Kind == rtype.Pointer {
		return t.Elem
	}
	return t
}
