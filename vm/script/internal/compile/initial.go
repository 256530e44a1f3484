package compile

import (
	"go/ast"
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

func (b *builder) initializeGlobals(initializer *types.Initializer) {
	b.enterUnit(initializer.Rhs, b.types.Plain)
	typeAt := func(i int) *rtype.Type { return b.reify(initializer.Lhs[i].Type()) }
	for i, v := range b.rightSide([]ast.Expr{initializer.Rhs}, len(initializer.Lhs), typeAt) {
		b.store(b.variable(initializer.Lhs[i]), v)
	}
	b.ret()
}
