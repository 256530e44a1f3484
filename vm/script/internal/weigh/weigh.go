// Package weigh estimates, from syntax alone, how large a script's types and constants are.
//
// A few lines can describe a type or a string of 2^40 parts, since each declaration or call can use
// the one before it twice. The type checker would visit every part, and cannot be interrupted. So
// each expression gets a weight first: about how many nodes its type has, written out, and how long
// it is if it is a constant string.
package weigh

import (
	"fmt"
	"go/ast"
	"go/token"
)

// The limits, each for one type or constant and then for the whole script.
const (
	MaxTypeParts  = 1 << 18
	maxTypeWork   = 1 << 25
	MaxTextSize   = 16 << 20
	maxTextVolume = 128 << 20
)

// MaxDepth bounds the recursion of the checker, which follows a name to a later declaration in the
// middle of an expression. It would otherwise overflow the host's stack.
const MaxDepth = 25_000

// The checker finds a field by comparing its name with all before it, this many in one unit of work.
const fieldsPerWork = 8

// Excess is a place at which a limit is passed.
type Excess struct {
	Pos     token.Pos
	Message string
}

// weight is the estimate for a type, or for a value.
type weight struct {
	parts int // of the type
	depth int // of the defined types that hold one another by value
	text  int // the length of a constant string
}

func (w weight) plus(other weight) weight {
	return weight{w.parts + other.parts, max(w.depth, other.depth), 0}
}

func (w weight) max(other weight) weight {
	return weight{max(w.parts, other.parts), max(w.depth, other.depth), max(w.text, other.text)}
}

// mode says how a defined type counts.
type mode uint8

const (
	written mode = iota // as its name and arguments
	byValue             // as all that it holds, which the checker searches for cycles
)

type scale struct {
	globals map[string]*symbol
	locals  map[string]*symbol
	hidden  []hiddenSymbol // what the locals of the open blocks hide
	members map[string][]generic
	factors map[string]int // the largest factor of the members of each name
	places  map[string]int // the most fields that come before one of each name

	unfolded map[instance]bool

	work, volume, depth int
}

// Check returns the first place that passes a limit, or nil.
func Check(files []*ast.File) (excess *Excess) {
	s := &scale{
		globals: map[string]*symbol{}, members: map[string][]generic{}, factors: map[string]int{},
		places: map[string]int{}, unfolded: map[instance]bool{},
	}
	defer func() {
		if stopped := recover(); stopped != nil {
			var ok bool
			if excess, ok = stopped.(*Excess); !ok {
				panic(stopped)
			}
		}
	}()
	var symbols []*symbol
	for _, file := range files {
		for _, decl := range file.Decls {
			s.declare(decl, func(name string, sym *symbol) { s.globals[name], symbols = sym, append(symbols, sym) })
		}
	}
	for _, sym := range symbols {
		sym.isGlobal = true
	}
	s.locals = map[string]*symbol{}
	for _, sym := range symbols {
		s.examine(sym)
	}
	return nil
}

func (s *scale) charge(at ast.Node, work int) {
	if s.work += work; s.work > maxTypeWork {
		panic(&Excess{at.Pos(), "the script's types are too complex to check"})
	}
}

func (s *scale) chargeField(name *ast.Ident) { s.charge(name, s.places[name.Name]/fieldsPerWork) }

func (s *scale) limit(at ast.Node, w weight) weight {
	if w.parts > MaxTypeParts {
		panic(&Excess{at.Pos(), fmt.Sprintf("type is too complex: it has more than %d parts", MaxTypeParts)})
	}
	if w.text > MaxTextSize {
		panic(&Excess{at.Pos(), fmt.Sprintf("constant string is longer than %d bytes", MaxTextSize)})
	}
	return w
}

// of returns the weight of an expression, which may be nil.
func (s *scale) of(e ast.Expr, m mode) weight {
	if e == nil {
		return weight{}
	}
	s.charge(e, 1)
	if s.depth++; s.depth > MaxDepth {
		panic(&Excess{e.Pos(), fmt.Sprintf("declarations lead to one another more than %d levels deep", MaxDepth)})
	}
	w := s.limit(e, s.ofValue(e, m))
	s.depth--
	if _, isSum := e.(*ast.BinaryExpr); isSum {
		if s.volume += w.text; s.volume > maxTextVolume {
			panic(&Excess{e.Pos(), fmt.Sprintf("constant strings take more than %d bytes in all", maxTextVolume)})
		}
	}
	return w
}

var leaf = weight{parts: 1}

func (s *scale) ofValue(e ast.Expr, m mode) weight {
	switch e := e.(type) {
	case *ast.BasicLit:
		if e.Kind == token.STRING {
			return weight{parts: 1, text: len(e.Value) - len(`""`)}
		}
	case *ast.Ident:
		if sym := s.lookup(e); sym != nil {
			return s.ofSymbol(sym, nil, m)
		}
	case *ast.ParenExpr:
		return s.of(e.X, m)
	case *ast.BinaryExpr:
		return s.ofBinary(e)
	case *ast.UnaryExpr:
		return s.of(e.X, written).plus(leaf)
	case *ast.KeyValueExpr:
		if name, ok := e.Key.(*ast.Ident); ok {
			s.chargeField(name)
		}
		return s.ofAll(e.Key, e.Value)
	case *ast.SliceExpr:
		return s.ofAll(e.X, e.Low, e.High, e.Max).plus(leaf)
	case *ast.TypeAssertExpr:
		return s.ofAll(e.X, e.Type)
	case *ast.CompositeLit:
		s.ofAll(e.Elts...)
		return s.of(e.Type, written)
	case *ast.FuncLit:
		return s.ofFunction(nil, e.Type, e.Body)
	case *ast.CallExpr:
		return s.ofCall(e)
	case *ast.SelectorExpr:
		s.chargeField(e.Sel)
		return weight{parts: s.of(e.X, written).parts * s.memberFactor(e.Sel.Name)}
	case *ast.IndexExpr:
		return s.ofInstance(e.X, []ast.Expr{e.Index}, m)
	case *ast.IndexListExpr:
		return s.ofInstance(e.X, e.Indices, m)
	default:
		return s.ofLiteralType(e, m).plus(leaf)
	}
	return leaf
}

// ofAll returns the largest weights of values.
func (s *scale) ofAll(list ...ast.Expr) (largest weight) {
	for _, e := range list {
		largest = largest.max(s.of(e, written))
	}
	return largest
}

func (s *scale) ofBinary(e *ast.BinaryExpr) weight {
	x, y := s.of(e.X, written), s.of(e.Y, written)
	if _, isSum := e.X.(*ast.BinaryExpr); isSum {
		s.volume -= x.text // only the whole sum is built
	}
	w := x.max(y)
	if w.text = 0; e.Op == token.ADD {
		w.text = x.text + y.text
	}
	return w
}

func (s *scale) ofLiteralType(e ast.Expr, m mode) weight {
	switch e := e.(type) {
	case *ast.StarExpr:
		return s.of(e.X, written)
	case *ast.Ellipsis:
		return s.of(e.Elt, written)
	case *ast.ChanType:
		return s.of(e.Value, written)
	case *ast.MapType:
		return s.of(e.Key, written).plus(s.of(e.Value, written))
	case *ast.ArrayType:
		if s.of(e.Len, written); e.Len == nil {
			m = written
		}
		return s.of(e.Elt, m)
	case *ast.FuncType:
		return s.ofFields(e.Params, written).plus(s.ofFields(e.Results, written))
	case *ast.StructType:
		return s.ofFields(e.Fields, m)
	case *ast.InterfaceType:
		return s.ofFields(e.Methods, m)
	}
	return weight{}
}

func (s *scale) ofFields(fields *ast.FieldList, m mode) (sum weight) {
	for _, field := range fieldsOf(fields) {
		w := s.ofMember(field.Type, len(field.Names) == 0, m)
		w.parts *= max(1, len(field.Names))
		sum = s.limit(field, sum.plus(w))
	}
	return sum
}

// ofMember weighs the type of a field, or an element of an interface.
func (s *scale) ofMember(e ast.Expr, isEmbedded bool, m mode) (sum weight) {
	for union, ok := e.(*ast.BinaryExpr); ok; union, ok = e.(*ast.BinaryExpr) {
		sum, e = sum.plus(s.of(union.Y, m)), union.X
	}
	// A selector, or a method set, searches all that is embedded.
	if pointer, ok := e.(*ast.StarExpr); ok && isEmbedded && m == byValue {
		e = pointer.X
	}
	return sum.plus(s.of(e, m))
}

func fieldsOf(list *ast.FieldList) []*ast.Field {
	if list == nil {
		return nil
	}
	return list.List
}

// ofInstance weighs x[args], which may also be an element of a value.
func (s *scale) ofInstance(x ast.Expr, args []ast.Expr, m mode) weight {
	sym := s.lookup(x)
	if sym == nil || len(sym.params) == 0 {
		s.ofAll(args...)
		return weight{parts: s.of(x, written).parts}
	}
	weights, sum := make([]weight, len(args)), leaf
	for i, arg := range args {
		weights[i] = s.of(arg, m)
		sum = sum.plus(weights[i])
	}
	s.charge(x, sum.parts)
	if sym.function != nil {
		return weight{parts: sum.parts * s.factor(&sym.generic)}
	}
	return sum.max(s.ofSymbol(sym, weights, m))
}

// ofCall takes the type arguments of a generic function to be as heavy as the arguments that they
// are inferred from.
func (s *scale) ofCall(e *ast.CallExpr) weight {
	callee, sym := s.of(e.Fun, written), s.lookup(e.Fun)
	if index, ok := e.Fun.(*ast.IndexExpr); ok {
		sym = s.lookup(index.X)
	}
	if sym == nil || sym.function == nil || len(sym.params) == 0 {
		result := callee.max(s.ofAll(e.Args...))
		if name, ok := e.Fun.(*ast.Ident); ok && name.Name == "len" || sym != nil && sym.function != nil {
			result.text = 0
		}
		return result
	}
	infers, parts := sym.inferringParams(), 0
	for i, arg := range e.Args {
		if w := s.of(arg, written); i < len(infers) && infers[i] {
			parts += w.parts
		} else {
			parts = max(parts, w.parts)
		}
	}
	s.charge(e, parts)
	return callee.max(weight{parts: 1 + parts*s.factor(&sym.generic)})
}
