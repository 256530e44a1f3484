package archive

import (
	"go/constant"
	"go/token"
	"go/types"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// Object returns what a declaration declares. It must be kept.
func (r *Reader) Object(d Decl) types.Object {
	ref := r.objectRef(d)
	return r.info.Objects[ref]
}

func (r *Reader) objectRef(d Decl) int32 {
	if r.objects[d] != 0 {
		return r.objects[d]
	}
	if by, ok := r.substitutes[d]; ok {
		return r.objectRef(by)
	}
	if rec := r.record(d); rec.kind == wire.Method {
		receiver, _, _ := strings.Cut(rec.name, ".")
		owner, _ := r.Find(rec.pkg, receiver)
		r.Object(owner)
	} else {
		r.declare(d, rec)
	}
	return r.objects[d]
}

func (r *Reader) addObject(object types.Object) int32 {
	r.info.Objects = append(r.info.Objects, object)
	return int32(len(r.info.Objects) - 1)
}

func (r *Reader) declare(d Decl, rec record) {
	c, pkg := &cursor{text: rec.head}, r.Types(rec.pkg)
	add := func(object types.Object) {
		if r.objects[d] == 0 { // else its type has led back to it
			r.objects[d] = r.addObject(object)
			pkg.Scope().Insert(object)
		}
	}
	switch pos := r.position(c); rec.kind {
	case wire.Const:
		t := r.typ(c)
		value, _ := c.constant()
		add(types.NewConst(pos, pkg, rec.name, t, value))
	case wire.Var:
		add(types.NewVar(pos, pkg, rec.name, r.typ(c)))
	case wire.Func:
		fn := types.NewFunc(pos, pkg, rec.name, r.signature(c, nil, nil, r.typeParams(c, pkg)))
		r.funcs[fn] = d
		add(fn)
	case wire.Alias:
		add(types.NewAlias(types.NewTypeName(pos, pkg, rec.name, nil), r.typ(c)).Obj())
	case wire.Defined:
		named := types.NewNamed(types.NewTypeName(pos, pkg, rec.name, nil), nil, nil)
		add(named.Obj())
		if params := r.typeParams(c, pkg); params != nil {
			named.SetTypeParams(params)
		}
		named.SetUnderlying(r.typ(c))
		for i := range Decl(c.number()) {
			if r.kept[d+1+i] {
				named.AddMethod(r.method(d+1+i, pkg))
			}
		}
	}
}

func (r *Reader) method(d Decl, pkg *types.Package) *types.Func {
	rec := r.record(d)
	c := &cursor{text: rec.head}
	_, name, _ := strings.Cut(rec.name, ".")
	pos, params := r.position(c), r.typeParams(c, pkg)
	fn := types.NewFunc(pos, pkg, name, r.signature(c, r.param(c), params, nil))
	r.objects[d], r.funcs[fn] = r.addObject(fn), d
	return fn
}

// constant also returns the text of the value.
func (c *cursor) constant() (constant.Value, string) {
	switch kind, text := constant.Kind(c.byte()), c.string(); kind {
	case constant.Bool:
		return constant.MakeBool(text == "true"), text
	case constant.String:
		return constant.MakeString(text), text
	case constant.Int:
		return integer(text), text
	default:
		above, below, _ := strings.Cut(text, "/")
		return constant.BinaryOp(constant.ToFloat(integer(above)), token.QUO, integer(below)), text
	}
}

func integer(text string) constant.Value {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return constant.MakeInt64(n)
	}
	return constant.MakeFromLiteral(text, token.INT, 0)
}

// typeParams reads a list of them. They are all made first, since a constraint may name any.
func (r *Reader) typeParams(c *cursor, pkg *types.Package) (params []*types.TypeParam) {
	for range c.number() {
		id := typed.TypeID(c.number())
		param := types.NewTypeParam(types.NewTypeName(r.position(c), pkg, c.string(), nil), nil)
		r.addType(id, param)
		params = append(params, param)
	}
	for _, param := range params {
		param.SetConstraint(r.typ(c))
	}
	return params
}

func (r *Reader) signature(c *cursor, receiver *types.Var, receiverParams, typeParams []*types.TypeParam) *types.Signature {
	return types.NewSignatureType(receiver, receiverParams, typeParams, r.tuple(c), r.tuple(c), c.flag())
}

func (r *Reader) tuple(c *cursor) *types.Tuple {
	vars := r.nodes.varLists.Take(c.number())
	for i := range vars {
		vars[i] = r.param(c)
	}
	return types.NewTuple(vars...)
}

func (r *Reader) param(c *cursor) *types.Var {
	return r.nodes.vars.Put(*types.NewParam(token.NoPos, nil, c.string(), r.typ(c)))
}

func (r *Reader) typ(c *cursor) types.Type { return r.typeByID(typed.TypeID(c.number())) }

func (r *Reader) typeList(c *cursor) []types.Type {
	list := make([]types.Type, c.number())
	for i := range list {
		list[i] = r.typ(c)
	}
	return list
}

func (r *Reader) addType(id typed.TypeID, t types.Type) {
	r.types[id], r.decoded = int32(len(r.decoded)), append(r.decoded, t)
}

func (r *Reader) typeByID(id typed.TypeID) types.Type {
	if r.types[id] == 0 {
		c := r.tables[wire.Types].at(int(id))
		if t := r.decodeType(&c); r.types[id] == 0 { // else a defined type among its parts has led back to it
			r.addType(id, t)
		}
	}
	return r.decoded[r.types[id]]
}

func (r *Reader) decodeType(c *cursor) types.Type {
	switch tag := wire.TypeTag(c.byte()); tag {
	case wire.Basic:
		return types.Typ[c.number()]
	case wire.Predeclared:
		return types.Universe.Lookup(c.string()).Type()
	case wire.Declared:
		return r.Object(Decl(c.number())).Type()
	case wire.Instance:
		t, _ := types.Instantiate(r.context, r.typ(c), r.typeList(c), false) // only validation can fail
		return t
	case wire.Pointer:
		return types.NewPointer(r.typ(c))
	case wire.Slice:
		return types.NewSlice(r.typ(c))
	case wire.Array:
		return types.NewArray(r.typ(c), int64(c.number()))
	case wire.Map:
		return types.NewMap(r.typ(c), r.typ(c))
	case wire.Chan:
		return types.NewChan(types.ChanDir(c.byte()), r.typ(c))
	case wire.Struct:
		fields := make([]*types.Var, c.number())
		for i := range fields {
			fields[i] = types.NewField(token.NoPos, r.Types(Package(c.number())), c.string(), r.typ(c), c.flag())
		}
		return types.NewStruct(fields, nil)
	case wire.Signature:
		return r.signature(c, nil, nil, nil)
	case wire.Tuple:
		return r.tuple(c)
	case wire.Interface:
		return r.interfaceType(c)
	case wire.Union:
		terms := make([]*types.Term, c.number())
		for i := range terms {
			terms[i] = types.NewTerm(c.flag(), r.typ(c))
		}
		return types.NewUnion(terms)
	}
	panic("a type parameter is used outside what declares it")
}

func (r *Reader) interfaceType(c *cursor) types.Type {
	methods := make([]*types.Func, c.number())
	for i := range methods {
		methods[i] = types.NewFunc(token.NoPos, r.Types(Package(c.number())), c.string(), r.signature(c, nil, nil, nil))
	}
	t := types.NewInterfaceType(methods, r.typeList(c))
	if c.flag() {
		t.MarkImplicit()
	}
	return t
}
