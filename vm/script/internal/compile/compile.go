// Package compile turns a checked Go program into bytecode and static data.
//
// Every function of the script is compiled, and of the library what the script reaches. Generic
// code is compiled once for each list of type arguments. A function goes through these steps:
//
//	capture   which variables need memory, and what closures share
//	builder   syntax to ir, in one pass
//	escape    which objects can stay in the frame, once all functions are known
//	ir.Lower  ir to bytecode, when an engine first asks for it
//
// Memory safety rests on this package: every pointer is checked for nil and every index against its
// length before it is used. The engines check accesses again only where memory.HasWalls is false.
package compile

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/vm/script/internal/escape"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/load"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/small"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// The limits on what a program may grow to. Only instantiation makes it outgrow its source.
const (
	MaxInstances    = 20_000 // of generic functions and methods
	MaxInstructions = 8 << 20
)

// compiler is the state of one compilation.
type compiler struct {
	program *load.Program
	info    *typed.Info
	types   *reify.Types
	image   *image.Image
	data    staticData
	tables  dispatchTables
	border  borderPlan

	funcs    []*function
	queue    []*function // wanted
	copies   map[copyKey]*function
	declared map[instance]*function
	helpers  map[helperKey]*function
	sigs     map[string]bytecode.SigID
	globals  map[*types.Var]uint32
	messages map[image.Message]bytecode.Fault
	layouts  map[*rtype.Type]uint32

	spare    []*workspace
	operands small.Batch[operand]
	values   small.Batch[value]

	depth                   int // of the functions being built
	instances, instructions int
	blame                   token.Pos // the place in the script that is being worked on

	boolType, byteType, runeType, intType, uint32Type, uint64Type, stringType, addressType, anyType *rtype.Type
}

// refusal is the panic with which a compilation gives up.
type refusal struct{ err error }

// Compile compiles a program. It fails only if the program passes a limit or needs a host function
// that cannot be provided.
func Compile(program *load.Program) (result *image.Image, err error) {
	c := newCompiler(program)
	defer func() {
		switch p := recover().(type) {
		case nil:
		case refusal:
			err = p.err
		default:
			err = program.ErrorAt(c.blame, fmt.Sprintf("internal compiler error: %v", p))
		}
	}()
	allocator := c.runtimeFunc("allocateInHost") // first, so that no function of the script has id 0
	c.identifyPanicTypes()
	c.declareScript()
	c.buildInit()
	tables := c.layOutTables()
	c.linkBorder(tables)
	return c.link(&ir.Linkage{Alloc: allocator.id, Tables: tables}), nil
}

// usualFuncs is enough for a script that uses half a dozen packages.
const usualFuncs = 256

func newCompiler(program *load.Program) *compiler {
	c := &compiler{
		program:  program,
		info:     program.Info,
		image:    &image.Image{Main: rtype.NoFunc, Exports: map[string]image.Export{}, Withheld: map[string]string{}, Border: newBorder(program)},
		border:   newBorderPlan(),
		data:     newStaticData(),
		tables:   newDispatchTables(),
		declared: map[instance]*function{},
		copies:   map[copyKey]*function{},
		helpers:  map[helperKey]*function{},
		sigs:     map[string]bytecode.SigID{},
		globals:  map[*types.Var]uint32{},
		messages: map[image.Message]bytecode.Fault{},
		layouts:  map[*rtype.Type]uint32{},
		blame:    program.Script.Files[0].Package,
	}
	c.funcs, c.image.Program.Funcs = make([]*function, 0, usualFuncs), make([]bytecode.Func, 0, usualFuncs)
	c.types = reify.New(c.fail)
	c.boolType, c.byteType = c.types.Basic(types.Bool), c.types.Basic(types.Uint8)
	c.runeType, c.intType = c.types.Basic(types.Int32), c.types.Basic(types.Int)
	c.uint32Type, c.uint64Type = c.types.Basic(types.Uint32), c.types.Basic(types.Uint64)
	c.stringType, c.addressType = c.types.Basic(types.String), c.types.Basic(types.UnsafePointer)
	c.anyType = c.types.Of(types.NewInterfaceType(nil, nil), c.types.Plain)
	return c
}

func (c *compiler) fail(message string) { panic(refusal{c.program.ErrorAt(c.blame, message)}) }

// declareScript queues the script's own functions, called or not.
func (c *compiler) declareScript() {
	script := c.program.Script
	c.image.NoMain = c.program.ErrorAt(c.blame, "function main is undeclared in the main package")
	if script.Types.Name() != "main" {
		c.image.NoMain = c.program.ErrorAt(c.blame, "package "+script.Types.Name()+" is not a main package")
	}
	for _, name := range script.Types.Scope().Names() {
		object := script.Types.Scope().Lookup(name)
		c.image.Withheld[name] = whyWithheld(object)
		if v, ok := object.(*types.Var); ok {
			c.blame = v.Pos()
			if c.global(v); v.Exported() {
				c.export(v, rtype.NoFunc)
			}
		}
	}
	for decl := range script.Funcs() {
		object := c.info.Def(decl.Name).(*types.Func)
		sig := object.Signature()
		if sig.TypeParams().Len() > 0 || sig.RecvTypeParams().Len() > 0 || object.Name() == "_" {
			continue
		}
		c.blame = decl.Name.Pos()
		fn := c.want(c.function(object, c.types.Plain))
		switch {
		case decl.Recv != nil:
		case object.Name() == "main" && script.Types.Name() == "main":
			c.image.Main = fn.id
		case object.Exported():
			c.export(object, fn.id)
		}
	}
}

// drain builds functions until none is wanted.
func (c *compiler) drain() {
	for len(c.queue) > 0 {
		fn := c.queue[0]
		c.queue, c.blame = c.queue[1:], fn.blame
		if fn.state == wanted {
			c.build(fn, fn.generate)
		}
	}
}

// link decides where objects live and completes the image.
func (c *compiler) link(linkage *ir.Linkage) *image.Image {
	im := c.image
	linkage.Goroutines = c.linkGoroutines()
	code := make([]*ir.Func, len(c.funcs))
	for id, fn := range c.funcs {
		if fn.state == unwanted && !fn.host { // only copies of it are called
			c.build(fn, (*builder).unreachable)
			c.entry(fn).OnDemand = true
		}
		code[id] = fn.code
	}
	ir.PlaceYields(code, im.Concurrent)
	escape.Analyze(code, &linkage.Scratch)
	for id, f := range code {
		if f != nil {
			f.Tidy(&linkage.Scratch)
			if im.Program.Funcs[id].Size = f.Size(); c.funcs[id].outOfLine {
				im.Program.Funcs[id].Size = math.MaxInt32
			}
		}
	}
	bodies := make([]*bytecode.Body, len(code))
	im.Program.Translate = func(fn ssa.FuncID, _ *bytecode.Body) (*bytecode.Body, error) {
		if bodies[fn] == nil {
			bodies[fn], code[fn] = code[fn].Lower(linkage), nil
		}
		return bodies[fn], nil
	}
	im.Program.Describe, im.Program.DivideFault = im.Describe, image.DivideByZero.Fault()
	im.StaticSize, im.Pages, im.Roots = c.data.size, c.data.pages, c.data.roots
	im.Program.Collected = true
	im.Program.Walled, im.Program.CheckMemory = true, !memory.HasWalls()
	linkage.Wall, im.Signatures = ir.NewWall(&im.Program)
	im.Program.MinMemory, im.Program.MinState = im.StaticSize, image.Signatures+uint32(len(im.Signatures))
	return im
}

// fixedFault returns the fault that has a message.
func (c *compiler) fixedFault(message image.Message) bytecode.Fault {
	fault, ok := c.messages[message]
	if !ok {
		fault = image.Fixed.With(uint32(len(c.image.Messages)))
		c.messages[message], c.image.Messages = fault, append(c.image.Messages, message)
	}
	return fault
}

// calledName returns the identifier of the function that e names, with or without type arguments.
func (c *compiler) calledName(e ast.Expr) *ast.Ident {
	e = ast.Unparen(e)
	switch generic := e.(type) {
	case *ast.IndexExpr:
		e = ast.Unparen(generic.X)
	case *ast.IndexListExpr:
		e = ast.Unparen(generic.X)
	}
	if qualified, ok := e.(*ast.SelectorExpr); ok && c.info.Selection(qualified).Kind == typed.Plain {
		e = qualified.Sel
	}
	name, _ := e.(*ast.Ident)
	return name
}
