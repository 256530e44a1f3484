package pack

import (
	"encoding/binary"
	"go/constant"
	"go/token"
	"go/types"
	"iter"
	"math"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// buffer is an entry of a table, or a part of one.
type buffer []byte

func (b *buffer) byte(c byte) *buffer {
	*b = append(*b, c)
	return b
}

func (b *buffer) flag(isSet bool) *buffer {
	if isSet {
		return b.byte(1)
	}
	return b.byte(0)
}

func (b *buffer) number(n int) *buffer {
	*b = binary.AppendUvarint(*b, uint64(n))
	return b
}

func (b *buffer) string(text string) *buffer {
	*b = append(*b.number(len(text)), text...)
	return b
}

func (b *buffer) constant(value constant.Value) {
	if value.Kind() == constant.Complex {
		value = constant.ToFloat(value) // unknown unless it is real
	}
	switch b.byte(byte(value.Kind())); value.Kind() {
	case constant.String:
		b.string(constant.StringVal(value))
	case constant.Bool, constant.Int:
		b.string(value.ExactString())
	default:
		refuseIf(value.Kind() != constant.Float || constant.Num(value).Kind() != constant.Int, "the constant "+value.String())
		b.string(constant.Num(value).ExactString() + "/" + constant.Denom(value).ExactString())
	}
}

// encoder writes types and what they are made of.
type encoder struct {
	buffer
	*packer
	isPublic bool // a message about a script may say where it is declared
}

func (e *encoder) position(pos token.Pos) {
	if !e.isPublic {
		e.number(0)
		return
	}
	file := e.fset.File(pos)
	e.number(1 + e.files[file]).number(file.Offset(pos))
}

func (e *encoder) typeParams(params *types.TypeParamList) {
	e.number(params.Len())
	for param := range params.TypeParams() {
		e.typ(param)
		e.position(param.Obj().Pos())
		e.string(param.Obj().Name())
	}
	for param := range params.TypeParams() {
		e.typ(param.Constraint())
	}
}

func (e *encoder) signature(sig *types.Signature) {
	e.tuple(sig.Params())
	e.tuple(sig.Results())
	e.flag(sig.Variadic())
}

// list writes the length of a list, and its items.
func list[T any](e *encoder, items iter.Seq[T], write func(T)) {
	all := slices.Collect(items)
	e.number(len(all))
	for _, item := range all {
		write(item)
	}
}

func (e *encoder) tuple(tuple *types.Tuple) { list(e, tuple.Variables(), e.param) }

func (e *encoder) param(v *types.Var) {
	e.string(v.Name())
	e.typ(v.Type())
}

func (e *encoder) typeList(args *types.TypeList) { list(e, args.Types(), e.typ) }

func (e *encoder) typ(t types.Type) { e.number(int(e.typeID(t))) }

// typeID gives types that are written alike one number. But each type parameter has its own, and so has
// each implicit interface: a message lists type parameters together if they share their constraint.
func (p *packer) typeID(t types.Type) typed.TypeID {
	if id, ok := p.ids[t]; ok || t == nil {
		return id
	}
	e := encoder{packer: p}
	e.describe(t)
	_, isParam := t.(*types.TypeParam)
	iface, _ := t.(*types.Interface)
	id, ok := p.types[string(e.buffer)]
	if !ok || isParam || iface != nil && iface.IsImplicit() {
		refuseIf(len(p.tables[wire.Types]) > math.MaxUint16, "so many types")
		id, p.tables[wire.Types] = typed.TypeID(len(p.tables[wire.Types])), append(p.tables[wire.Types], e.buffer)
	}
	p.ids[t], p.types[string(e.buffer)] = id, id
	return id
}

func (e *encoder) start(tag wire.TypeTag) *encoder {
	e.byte(byte(tag))
	return e
}

func (e *encoder) describe(t types.Type) {
	switch t := t.(type) {
	case *types.Basic:
		if t == types.Typ[t.Kind()] {
			e.start(wire.Basic).number(int(t.Kind()))
		} else {
			e.start(wire.Predeclared).string(t.Name())
		}
	case *types.TypeParam:
		e.start(wire.TypeParam)
	case *types.Alias:
		e.typeName(t.Obj())
	case *types.Named:
		if t.TypeArgs().Len() == 0 {
			e.typeName(t.Obj())
		} else {
			e.start(wire.Instance).typ(t.Origin())
			e.typeList(t.TypeArgs())
		}
	case *types.Pointer:
		e.start(wire.Pointer).typ(t.Elem())
	case *types.Slice:
		e.start(wire.Slice).typ(t.Elem())
	case *types.Array:
		refuseIf(t.Len() > math.MaxInt32, "so long an array")
		e.start(wire.Array).typ(t.Elem())
		e.number(int(t.Len()))
	case *types.Map:
		e.start(wire.Map).typ(t.Key())
		e.typ(t.Elem())
	case *types.Chan:
		e.start(wire.Chan).byte(byte(t.Dir()))
		e.typ(t.Elem())
	case *types.Struct:
		e.structType(t)
	case *types.Signature:
		e.start(wire.Signature).signature(t)
	case *types.Tuple:
		e.start(wire.Tuple).tuple(t)
	case *types.Interface:
		e.interfaceType(t)
	case *types.Union:
		e.start(wire.Union).number(t.Len())
		for term := range t.Terms() {
			e.flag(term.Tilde())
			e.typ(term.Type())
		}
	}
}

func (e *encoder) typeName(name *types.TypeName) {
	if name.Pkg() == nil {
		e.start(wire.Predeclared).string(name.Name())
		return
	}
	decl, isDeclared := e.decls[name]
	refuseIf(!isDeclared, "the local type "+name.Name())
	e.start(wire.Declared).number(decl)
}

func (e *encoder) structType(t *types.Struct) {
	e.start(wire.Struct).number(t.NumFields())
	for i := range t.NumFields() {
		field := t.Field(i)
		refuseIf(t.Tag(i) != "", "the tag of "+field.Name())
		e.number(e.packages[field.Pkg()])
		e.param(field)
		e.flag(field.Embedded())
	}
}

func (e *encoder) interfaceType(t *types.Interface) {
	e.start(wire.Interface).number(t.NumExplicitMethods())
	for method := range t.ExplicitMethods() {
		e.number(e.packages[method.Pkg()]).string(method.Name())
		e.signature(method.Signature())
	}
	list(e, t.EmbeddedTypes(), e.typ)
	e.flag(t.IsImplicit())
}
