package compile

// The host pairs its types with the script's only when a value crosses, so the compiler leaves it all
// that any such value might need: IDs, the functions of maps, and entries for methods.

import (
	"cmp"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/load"
	"github.com/arborjit/arbor/vm/script/internal/marshal"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/stdlib"
)

// reach is what can cross in an interface.
type reach uint8

const (
	noInterfaces reach = iota
	onlyErrors
	anyValue
)

type borderPlan struct {
	reach    reach
	queue    []*rtype.Type
	crossing map[*rtype.Type]bool
	// These count the types with an ID that have been dealt with for errors and for any value, and the mirrors.
	forErrors, forAny, mirrors int
	standIns                   map[selector]ssa.FuncID
	touches                    map[*rtype.Type]*function
}

func newBorder(program *load.Program) *marshal.Border {
	return &marshal.Border{
		Host: program.Host, Script: program.Script.Types.Path(),
		Maps: map[*rtype.Type]marshal.MapFuncs{}, Closures: map[*rtype.Type]ssa.FuncID{},
	}
}

func newBorderPlan() borderPlan {
	return borderPlan{crossing: map[*rtype.Type]bool{}, standIns: map[selector]ssa.FuncID{}, touches: map[*rtype.Type]*function{}}
}

// crosses notes that values of some types may cross the border.
func (c *compiler) crosses(list ...*rtype.Type) {
	for _, t := range list {
		if t != nil && t.HasPointers && t.Kind != rtype.String && !c.border.crossing[t] {
			c.border.crossing[t], c.border.queue = true, append(c.border.queue, t)
		}
	}
}

// prepareBorder reports whether it has asked for more to be compiled.
func (c *compiler) prepareBorder() bool {
	p, funcs := &c.border, len(c.funcs)
	for more := true; more; more = len(p.queue) > 0 {
		for ; len(p.queue) > 0; p.queue = p.queue[1:] {
			c.prepare(p.queue[0])
		}
		if p.reach >= onlyErrors {
			c.prepareInterfaces()
		}
	}
	return len(c.funcs) > funcs || len(c.queue) > 0
}

func (c *compiler) prepare(t *rtype.Type) {
	border := c.image.Border
	switch t.Kind {
	case rtype.Map:
		c.identify(t)
		border.Maps[t] = c.mapFuncs(t)
	case rtype.Func:
		params := append([]*rtype.Type{c.addressType}, t.In...)
		border.Closures[t] = c.hostFunction("host "+t.String, params, t.Out, border.Closure(t)).id
		c.crosses(slices.Concat(t.In, t.Out)...)
	case rtype.Interface:
		c.identify(t)
		c.reachAtLeast(onlyErrors)
		if t.String != "error" {
			c.reachAtLeast(anyValue)
		}
		for _, m := range t.Methods {
			c.methodTable(m)
		}
		if t.PkgPath == stdlib.ContextPath && t.Name == "Context" {
			border.Background = c.identify(c.types.Of(c.program.Support(t.PkgPath, stdlib.BackgroundContext).Type(), c.types.Plain))
		}
	}
	c.crosses(t.Elem, t.Key)
	for _, f := range t.Fields {
		c.crosses(f.Type)
	}
}

// reachAtLeast also gives IDs to what the host's values are most often made of, so that they are copied.
func (c *compiler) reachAtLeast(r reach) {
	if c.border.reach >= r {
		return
	}
	if c.border.reach = r; r == onlyErrors {
		c.image.Border.Address = c.identify(c.addressType)
		return
	}
	for kind := types.Bool; kind <= types.String; kind++ {
		c.identify(c.types.Basic(kind))
	}
	c.image.Border.String, c.image.Border.Float64 = c.stringType.ID, c.types.Basic(types.Float64).ID
	empty := types.NewInterfaceType(nil, nil)
	c.identify(c.types.Of(types.NewMap(types.Typ[types.String], empty), c.types.Plain))
	for _, elem := range []*rtype.Type{c.anyType, c.stringType, c.byteType, c.intType} {
		c.identify(c.types.SliceOf(elem))
	}
}

// errorMethods are those that the host calls on an error.
var errorMethods = []string{"Unwrap", "Is"}

func (c *compiler) prepareInterfaces() {
	p, border := &c.border, c.image.Border
	if p.reach == anyValue {
		for _, m := range border.Host.Declared()[p.mirrors:] {
			if t := c.program.Lookup(m.Package.Path, m.Name); t != nil {
				c.identify(c.types.PointerTo(c.types.Of(t.Type(), c.types.Plain)))
			}
			p.mirrors++
		}
	}
	for ; p.forErrors < len(c.image.Types); p.forErrors++ {
		if t := c.image.Types[p.forErrors]; t.Kind != rtype.Interface && t.Method("Error") != nil {
			c.crosses(t)
			c.enterMethods(t, func(m rtype.Method) bool { return slices.Contains(errorMethods, m.Name) })
		}
	}
	for ; p.reach == anyValue && p.forAny < len(c.image.Types); p.forAny++ {
		t := c.image.Types[p.forAny]
		if c.crosses(t); t.Kind == rtype.Interface {
			continue
		}
		if t.PkgPath != "" && t.Kind != rtype.Pointer && len(c.types.MethodSet(c.types.PointerTo(t))) > len(t.Methods) {
			c.identify(c.types.PointerTo(t))
		}
		c.enterMethods(t, func(m rtype.Method) bool { return m.PkgPath == "" })
	}
	for _, key := range slices.SortedFunc(maps.Keys(c.tables.methods), func(a, b selector) int { return c.tables.methods[a] - c.tables.methods[b] }) {
		if _, done := p.standIns[key]; !done && key.pkgPath == "" {
			params, m := append([]*rtype.Type{c.addressType}, key.typ.In...), rtype.Method{Name: key.name, Type: key.typ}
			p.standIns[key] = c.hostFunction("host "+key.name, params, key.typ.Out, border.StandInMethod(m)).id
			c.crosses(slices.Concat(key.typ.In, key.typ.Out)...)
		}
	}
}

func (c *compiler) enterMethods(t *rtype.Type, isWanted func(rtype.Method) bool) {
	for i, m := range t.Methods {
		if isWanted(m) {
			c.methodEntry(offer{t, i})
			c.crosses(slices.Concat(m.Type.In, m.Type.Out)...)
		}
	}
}

func (c *compiler) hostFunction(name string, params, results []*rtype.Type, native bridge.Native) *function {
	fn := c.newFunction(name, token.NoPos, params, results)
	fn.host, c.entry(fn).Host, c.image.Natives[fn.id] = true, true, native
	return fn
}

func (c *compiler) mapFuncs(t *rtype.Type) marshal.MapFuncs {
	helper := func(name string, params, results []*rtype.Type, emit func(b *builder)) ssa.FuncID {
		return c.helper(helperKey{name: name, typ: t}, params, results, emit).id
	}
	return marshal.MapFuncs{
		Make: helper("make", []*rtype.Type{c.intType}, []*rtype.Type{t}, func(b *builder) { b.ret(b.makeMap(t, b.params[0].ops[0])) }),
		Set: helper("set", []*rtype.Type{t, c.addressType, c.addressType}, nil, func(b *builder) {
			key, elem := memoryAt(t.Key, b.params[1].ops[0], 0), memoryAt(t.Elem, b.params[2].ops[0], 0)
			b.callMaps("Set", t, b.params[0], b.load(key), b.load(elem))
			b.ret()
		}),
		Clear: helper("clear", []*rtype.Type{t}, nil, func(b *builder) {
			b.callMaps("Clear", t, b.params[0])
			b.ret()
		}),
	}
}

// touch lets the host fetch a field of one of its objects, or marshal.AllFields, before it is used.
func (b *builder) touch(pointer value, field int) {
	t, border := pointer.typ.Elem, b.image.Border
	if t.Kind != rtype.Struct || !border.IsObject(t) {
		return
	}
	fn := b.border.touches[t]
	if fn == nil {
		fn = b.hostFunction(t.String+".touch", []*rtype.Type{pointer.typ, b.uint32Type}, nil, border.Touch(t))
		fn.noEscape, b.border.touches[t] = true, fn
		b.identify(t)
		b.crosses(t)
	}
	b.callFunction(fn, pointer, valueOf(b.uint32Type, b.I32(uint32(field))))
}

// isHosts reports whether package mirror has declared a function.
func (c *compiler) isHosts(object *types.Func) bool {
	return c.program.Host.Package(object.Pkg().Path()) != nil && object.Pkg() != c.program.Script.Types
}

// native returns the implementation of a function without a body. The parameters include the receiver.
func (c *compiler) native(object *types.Func, params []*rtype.Type, sig *rtype.Type) (bridge.Native, error) {
	if !c.isHosts(object) {
		return c.program.Native(object)
	}
	receiver := ""
	if object.Signature().Recv() != nil {
		if receiver = params[0].Name; receiver == "" {
			receiver = params[0].Elem.Name
		}
	}
	c.crosses(slices.Concat(params, sig.Out)...)
	return c.image.Border.Native(object.Pkg().Path(), receiver, object.Name(), c.types.FuncOf(params, sig.Out))
}

// export lets the host call a function of the script, or read and set a variable.
func (c *compiler) export(object types.Object, fn ssa.FuncID) {
	t := c.types.Of(object.Type(), c.types.Plain)
	c.image.Exports[object.Name()] = image.Export{Func: fn, Type: t, Spelled: types.TypeString(object.Type(), func(p *types.Package) string {
		if p == object.Pkg() {
			return ""
		}
		return p.Name()
	})}
	values := []*rtype.Type{t}
	if fn != rtype.NoFunc {
		values = slices.Concat(t.In, t.Out)
	}
	for i := 0; i < len(values) && !c.program.IsMainOnly; i++ {
		c.crosses(values[i])
		c.identify(values[i])
	}
}

// spareIDs returns how many IDs the tables must have room for, beyond those that are given.
func (c *compiler) spareIDs() int {
	if c.border.reach == noInterfaces {
		return 0
	}
	return marshal.SpareIDs
}

// linkBorder tells the host where the tables are.
func (c *compiler) linkBorder(tables []uint32) {
	im, border := c.image, c.image.Border
	border.Variables = make(map[string]marshal.Variable, len(im.Variables))
	for _, v := range im.Variables {
		border.Variables[v.Name] = marshal.Variable{Address: v.Address, Type: v.Type}
	}
	if c.border.reach != noInterfaces {
		c.listSelectors(tables)
	}
	im.Types = append(im.Types, make(rtype.Table, c.spareIDs())...)
	border.Types = im.Types
}

func (c *compiler) listSelectors(tables []uint32) {
	border, selectors := c.image.Border, map[selector]marshal.Selector{}
	for _, iface := range slices.Concat(c.image.Types, c.tables.asserted) {
		for _, m := range iface.Methods {
			if iface.Kind == rtype.Interface {
				selectors[selectorOf(m)] = marshal.Selector{Method: m}
			}
		}
	}
	for key, fn := range c.border.standIns {
		selectors[key] = marshal.Selector{Method: rtype.Method{Name: key.name, Type: key.typ, Func: fn}, Table: tables[c.tables.methods[key]]}
	}
	border.Selectors = slices.SortedFunc(maps.Values(selectors), func(a, b marshal.Selector) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Type.String, b.Type.String))
	})
	for _, iface := range c.tables.asserted {
		border.Assertions = append(border.Assertions, marshal.Assertion{Interface: iface, Table: tables[c.tables.implementers[iface]]})
	}
	for _, u := range c.tables.universal {
		border.AddressTables = append(border.AddressTables, tables[u.table])
	}
}

// whyWithheld says why the host cannot use a name of the script.
func whyWithheld(object types.Object) string {
	switch object := object.(type) {
	case *types.Const:
		return "is a constant"
	case *types.TypeName:
		return "is a type"
	case *types.Func:
		if object.Exported() {
			return "is generic"
		}
	}
	return "does not start with a capital"
}
