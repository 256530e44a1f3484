package compile

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// function is something that can be called directly.
type function struct {
	id              ssa.FuncID
	name            string
	params, results []*rtype.Type // with the receiver or closure
	slots           ssa.Signature
	pos             token.Pos
	file            typed.File // if pos is valid
	recovers        bool       // it calls recover, or forwards to what may

	outOfLine bool // inlining it would spend the caller's budget for nothing

	// An intrinsic has no id: each call is replaced by the code that it emits.
	intrinsic intrinsic
	// A function of the host keeps its arguments unless it is declared //go:noescape.
	host, noEscape bool

	// See specialize.
	copyable bool
	copies   int
	passed   []knowledge
	returned []*function

	state    buildState
	generate func(*builder)
	code     *ir.Func
	blame    token.Pos // where the script first needed it
}

type buildState uint8

const (
	unwanted buildState = iota // it has an id, but nothing calls it yet
	wanted
	building
	built
)

// want queues a function, if it has not been.
func (c *compiler) want(fn *function) *function {
	if fn.state == unwanted && fn.generate != nil {
		fn.state, c.queue = wanted, append(c.queue, fn)
	}
	return fn
}

// instance names a declared function with its type arguments.
type instance struct {
	object *types.Func
	env    *reify.Env
}

// helperKey names a function that the compiler writes itself.
type helperKey struct {
	name string
	typ  *rtype.Type
	of   *function
}

// newFunction adds a function to the program. One without a position is left out of backtraces.
func (c *compiler) newFunction(name string, pos token.Pos, params, results []*rtype.Type) *function {
	fn := &function{
		id: ssa.FuncID(len(c.funcs)), name: name, params: params, results: results,
		slots: rtype.Flatten(params, results), pos: pos, blame: c.blame,
	}
	entry := bytecode.Func{Name: name, Sig: c.sigID(fn.slots), Hidden: true}
	if pos.IsValid() {
		fn.file = c.info.FileOf(pos)
		entry.File, entry.Hidden = fn.file.Name, false
	}
	c.funcs = append(c.funcs, fn)
	c.image.Program.Funcs = append(c.image.Program.Funcs, entry)
	c.image.Natives = append(c.image.Natives, nil)
	return fn
}

func (c *compiler) entry(fn *function) *bytecode.Func { return &c.image.Program.Funcs[fn.id] }

func (c *compiler) sigID(sig ssa.Signature) bytecode.SigID {
	if sig.Slots() > ssa.MaxArity {
		c.fail(fmt.Sprintf("function has more than %d words of parameters or results", ssa.MaxArity))
	}
	key := make([]byte, 0, 32)
	for _, list := range [][]ssa.Type{sig.Params, {ssa.Void}, sig.Results} {
		for _, t := range list {
			key = append(key, byte(t))
		}
	}
	id, ok := c.sigs[string(key)]
	if !ok {
		id = bytecode.SigID(len(c.sigs))
		c.sigs[string(key)], c.image.Program.Sigs = id, append(c.image.Program.Sigs, sig)
	}
	return id
}

// helper returns the hidden function that has a key, and queues it the first time.
func (c *compiler) helper(key helperKey, params, results []*rtype.Type, generate func(*builder)) *function {
	fn := c.helpers[key]
	if fn != nil {
		return fn
	}
	name := key.name
	switch {
	case key.typ != nil:
		name = key.typ.String + "." + name
	case key.of != nil:
		name = key.of.name + "." + name
	}
	fn = c.newFunction(name, token.NoPos, params, results)
	fn.generate, c.helpers[key] = generate, fn
	return c.want(fn)
}

// function returns an instance of a declared function or method.
func (c *compiler) function(object *types.Func, env *reify.Env) *function {
	key := instance{object, env}
	if fn := c.declared[key]; fn != nil {
		return fn
	}
	if env != c.types.Plain {
		if c.instances++; c.instances > MaxInstances {
			c.fail(fmt.Sprintf("program instantiates generic functions more than %d times", MaxInstances))
		}
	}
	fn := c.declare(object, env)
	c.declared[key] = fn
	return fn
}

func (c *compiler) declare(object *types.Func, env *reify.Env) *function {
	decl, sig := c.program.Decl(object), c.types.Of(object.Type(), env)
	params := sig.In
	if receiver := object.Signature().Recv(); receiver != nil {
		params = append([]*rtype.Type{c.types.Of(receiver.Type(), env)}, params...)
	}
	name := functionName(object)
	if decl.Body == nil {
		if emit := findIntrinsic(object, env); emit != nil && !c.isHosts(object) {
			return &function{name: name, params: params, results: sig.Out, intrinsic: emit}
		}
		return c.declareNative(object, decl, params, sig)
	}
	fn := c.newFunction(name, decl.Pos(), params, sig.Out)
	c.entry(fn).Hidden = c.program.IsSupport(object.Pkg())
	fn.recovers = c.program.CallsRecover(decl)
	// The first runs seldom, and the others spend their time in the host.
	fn.outOfLine = name == "runtime.grow[...]" || object.Pkg().Path() == "fmt" && object.Exported() || object.Pkg().Path() == "os"
	fn.generate = func(b *builder) {
		b.isTrusted = c.program.IsSupport(object.Pkg())
		b.enterUnit(decl, env)
		b.sourceFunction(decl, decl.Body, b.params, nil)
	}
	fn.copyable = decl.End()-decl.Pos() <= maxCopiedBytes
	return fn
}

func (c *compiler) declareNative(object *types.Func, decl *ast.FuncDecl, params []*rtype.Type, sig *rtype.Type) *function {
	native, err := c.native(object, params, sig)
	if err != nil {
		c.fail(err.Error())
	}
	fn := c.hostFunction(functionName(object), params, sig.Out, native)
	if decl.Doc != nil {
		for _, comment := range decl.Doc.List {
			fn.noEscape = fn.noEscape || comment.Text == "//go:noescape"
		}
	}
	return fn
}

// functionName returns the name that Go gives a function in backtraces.
func functionName(object *types.Func) string {
	prefix, sig := object.Pkg().Path()+".", object.Signature()
	if sig.Recv() == nil {
		if sig.TypeParams().Len() > 0 {
			return prefix + object.Name() + "[...]"
		}
		return prefix + object.Name()
	}
	receiver := types.Unalias(sig.Recv().Type())
	pointer, isPointer := receiver.(*types.Pointer)
	if isPointer {
		receiver = types.Unalias(pointer.Elem())
	}
	name := receiver.(*types.Named).Obj().Name()
	if sig.RecvTypeParams().Len() > 0 {
		name += "[...]"
	}
	if isPointer {
		name = "(*" + name + ")"
	}
	return prefix + name + "." + object.Name()
}

// supportFunc returns a function of one of the packages that support the language.
func (c *compiler) supportFunc(object types.Object, args ...*rtype.Type) *function {
	fn := object.(*types.Func)
	return c.function(fn, c.types.Bind(fn.Signature().TypeParams(), args))
}

func (c *compiler) runtimeFunc(name string, args ...*rtype.Type) *function {
	return c.supportFunc(c.program.Runtime(name), args...)
}

// build makes a function's code. The generator must not run off its end.
func (c *compiler) build(fn *function, generate func(*builder)) {
	b, blame := newBuilder(c, fn), c.blame
	fn.state, fn.generate = building, generate
	c.depth++
	generate(b)
	c.depth--
	fn.state, fn.code, c.blame = built, b.Finish(), blame
	c.spare, b.workspace = append(c.spare, b.workspace), nil
	if c.instructions += len(fn.code.Code); c.instructions > MaxInstructions {
		c.fail(fmt.Sprintf("program compiles to more than %d instructions", MaxInstructions))
	}
}
