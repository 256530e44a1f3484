package weigh

import (
	"encoding/binary"
	"go/ast"
	"go/token"
)

// generic is type syntax in which type parameters stand.
type generic struct {
	params    []string
	body      ast.Expr
	factor    int
	hasFactor bool
}

// symbol is what a name is declared as. Its weight is found when it is first needed.
type symbol struct {
	generic           // the body of a function is its results
	value    ast.Expr // of a constant or a variable
	function *ast.FuncDecl

	isGlobal, isType, isAlias, isConst bool

	weights [byValue + 1]weight
	known   [byValue + 1]bool
	busy    bool   // a name that leads to itself is the checker's to refuse
	infers  []bool // see inferringParams
}

type hiddenSymbol struct {
	name string
	sym  *symbol
}

func (s *scale) lookup(e ast.Expr) *symbol {
	name, ok := ast.Unparen(e).(*ast.Ident)
	if !ok {
		return nil
	}
	if sym := s.locals[name.Name]; sym != nil {
		return sym
	}
	return s.globals[name.Name]
}

func (s *scale) define(name string, sym *symbol) {
	s.hidden = append(s.hidden, hiddenSymbol{name, s.locals[name]})
	s.locals[name] = sym
}

func (s *scale) defineWeight(name string, w weight) {
	s.define(name, &symbol{weights: [...]weight{w, w}, known: [...]bool{true, true}})
}

// closeBlock forgets the locals that were defined since there were n.
func (s *scale) closeBlock(n int) {
	for i := len(s.hidden) - 1; i >= n; i-- {
		s.locals[s.hidden[i].name] = s.hidden[i].sym
	}
	s.hidden = s.hidden[:n]
}

// instantiate weighs generic syntax. If it is global, the locals of the caller are out of its sight.
func (s *scale) instantiate(g *generic, isGlobal bool, args []weight, weigh func() weight) weight {
	locals, open := s.locals, len(s.hidden)
	if isGlobal {
		s.locals = map[string]*symbol{}
	}
	for i, name := range g.params {
		if i < len(args) {
			s.defineWeight(name, args[i])
		} else {
			s.defineWeight(name, leaf)
		}
	}
	w := weigh()
	s.closeBlock(open)
	s.locals = locals
	return w
}

func (s *scale) ofSymbol(sym *symbol, args []weight, m mode) weight {
	if !sym.isType {
		m = written
	}
	switch {
	case args == nil && sym.known[m]:
		return sym.weights[m]
	case sym.isType && !sym.isAlias && m == written:
		s.unfold(sym, args)
		return leaf
	case sym.busy:
		return leaf
	}
	sym.busy = true
	w := s.instantiate(&sym.generic, sym.isGlobal, args, func() weight { return s.of(sym.body, m).max(s.of(sym.value, m)) })
	sym.busy = false
	if sym.isType && !sym.isAlias {
		w.depth++
	}
	if !sym.isConst {
		w.text = 0
	}
	if args == nil {
		sym.weights[m], sym.known[m] = w, true
	}
	return w
}

// instance stands for all the instances of a defined type whose arguments weigh the same.
type instance struct {
	sym  *symbol
	args string
}

// unfold weighs what is behind a defined type, since an index, a call or a literal leads the checker
// there without naming it.
func (s *scale) unfold(sym *symbol, args []weight) {
	if !sym.isGlobal && args == nil {
		return // it was weighed where it was declared
	}
	var parts []byte
	for _, arg := range args {
		parts = binary.AppendUvarint(parts, uint64(arg.parts))
	}
	if key := (instance{sym, string(parts)}); !s.unfolded[key] {
		s.unfolded[key] = true
		s.instantiate(&sym.generic, sym.isGlobal, args, func() weight { return s.of(sym.body, written) })
	}
}

// weighConstraints weighs type parameters as if each were inferred from its constraint.
func (s *scale) weighConstraints(params *ast.FieldList) {
	defer s.closeBlock(len(s.hidden))
	for _, field := range fieldsOf(params) {
		for _, name := range field.Names {
			s.define(name.Name, &symbol{generic: generic{body: field.Type}, isType: true, isAlias: true})
		}
	}
	s.ofFields(params, written)
}

// factor returns the most times that generic syntax repeats one of its type parameters.
func (s *scale) factor(g *generic) int {
	if g.hasFactor {
		return g.factor
	}
	g.hasFactor = true
	args := make([]weight, len(g.params))
	parts := func() int { return s.instantiate(g, true, args, func() weight { return s.ofOneResult(g.body) }).parts }
	without := parts()
	for i := range args {
		args[i] = leaf
		g.factor = max(g.factor, parts()-without)
		args[i] = weight{}
	}
	return g.factor
}

// ofOneResult weighs a type, or the heaviest result of a function.
func (s *scale) ofOneResult(e ast.Expr) (heaviest weight) {
	function, ok := e.(*ast.FuncType)
	if !ok {
		return s.of(e, written)
	}
	for _, result := range fieldsOf(function.Results) {
		heaviest = heaviest.max(s.of(result.Type, written))
	}
	return heaviest
}

// memberFactor returns how much heavier than a value its field or method of some name may be.
func (s *scale) memberFactor(name string) int {
	if members := s.members[name]; members != nil {
		delete(s.members, name)
		for i := range members {
			s.factors[name] = max(s.factors[name], s.factor(&members[i]))
		}
	}
	return max(1, s.factors[name])
}

// inferringParams says, for each parameter of a function, whether it is the first to mention one of
// the type parameters.
func (sym *symbol) inferringParams() []bool {
	if sym.infers != nil {
		return sym.infers
	}
	unseen := map[string]bool{}
	for _, name := range sym.params {
		unseen[name] = true
	}
	for _, field := range fieldsOf(sym.function.Type.Params) {
		before := len(unseen)
		for _, name := range namesIn(field.Type) {
			delete(unseen, name)
		}
		sym.infers = append(sym.infers, len(unseen) < before)
		sym.infers = append(sym.infers, make([]bool, max(0, len(field.Names)-1))...)
	}
	return sym.infers
}

func namesOf(list *ast.FieldList) (names []string) {
	for _, field := range fieldsOf(list) {
		for _, name := range field.Names {
			names = append(names, name.Name)
		}
	}
	return names
}

// declare passes on the symbols of a declaration.
func (s *scale) declare(decl ast.Decl, add func(name string, sym *symbol)) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		sym := &symbol{generic: generic{params: namesOf(decl.Type.TypeParams), body: decl.Type}, function: decl}
		if decl.Recv == nil {
			add(decl.Name.Name, sym)
			return
		}
		sym.params = receiverParams(decl.Recv)
		s.addMember(decl.Name.Name, sym.generic)
		add("_", sym)
	case *ast.GenDecl:
		var values []ast.Expr // a constant without any repeats those before
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				add(spec.Name.Name, s.typeSymbol(spec))
			case *ast.ValueSpec:
				if spec.Values != nil || decl.Tok == token.VAR {
					values = spec.Values
				}
				for i, name := range spec.Names {
					sym := &symbol{generic: generic{body: spec.Type}, isConst: decl.Tok == token.CONST}
					if len(values) > 0 {
						sym.value = values[min(i, len(values)-1)]
					}
					add(name.Name, sym)
				}
			}
		}
	}
}

func (s *scale) typeSymbol(spec *ast.TypeSpec) *symbol {
	params := namesOf(spec.TypeParams)
	var members *ast.FieldList
	switch t := spec.Type.(type) {
	case *ast.StructType:
		members = t.Fields
	case *ast.InterfaceType:
		members = t.Methods
	}
	place := 0
	for _, member := range fieldsOf(members) {
		for _, name := range member.Names {
			if place++; place >= fieldsPerWork {
				s.places[name.Name] = max(s.places[name.Name], place)
			}
			s.addMember(name.Name, generic{params: params, body: member.Type})
		}
	}
	return &symbol{generic: generic{params: params, body: spec.Type}, isType: true, isAlias: spec.Assign.IsValid()}
}

func (s *scale) addMember(name string, member generic) {
	if len(member.params) > 0 {
		s.members[name] = append(s.members[name], member)
	}
}

func receiverParams(receiver *ast.FieldList) (names []string) {
	for _, field := range receiver.List {
		names = namesIn(field.Type)
	}
	return names[min(1, len(names)):] // the first is the type's own
}

func namesIn(e ast.Expr) (names []string) {
	ast.Inspect(e, func(n ast.Node) bool {
		if name, ok := n.(*ast.Ident); ok {
			names = append(names, name.Name)
		}
		return true
	})
	return names
}

// examine weighs all that a declaration holds.
func (s *scale) examine(sym *symbol) {
	switch {
	case sym.function != nil:
		s.weighConstraints(sym.function.Type.TypeParams)
		s.instantiate(&sym.generic, true, nil, func() weight {
			return s.ofFunction(sym.function.Recv, sym.function.Type, sym.function.Body)
		})
	case sym.isType:
		// At each part, the checker looks through the types that it is within.
		w := s.ofSymbol(sym, nil, byValue)
		s.ofSymbol(sym, nil, written)
		s.charge(sym.body, w.parts*(1+w.depth/8))
	default:
		s.ofSymbol(sym, nil, written)
	}
}

func (s *scale) ofFunction(receiver *ast.FieldList, signature *ast.FuncType, body *ast.BlockStmt) weight {
	defer s.closeBlock(len(s.hidden))
	w := s.of(signature, written)
	for _, list := range []*ast.FieldList{receiver, signature.Params, signature.Results} {
		for _, field := range fieldsOf(list) {
			param := s.of(field.Type, written)
			for _, name := range field.Names {
				s.defineWeight(name.Name, param)
			}
		}
	}
	if body != nil {
		ast.Walk(block{s, len(s.hidden)}, body)
	}
	return w
}

// block visits statements. When it is done with one that it has entered, it forgets its locals.
type block struct {
	*scale
	open int
}

func (b block) Visit(node ast.Node) ast.Visitor {
	switch n := node.(type) {
	case nil:
		b.closeBlock(b.open)
	case ast.Expr:
		b.of(n, written)
	case *ast.DeclStmt:
		b.declare(n.Decl, func(name string, sym *symbol) {
			b.examine(sym)
			b.define(name, sym)
		})
	case *ast.AssignStmt:
		b.assign(n.Tok, n.Lhs, n.Rhs...)
	case *ast.TypeSwitchStmt:
		cases := 0
		for _, clause := range n.Body.List {
			cases += len(clause.(*ast.CaseClause).List)
		}
		b.charge(n, cases*cases/2) // the checker compares every pair
		return block{b.scale, len(b.hidden)}
	case *ast.LabeledStmt:
		ast.Walk(b, n.Stmt)
	case *ast.RangeStmt:
		defer b.closeBlock(len(b.hidden))
		b.assign(n.Tok, []ast.Expr{n.Key, n.Value}, n.X)
		ast.Walk(b, n.Body)
	default:
		return block{b.scale, len(b.hidden)}
	}
	return nil
}

func (s *scale) assign(op token.Token, left []ast.Expr, right ...ast.Expr) {
	w := weight{parts: s.ofAll(right...).parts}
	for _, e := range left {
		if name, ok := e.(*ast.Ident); ok && op == token.DEFINE {
			s.defineWeight(name.Name, w)
		} else {
			s.of(e, written)
		}
	}
}
