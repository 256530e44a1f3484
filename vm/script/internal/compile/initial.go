package compile

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/load"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// buildInit builds all that is queued, and the function that initialises the packages.
func (c *compiler) buildInit() {
	steps := map[*load.Package][]*function{}
	// Compiling can need more of the library, and initialising that can need more to be compiled.
	for done := false; !done; {
		done = true
		for _, pkg := range c.program.Packages() {
			if _, ok := steps[pkg]; !ok {
				steps[pkg], done = c.initSteps(pkg), false
			}
		}
		if c.drain(); c.prepareBorder() {
			done = false
		}
	}
	all := c.newFunction("runtime.initialize", token.NoPos, nil, nil)
	c.build(all, func(b *builder) {
		for _, pkg := range c.program.Packages() {
			for _, step := range steps[pkg] {
				b.callFunction(step)
			}
		}
		b.ret()
	})
	c.image.Init = all.id
}

// initSteps returns the functions that initialise a package, in order. A value that is made of
// constants needs none: it is written to static data.
func (c *compiler) initSteps(pkg *load.Package) []*function {
	var steps []*function
	for _, initializer := range pkg.InitOrder {
		if slices.Contains(c.program.Own, pkg) {
			c.blame = initializer.Rhs.Pos()
		}
		v := initializer.Lhs[0]
		if t := c.types.Of(v.Type(), c.types.Plain); c.isStatic(initializer.Rhs, t) {
			c.writeStatic(c.global(v), t, initializer.Rhs, c.types.Plain)
			continue
		} else if text, ok := c.sentinelText(initializer.Rhs); ok && t.Kind == rtype.Interface {
			c.writeSentinel(c.global(v), text)
			continue
		}
		step := c.newFunction(v.Pkg().Path()+".init", initializer.Rhs.Pos(), nil, nil)
		c.build(step, func(b *builder) { b.initializeGlobals(initializer) })
		steps = append(steps, step)
	}
	for decl := range pkg.Funcs() {
		if decl.Recv == nil && decl.Name.Name == "init" {
			steps = append(steps, c.function(c.info.Def(decl.Name).(*types.Func), c.types.Plain))
		}
	}
	return steps
}

// sentinelText returns the argument of errors.New, if e is such a call with a constant. Most of the
// library's variables are.
func (c *compiler) sentinelText(e ast.Expr) (text constant.Value, ok bool) {
	if call, isCall := e.(*ast.CallExpr); isCall {
		if fn, isFunc := c.info.Use(c.calledName(call.Fun)).(*types.Func); isFunc && fn.FullName() == "errors.New" {
			text = c.info.Value(call.Args[0])
		}
	}
	return text, text != nil
}

// writeSentinel sets an interface to what errors.New would return.
func (c *compiler) writeSentinel(address uint32, text constant.Value) {
	t := c.types.Of(c.program.Support("errors", "errorString").Type(), c.types.Plain)
	object := c.reserve(t, false)
	c.data.write(object, encode(t, c.constantLeaves(text, c.stringType)...))
	c.data.write(address, encode(c.anyType, uint64(c.identify(c.types.PointerTo(t))), uint64(object)))
}

func (b *builder) initializeGlobals(initializer *types.Initializer) {
	b.enterUnit(initializer.Rhs, b.types.Plain)
	typeAt := func(i int) *rtype.Type { return b.reify(initializer.Lhs[i].Type()) }
	for i, v := range b.rightSide([]ast.Expr{initializer.Rhs}, len(initializer.Lhs), typeAt) {
		b.store(b.variable(initializer.Lhs[i]), v)
	}
	b.ret()
}
