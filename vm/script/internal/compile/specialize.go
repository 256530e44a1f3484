package compile

import (
	"encoding/binary"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// A function that is passed a func value whose function is known gets a copy in which the calls of
// that value are direct. The engine can then inline them, and escape analysis sees through them.
// What a function returns is known in the same way. Together, these turn a loop over a chain of
// iterators into direct calls, and give a sort its comparison in line.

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

// specialize returns the version of a function to call with these arguments.
func (c *compiler) specialize(fn *function, args []value) *function {
	// A function that recovers knows itself by its id, which a copy does not share.
	if !fn.copyable || fn.recovers {
		return fn
	}
	var key []byte
	for i, arg := range args {
		if arg.fn != nil && fn.params[i].Kind == rtype.Func {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(i)), uint64(arg.fn.id))
		}
	}
	if key == nil {
		return fn
	}
	if known := c.copies[copyKey{fn, string(key)}]; known != nil {
		return known
	}
	if fn.copies == maxCopies || len(c.copies) == maxAllCopies {
		return fn
	}
	fn.copies++
	made := c.newFunction(fn.name, fn.pos, fn.params, fn.results)
	made.generate, c.entry(made).Hidden = fn.generate, c.entry(fn).Hidden
	for _, arg := range args {
		made.passed = append(made.passed, arg.fn)
	}
	c.copies[copyKey{fn, string(key)}] = made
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
