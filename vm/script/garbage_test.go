package script_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
)

// TestDeadWordsKeepNoGarbage has programs in which one stale pointer keeps much of what came after it.
func TestDeadWordsKeepNoGarbage(t *testing.T) {
	testenv.NeedNative(t)
	for name, c := range map[string]struct{ text, output string }{
		"deep recursion": {`package main
			type cell struct{ head, tail any }
			func next(list any) any {
				if list == nil { return nil }
				c := list.(*cell)
				return &cell{c.head.(int) + 1, next(c.tail)}
			}
			func main() {
				var list any
				for i := range 20_000 { list = &cell{i, list} }
				for range 200 { list = next(list) }
				print(list.(*cell).head.(int))
			}`, "20199"},
		"queue": {`package main
			type node struct { n int; next *node }
			type queue struct{ head, tail *node }
			func (q *queue) push(n int) {
				added := &node{n: n}
				if q.tail == nil { q.head = added } else { q.tail.next = added }
				q.tail = added
			}
			func main() {
				q := &queue{}
				for i := range 1000 { q.push(i) }
				for i := range 2_000_000 { q.push(i); q.head = q.head.next }
				print(q.head.n)
			}`, "1999000"},
	} {
		for _, mode := range []guest.Config{{}, {Mode: guest.Compile}} {
			mode.Backend = backend.Options{Target: host.Native()}
			output, err := run(t, compile(t, inline(c.text), mode), guest.Env{MaxMemory: 12 << 20})
			require.NoError(t, err, name)
			assert.Equal(t, c.output, output, name)
		}
	}
}

// The heap's place follows from the limit. Under some, it covers the address of the host's own code.
func TestAQueueStaysSmallWhereverTheHeapStarts(t *testing.T) {
	testenv.NeedNative(t)
	queue := compile(t, inline(program(`
		type node struct { next *node; pad [30]int }
		var head = new(node)
		var tail = head`,
		`for range 300_000 { tail.next = new(node); tail, head = tail.next, head.next }`)),
		guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: host.Native()}})
	for limit := uint64(16); limit <= 64; limit += 8 {
		_, err := run(t, queue, guest.Env{MaxMemory: limit << 20})
		assert.NoError(t, err, limit)
	}
}
