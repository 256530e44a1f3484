package jit

import (
	"math/bits"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// Call calls a function, compiled or not, and returns its results.
func (b *Builder) Call(fn FuncID, args ...Value) []Value {
	callee, known := b.callee(fn)
	if !known {
		// Any result that the caller expects can be indexed, until Compile reports the mistake.
		return make([]Value, ssa.MaxArity)
	}
	sig, first := callee.sig, ssa.NoValue
	if b.ready(args...) && b.list(args, sig.Params, "argument", callee.name) && b.step(len(sig.Results)) {
		b.callees = append(b.callees, callee)
		first = b.code.Call(ssa.FuncID(fn), b.operands, sig.Results, b.site(0, ""))
	}
	return b.results(first, len(sig.Results))
}

// TailCall ends the block and the call with what a function returns, which must have the same
// results. The callee takes the place of the caller, so any chain of tail calls needs one frame.
func (b *Builder) TailCall(fn FuncID, args ...Value) {
	callee, known := b.callee(fn)
	if known && b.ready(args...) && b.list(args, callee.sig.Params, "argument", callee.name) && b.leaveFor(callee.sig, callee.name) {
		b.callees = append(b.callees, callee)
		b.code.TailCall(ssa.FuncID(fn), b.operands)
	}
}

// TailCallIndirect is TailCall of the function whose FuncID is the I32 fn. It traps as CallIndirect does.
func (b *Builder) TailCallIndirect(fn Value, signature Signature, args ...Value) {
	if sig := b.checkCallee(fn, signature, args); sig != nil && b.leaveFor(sig, "the callee") {
		b.code.TailCallIndirect(fn.id, b.operands)
	}
}

// leaveFor ends the block, and reports whether a callee can return in the function's place.
func (b *Builder) leaveFor(callee *signature, name string) bool {
	if !slices.Equal(callee.Results, b.fn.sig.Results) {
		b.fail(Value{}, "a tail call needs the results %v, but %s has %v", b.fn.sig.Results, name, callee.Results)
	}
	return b.err == nil && b.leave()
}

func (b *Builder) callee(fn FuncID) (callee declared, known bool) {
	if b.step(0); b.module == nil {
		return declared{}, false
	}
	callee, err := b.module.lookUp(fn)
	if err != nil {
		b.fail(Value{}, "%v", err)
	}
	return callee, err == nil
}

// CallIndirect calls the function whose FuncID is the I32 fn. It traps with kind IndexBounds if there
// is none, and BadSignature if it has another signature.
func (b *Builder) CallIndirect(fn Value, signature Signature, args ...Value) []Value {
	first := ssa.NoValue
	if sig := b.checkCallee(fn, signature, args); sig != nil {
		first = b.code.CallIndirect(fn.id, b.operands, sig.Results, b.site(0, ""))
	}
	return b.results(first, len(signature.Results))
}

// checkCallee adds what comes before an indirect call, and leaves the arguments in operands. It
// returns nil after a mistake.
func (b *Builder) checkCallee(fn Value, signature Signature, args []Value) *signature {
	sig, resolveSig := b.intern(signature), b.intern(resolveSignature)
	if !b.ready(fn) || !b.ready(args...) || !b.has(fn, I32, "a function's id") ||
		!b.list(args, sig.Params, "argument", "the call") || !b.step(len(sig.Results)) {
		return nil
	}
	code, known, unknown, call := &b.code, b.innerBlock(), b.innerBlock(), b.innerBlock()
	code.Branch(ssa.LtU, fn.id, code.Load(ssa.I32, ssa.State, stateAlias, b.i32(0), knownFuncsAt), known, unknown, ssa.Likely)
	b.startInner(known)
	offset := code.Binary(ssa.Shl, fn.id, b.i32(uint32(bits.TrailingZeros(signatureBytes))))
	code.Branch(ssa.Eq, code.Load(ssa.I32, ssa.State, stateAlias, offset, signaturesAt), b.i32(sig.number), call, unknown, ssa.Likely)
	b.startInner(unknown)
	b.callHidden(nil, resolveSig, []ssa.Value{fn.id, b.i32(sig.number)})
	code.Jump(call)
	b.startInner(call)
	return sig
}

// intern returns nil after a mistake.
func (b *Builder) intern(s Signature) *signature {
	if !b.step(0) {
		return nil
	}
	b.module.mu.Lock()
	defer b.module.mu.Unlock()
	sig, err := b.module.intern(s)
	if err != nil {
		b.fail(Value{}, "%v", err)
	}
	return sig
}

// callHidden returns the first result.
func (b *Builder) callHidden(host HostFunc, sig *signature, args []ssa.Value) ssa.Value {
	first := b.code.Call(0, args, sig.Results, b.site(0, ""))
	b.hostCalls = append(b.hostCalls, hostCall{first - 1, sig, host})
	return first
}

// results has the right length even after a mistake, so that callers can index it.
func (b *Builder) results(first ssa.Value, n int) []Value {
	values := make([]Value, n)
	for i := 0; i < n && b.err == nil; i++ {
		values[i] = b.value(first + ssa.Value(i))
	}
	return values
}

// Guard goes on if the I32 ok is not zero, at the cost of one branch. If it is zero, exit finishes the
// function in Go: it finds the values in its slots, and leaves the function's results there. Like
// any host function it may fail, which ends the call, or redefine the function.
func (b *Builder) Guard(ok Value, exit HostFunc, values ...Value) {
	if exit == nil {
		b.fail(ok, "the guard on %s has no exit", ok)
	}
	if !b.ready(ok) || !b.ready(values...) || !b.has(ok, I32, "a condition") {
		return
	}
	results := b.fn.sig.Results
	types := make([]Type, 0, len(values)+len(results))
	b.operands = b.operands[:0]
	for _, v := range values {
		types, b.operands = append(types, v.typ), append(b.operands, v.id)
	}
	for _, t := range results {
		types = append(types, Type(t))
	}
	sig := b.intern(Signature{types[:len(values)], types[len(values):]})
	if !b.step(len(types)) {
		return
	}
	passed, failed := b.innerBlock(), b.innerBlock()
	b.code.Branch(ssa.Ne, ok.id, b.i32(0), passed, failed, ssa.Likely)
	b.code.MarkCold(failed)
	b.startInner(failed)
	first := b.callHidden(exit, sig, b.operands)
	b.operands = b.operands[:0]
	for i := range results {
		b.operands = append(b.operands, first+ssa.Value(i))
	}
	b.code.Return(b.operands)
	b.startInner(passed)
}
