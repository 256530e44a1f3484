package compile

import (
	"fmt"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// The whole program is known, so an interface needs no table of its own. There is one table for
// each method that is ever called through an interface, indexed by the ID of the dynamic type. A
// call is one load, and converting one interface to another is free. Equality, hashing and
// assertions to an interface have such tables too.
//
// A method is compiled once both its type has an ID and its table exists, whichever comes last.

// selector is what identifies a method across types.
type selector struct {
	name, pkgPath string
	typ           *rtype.Type
}

func selectorOf(m rtype.Method) selector { return selector{m.Name, m.PkgPath, m.Type} }

// offer is a method of a type that has an ID.
type offer struct {
	typ   *rtype.Type
	index int
}

type tableEntry struct {
	id   rtype.ID
	word uint32
}

// universalTable has an entry for every concrete type with an ID.
type universalTable struct {
	name  string
	table int
	add   func(table int, t *rtype.Type)
}

type dispatchTables struct {
	entries      [][]tableEntry // by table
	methods      map[selector]int
	offers       map[selector][]offer
	implementers map[*rtype.Type]int
	asserted     []*rtype.Type // the keys of implementers, in order
	universal    []universalTable
	hostCalls    map[*rtype.Type]bool
}

func newDispatchTables() dispatchTables {
	return dispatchTables{
		methods: map[selector]int{}, offers: map[selector][]offer{}, implementers: map[*rtype.Type]int{},
		hostCalls: map[*rtype.Type]bool{},
	}
}

func (d *dispatchTables) newTable() int {
	d.entries = append(d.entries, nil)
	return len(d.entries) - 1
}

func (d *dispatchTables) set(table int, id rtype.ID, word uint32) {
	d.entries[table] = append(d.entries[table], tableEntry{id, word})
}

// identify gives a type an ID, so that it can be in an interface.
func (c *compiler) identify(t *rtype.Type) rtype.ID {
	if t.ID != 0 {
		return t.ID
	}
	c.image.Types = append(c.image.Types, t)
	t.ID = rtype.ID(len(c.image.Types) * rtype.IDStep)
	if t.Kind == rtype.Interface {
		return t.ID
	}
	for i, member := range c.types.MethodSet(t) {
		t.Methods = append(t.Methods, member.Method)
		key := selectorOf(member.Method)
		c.tables.offers[key] = append(c.tables.offers[key], offer{t, i})
		if table, called := c.tables.methods[key]; called {
			c.tables.set(table, t.ID, uint32(c.methodEntry(offer{t, i})))
		} else if isHostMethod(member.Method) {
			c.methodEntry(offer{t, i})
		}
	}
	for _, u := range c.tables.universal {
		u.add(u.table, t)
	}
	if t.Kind == rtype.Map {
		t.Table = c.mapsType("Table", t)
		c.identify(t.Key)
	}
	if t.Kind == rtype.Chan {
		t.Table = c.chanStruct(t)
	}
	if t.Elem != nil {
		c.identify(t.Elem)
	}
	for _, field := range t.Fields {
		c.identify(field.Type)
	}
	return t.ID
}

// methodTable returns the table of the functions that implement a method.
func (c *compiler) methodTable(m rtype.Method) int {
	key := selectorOf(m)
	table, ok := c.tables.methods[key]
	if !ok {
		table = c.tables.newTable()
		c.tables.methods[key] = table
		for _, o := range c.tables.offers[key] {
			c.tables.set(table, o.typ.ID, uint32(c.methodEntry(o)))
		}
	}
	return table
}

// methodEntry returns the function that calls a method, given an interface's data.
func (c *compiler) methodEntry(o offer) ssa.FuncID {
	t, method := o.typ, &o.typ.Methods[o.index]
	if method.Func != rtype.NoFunc {
		return method.Func
	}
	member := c.types.MethodSet(t)[o.index]
	if len(member.Path) == 0 && t.Direct() {
		if fn := c.function(member.Declared, c.types.MethodEnv(member.Declared, t)); fn.params[0] == t {
			method.Func = c.want(fn).id
			return fn.id
		}
	}
	params := append([]*rtype.Type{c.addressType}, member.Type.In...)
	key := helperKey{name: member.PkgPath + member.Name + "-entry", typ: t}
	method.Func = c.helper(key, params, member.Type.Out, func(b *builder) { b.wrapMethod(t, member) }).id
	return method.Func
}

func (b *builder) wrapMethod(t *rtype.Type, member reify.Member) {
	data := b.params[0].ops[0]
	if t.Kind == rtype.Pointer && len(member.Path) == 0 {
		text := fmt.Sprintf("value method %s.%s called using nil *%s pointer", t.Elem.String, member.Name, t.Elem.Name)
		b.Check(ssa.Eq, data, b.I32(0), b.fixedFault(image.Message{Kind: trap.NilPointer, Text: text}))
		b.factsOf(data).notNil = always
	}
	b.ret(b.forward(b.selectMethod(b.unbox(data, t), member), b.params[1:])...)
}

// tableOfAll returns the universal table of a name, and starts it the first time.
func (c *compiler) tableOfAll(name string, add func(table int, t *rtype.Type)) int {
	for _, u := range c.tables.universal {
		if u.name == name {
			return u.table
		}
	}
	table := c.tables.newTable()
	c.tables.universal = append(c.tables.universal, universalTable{name, table, add})
	for _, t := range c.image.Types {
		if t.Kind != rtype.Interface {
			add(table, t)
		}
	}
	return table
}

// equalityTable returns the table of the functions that compare the data of two interfaces.
func (c *compiler) equalityTable() int { return c.tableOfAll("equal", c.addEquality) }

// hashTable returns the table of the functions that fold an interface's data into a hash.
func (c *compiler) hashTable() int { return c.tableOfAll("hash", c.addHash) }

// comparedAs returns a type whose functions for equality and hashing can serve t too.
func (c *compiler) comparedAs(t *rtype.Type) *rtype.Type {
	switch {
	case t.Kind == rtype.Pointer:
		return c.addressType
	case t.Kind == rtype.String:
		return c.stringType
	case t.Kind.IsInteger() && t.Size == c.uint64Type.Size:
		return c.uint64Type
	case t.Kind == rtype.Struct && t.Comparable && len(t.Fields) == 1 && !isBlankField(t, 0) && !t.Fields[0].Type.Direct() &&
		t.Fields[0].Type.Kind != rtype.Interface:
		return c.comparedAs(t.Fields[0].Type)
	}
	return t
}

func (c *compiler) addEquality(table int, t *rtype.Type) {
	id := t.ID
	t = c.comparedAs(t)
	params := []*rtype.Type{c.addressType, c.addressType}
	fn := c.helper(helperKey{name: "equal-entry", typ: t}, params, []*rtype.Type{c.boolType}, func(b *builder) {
		unequal := b.NewLabel()
		if t.Comparable {
			b.branchUnequal(b.load(b.unbox(b.params[0].ops[0], t)), b.load(b.unbox(b.params[1].ops[0], t)), unequal)
		} else {
			b.Check(ssa.Ne, b.typeID(t), b.I32(0), image.Uncomparable.Fault())
		}
		b.ret(b.boolean(true))
		b.mark(unequal)
		b.ret(b.boolean(false))
	})
	c.tables.set(table, id, uint32(fn.id))
}

func (c *compiler) addHash(table int, t *rtype.Type) {
	id := t.ID
	t = c.comparedAs(t)
	params := []*rtype.Type{c.addressType, c.uint64Type}
	fn := c.helper(helperKey{name: "hash-entry", typ: t}, params, params[1:], func(b *builder) {
		hash := b.params[1].ops[0]
		if t.Comparable {
			hash = b.hash(hash, b.load(b.unbox(b.params[0].ops[0], t)))
		} else {
			b.Check(ssa.Ne, b.typeID(t), b.I32(0), image.Unhashable.Fault())
		}
		b.ret(valueOf(c.uint64Type, hash))
	})
	c.tables.set(table, id, uint32(fn.id))
}

// dispatch calls the entry of a universal table for a type. It keeps no argument.
func (b *builder) dispatch(table int, id operand, result ssa.Type, args ...operand) operand {
	sig := ssa.Signature{Results: []ssa.Type{result}}
	for _, arg := range args {
		sig.Params = append(sig.Params, b.TypeOf(arg))
	}
	return b.CallIndirect(b.sigID(sig), b.Lookup(table, id), args, sig.Results)[0]
}

// implementersTable returns the table in which a type that implements an interface finds its own ID.
func (c *compiler) implementersTable(iface *rtype.Type) int {
	table, ok := c.tables.implementers[iface]
	if !ok {
		table = c.tables.newTable()
		c.tables.implementers[iface], c.tables.asserted = table, append(c.tables.asserted, iface)
	}
	return table
}

func (c *compiler) listImplementers(iface *rtype.Type) {
	table := c.tables.implementers[iface]
	c.tables.set(table, 0, 1) // nil implements nothing
	if len(iface.Methods) == 0 {
		for _, t := range c.image.Types {
			c.tables.set(table, t.ID, uint32(t.ID))
		}
		return
	}
	for _, o := range c.tables.offers[selectorOf(iface.Methods[0])] {
		if o.typ.Missing(iface) == nil {
			c.tables.set(table, o.typ.ID, uint32(o.typ.ID))
		}
	}
}

// layOutTables writes the tables to static data, once all types are known, and returns their addresses.
func (c *compiler) layOutTables() []uint32 {
	for _, iface := range c.tables.asserted {
		c.listImplementers(iface)
	}
	addresses := make([]uint32, len(c.tables.entries))
	for table, entries := range c.tables.entries {
		addresses[table] = c.reserveBytes(uint64(len(c.image.Types)+c.spareIDs()+1)*rtype.IDStep, rtype.IDStep)
		for _, entry := range entries {
			c.data.writeWord(addresses[table]+uint32(entry.id), entry.word)
		}
	}
	return addresses
}
