package jit

import (
	"errors"
	"fmt"
	"sync"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// maxSteps bounds the instructions, blocks, variables and switch targets of one function.
const maxSteps = 1 << 20

// Value is the result of an operation. It can be used wherever every path has passed its block.
type Value struct {
	owner *Builder
	id    ssa.Value
	block ssa.BlockID
	typ   Type
}

// Type returns the value's type.
func (v Value) Type() Type { return v.typ }

// String returns the name that errors use, such as "v3".
func (v Value) String() string { return fmt.Sprintf("v%d", v.id) }

// Var is a variable. The builder works out which assignment reaches each read, and adds the phis.
type Var struct {
	owner *Builder
	id    ssa.Var
	typ   Type
}

// Block is a basic block.
type Block struct {
	owner *Builder
	id    ssa.BlockID
}

// String returns the name that errors use, such as "b2". The entry is "b0".
func (b Block) String() string { return fmt.Sprintf("b%d", b.id) }

// BuildError reports the first misuse of a [Builder].
type BuildError struct {
	Func    string // empty if the builder is of no function
	Block   Block
	Value   Value // the zero Value if none is at fault
	Message string
}

func (e *BuildError) Error() string {
	if e.Func == "" {
		return "jit: " + e.Message
	}
	return fmt.Sprintf("jit: func %s: %s: %s", e.Func, e.Block, e.Message)
}

// Builder writes one function, on one goroutine. Its methods add to the current block, which is at
// first the entry. They return no errors: the first mistake is kept for Compile to report, and later
// calls do nothing.
type Builder struct {
	*draft   // nil after Compile
	module   *Module
	fn       declared
	replaces bool
	err      error
	// current is the user's block. Guards and indirect calls go on in blocks of their own, but every
	// way out of those that does not return passes the last, so they can be taken for one.
	current   ssa.BlockID
	isOpen    bool // the current block has no terminator yet
	steps     int
	slotBytes int
	at        trap.Frame
}

// draft holds the buffers that builders reuse.
type draft struct {
	code      ssa.Builder
	blocks    []blockState // by id, up to the last that the user has
	jumps     []use        // the value is unset, and its block is the target
	farUses   []use        // of values outside their own blocks, or of slots
	operands  []ssa.Value
	sites     []site
	callees   []declared
	hostCalls []hostCall
	tree      ssa.DomTree
}

var drafts = sync.Pool{New: func() any { return new(draft) }}

type blockState struct{ started, cold bool }

// hostCall is a call of a hidden function, which gets its id when the builder is compiled.
type hostCall struct {
	instr ssa.Value
	sig   *signature
	host  HostFunc // nil for resolve
}

type use struct {
	from, block ssa.BlockID
	value       ssa.Value
	typ         Type
}

// NewBuilder starts the body of a function that has no code yet.
func (m *Module) NewBuilder(fn FuncID) *Builder { return m.newBuilder(fn, false) }

// Redefine starts a new body for a function, whether it has code or not. Until the builder is
// compiled nothing changes, and after that the calls in progress finish in the old code.
func (m *Module) Redefine(fn FuncID) *Builder { return m.newBuilder(fn, true) }

func (m *Module) newBuilder(id FuncID, replaces bool) *Builder {
	fn, err := m.lookUp(id)
	if err != nil {
		return &Builder{module: m, err: &BuildError{Message: err.Error()}}
	}
	b := &Builder{draft: drafts.Get().(*draft), module: m, fn: fn, replaces: replaces, isOpen: true, at: trap.Frame{Func: fn.name}}
	b.blocks, b.jumps, b.farUses = append(b.blocks[:0], blockState{started: true}), b.jumps[:0], b.farUses[:0]
	b.code.Reset(ssa.FuncID(id), fn.name, fn.sig.Signature)
	b.code.AssumeSizes(m.options.MemoryBytes, signaturesAt)
	return b
}

// Compile checks the function, compiles it, and makes it what every call runs from now on. A misuse
// of the builder is a [*BuildError]. The builder is spent.
func (b *Builder) Compile() error {
	if b.step(0); b.draft == nil {
		return b.err
	}
	err := b.finish()
	b.sites, b.callees, b.hostCalls = emptied(b.sites), emptied(b.callees), emptied(b.hostCalls)
	drafts.Put(b.draft)
	if b.draft, b.err = nil, err; err == nil {
		b.fail(Value{}, "the builder has been compiled")
	}
	return err
}

// emptied lets go of what a buffer points to.
func emptied[T any](buffer []T) []T {
	clear(buffer)
	return buffer[:0]
}

func (b *Builder) finish() error {
	if b.isOpen {
		b.fail(Value{}, "the block does not end in Jump, Branch, Switch, Return or Trap")
	}
	if b.err != nil {
		return b.err
	}
	for _, jump := range b.jumps {
		if b.current = jump.from; !b.blocks[jump.block].started {
			b.fail(Value{}, "it jumps to b%d, which was never started", jump.block)
			return b.err
		}
	}
	f := b.code.Finish()
	b.tree.Build(f)
	for _, u := range b.farUses {
		here, there := b.code.Number(u.from), b.code.Number(u.block)
		if b.current = u.from; here == ssa.NoBlock || there != ssa.NoBlock && b.tree.Dominates(there, here) {
			continue
		}
		if u.value == ssa.NoValue {
			b.fail(Value{}, "a slot is from b%d, which not every path here passes", u.block)
		} else {
			b.fail(Value{b, u.value, u.block, u.typ}, "v%d is from b%d, which not every path here passes; use a Var", u.value, u.block)
		}
		return b.err
	}
	b.current = 0
	return b.module.define(b, f)
}

func (b *Builder) fail(culprit Value, format string, args ...any) {
	if b.err == nil {
		b.err = &BuildError{b.at.Func, Block{b, b.current}, culprit, fmt.Sprintf(format, args...)}
	}
}

// refuse fails for a reason that is no value's fault, and returns the builder's error.
func (b *Builder) refuse(reason error) error {
	b.fail(Value{}, "%v", reason)
	return b.err
}

// step accounts for n more things in the function, and reports whether all is well so far.
func (b *Builder) step(n int) bool {
	if b.module == nil && b.err == nil {
		b.err = errors.New("jit: a Builder must come from Module.NewBuilder")
	}
	if b.steps += n; b.steps > maxSteps {
		b.fail(Value{}, "the function has more than %d instructions", maxSteps)
	}
	return b.err == nil
}

// ready reports whether an instruction can be added that uses some values.
func (b *Builder) ready(operands ...Value) bool {
	if b.step(1) && !b.isOpen {
		b.fail(Value{}, "the block has ended; Start another")
	}
	for _, v := range operands {
		switch {
		case b.err != nil:
		case v.owner == nil:
			b.fail(v, "an operand is the zero Value")
		case v.owner != b:
			b.fail(v, "%s belongs to another builder", v)
		case v.block != b.current && v.block != 0:
			b.farUses = append(b.farUses, use{b.current, v.block, v.id, v.typ})
		}
	}
	return b.err == nil
}

// has reports whether a value has a type, as what needs it does.
func (b *Builder) has(v Value, t Type, what string) bool {
	if v.typ != t {
		b.fail(v, "%s is %s, but %s must be %s", v, v.typ, what, t)
	}
	return b.err == nil
}

func (b *Builder) isType(t Type) bool {
	if !t.isValid() && t != V128 {
		b.fail(Value{}, "there is no type number %d", t)
	}
	return b.err == nil
}

func (b *Builder) value(id ssa.Value) Value { return Value{b, id, b.current, Type(b.code.TypeOf(id))} }

// At sets the source position that backtraces give for the instructions that follow.
func (b *Builder) At(file string, line int) { b.at.File, b.at.Line = file, line }

func (b *Builder) site(kind trap.Kind, message string) ssa.Site {
	return b.addSite(site{kind: kind, message: message})
}

func (b *Builder) addSite(next site) ssa.Site {
	if next.Frame = b.at; len(b.sites) == 0 || b.sites[len(b.sites)-1] != next {
		b.sites = append(b.sites, next)
	}
	return ssa.Site(len(b.sites) - 1)
}

// Param returns parameter i of the function. It can be used in any block.
func (b *Builder) Param(i int) Value {
	if !b.step(0) {
		return Value{}
	}
	params := b.fn.sig.Params
	if i < 0 || i >= len(params) {
		b.fail(Value{}, "there is no parameter %d among %d", i, len(params))
		return Value{}
	}
	return Value{b, b.code.Param(i), 0, Type(params[i])}
}

// NewVar returns a variable that starts at zero.
func (b *Builder) NewVar(t Type) Var {
	if !b.step(1) || !b.isType(t) {
		return Var{}
	}
	return Var{b, b.code.NewVar(ssa.Type(t)), t}
}

func (b *Builder) ownsVar(v Var) bool {
	if v.owner != b {
		b.fail(Value{}, "a variable is not from this builder's NewVar")
	}
	return b.err == nil
}

// Get returns what a variable holds at this point.
func (b *Builder) Get(v Var) Value {
	if !b.ready() || !b.ownsVar(v) {
		return Value{}
	}
	return b.value(b.code.Get(v.id))
}

// Set assigns to a variable.
func (b *Builder) Set(v Var, x Value) {
	if !b.ready(x) || !b.ownsVar(v) || !b.has(x, v.typ, "the variable's value") {
		return
	}
	if x.block != b.current && x.block != 0 {
		// Whether x may be used here is not known yet. If not, and x is itself a read, two variables
		// could be defined by each other. A copy keeps them apart, and is optimised away.
		x.id = b.code.Select(b.code.Const(ssa.I32, 1), x.id, x.id)
	}
	b.code.Set(v.id, x.id)
}
