package compile

import (
	"encoding/binary"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// A function that is passed a func value whose function is known gets a copy in which the calls of
// that value are direct. The engine can then inline them, and escape analysis sees through them.
// What a function returns is known in the same way. Together, these turn a loop over a chain of
// iterators into direct calls, and give a sort its comparison in line. An interface whose dynamic type
// is known gets a copy too, in which the calls of its methods are direct.

const (
	maxCopies      = 8       // of one function
	maxCopiedBytes = 4 << 10 // of a function's source
	maxAllCopies   = 2000
	maxEagerDepth  = 16 // of functions that are built while their caller is
)

type copyKey struct {
	original *function
	known    string // the positions and ids of the known arguments
}

// knowledge is what a copy assumes of a parameter. It may be nothing.
type knowledge struct {
	fn      *function
	dynamic rtype.ID
}

func (b *builder) knowledgeOf(arg value, t *rtype.Type) knowledge {
	switch {
	case t.Kind == rtype.Func:
		return knowledge{fn: arg.fn}
	case t.Kind == rtype.Interface && len(t.Methods) > 0 && t.String != "error": // errors are passed on, not called
		id, _ := b.ConstOf(arg.ops[typeOp])
		return knowledge{dynamic: rtype.ID(id)}
	}
	return knowledge{}
}

func (b *builder) assume(param value, known knowledge) value {
	if param.fn = known.fn; known.dynamic != 0 {
		param.ops[typeOp], param.owned = b.I32(uint32(known.dynamic)), false
	}
	return param
}

// knownMethod returns the function that a call through an interface goes to, or nil if it cannot tell.
func (b *builder) knownMethod(to callee) *function {
	if to.bound[0].typ.Kind != rtype.Interface {
		return nil
	}
	id, _ := b.ConstOf(to.bound[0].ops[typeOp])
	if t := b.image.Types.Lookup(rtype.ID(id)); t != nil {
		// It lacks the method if an assertion has failed on the way here.
		if i := slices.IndexFunc(t.Methods, func(m rtype.Method) bool { return selectorOf(m) == selectorOf(to.method) }); i >= 0 {
			entry := b.methodEntry(offer{t, i})
			return b.funcs[entry]
		}
	}
	return nil
}

// specialize returns the version of a function to call with these arguments.
func (b *builder) specialize(fn *function, args []value) *function {
	// A function that recovers knows itself by its id, which a copy does not share.
	if !fn.copyable || fn.recovers {
		return fn
	}
	var key []byte
	for i, arg := range args {
		if known := b.knowledgeOf(arg, fn.params[i]); known.fn != nil {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(i)), uint64(known.fn.id))
		} else if known.dynamic != 0 {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(i)), uint64(known.dynamic))
		}
	}
	if key == nil {
		return fn
	}
	if known := b.copies[copyKey{fn, string(key)}]; known != nil {
		return known
	}
	if fn.copies == maxCopies || len(b.copies) == maxAllCopies {
		return fn
	}
	fn.copies++
	made := b.newFunction(fn.name, fn.pos, fn.params, fn.results)
	made.outOfLine = fn.outOfLine
	made.generate, b.entry(made).Hidden = fn.generate, b.entry(fn).Hidden
	for i, arg := range args {
		made.passed = append(made.passed, b.knowledgeOf(arg, fn.params[i]))
	}
	b.copies[copyKey{fn, string(key)}] = made
	return made
}

// knownResults returns, for each result of a function, the function that it is sure to call if it
// is a func value. It returns nil if it cannot tell yet.
func (c *compiler) knownResults(fn *function) []*function {
	isFunc := func(t *rtype.Type) bool { return t.Kind == rtype.Func }
	if fn.state == wanted && c.depth < maxEagerDepth && slices.ContainsFunc(fn.results, isFunc) {
		c.build(fn, fn.generate)
	}
	if fn.state != built {
		return nil
	}
	return fn.returned
}

// noteReturn keeps of what is known about a function's results only what these agree with.
func (fn *function) noteReturn(results []value) {
	isFirst := fn.returned == nil
	if isFirst {
		fn.returned = make([]*function, len(results))
	}
	for i, result := range results {
		if isFirst {
			fn.returned[i] = result.fn
		} else if fn.returned[i] != result.fn {
			fn.returned[i] = nil
		}
	}
}
