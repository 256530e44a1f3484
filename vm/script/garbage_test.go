package script_test

import (
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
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

func needSpareAddresses(t *testing.T) {
	if !memory.HasWalls() {
		t.Skip("addresses are rationed")
	}
}

func TestASliceGrowsToHalfOfTheLimit(t *testing.T) {
	needSpareAddresses(t)
	for _, limit := range []int{3 << 20, 16 << 20, 44 << 20} {
		for _, slice := range []string{"local", "global", "holder.field"} {
			text := program("type chunk [1000]byte; var global []chunk; var holder = new(struct{ field []chunk })", strings.NewReplacer(
				"S", slice, "N", strconv.Itoa(limit*47/100/1000),
			).Replace("var local []chunk; for range N { S = append(S, chunk{1}) }; print(len(S) == N, len(local) < 0)"))
			output, err := run(t, compile(t, inline(text), interpreter), guest.Env{MaxMemory: uint64(limit)})
			require.NoError(t, err, "%s under %d", slice, limit)
			assert.Equal(t, "truefalse", output)
		}
	}
}

// countMarked estimates how many bytes have a value. What is given back reads as zero.
func countMarked(data []byte, mark byte) (bytes int) {
	const step = 64 << 10
	for at := 0; at < len(data); at += step {
		if data[at] == mark {
			bytes += step
		}
	}
	return bytes
}

func TestAGoroutineBorrowsTheFirstOnesStack(t *testing.T) {
	needSpareAddresses(t)
	text := program("var kept [][]byte", `
		done := make(chan bool)
		go func() {
			for range 30 { kept = append(kept, make([]byte, 1<<20)) }
			done <- true
		}()
		print(<-done)`)
	output, err := run(t, compile(t, inline(text), interpreter), guest.Env{MaxMemory: 32 << 20})
	require.NoError(t, err)
	assert.Equal(t, "true", output)
}

func TestMemoryIsGivenBackBetweenCalls(t *testing.T) {
	instance := start(t, compile(t, inline(program(`
		var kept [][]byte
		func Fill() {
			for range 64 {
				part := make([]byte, 1<<20)
				part[0] = 0xa5
				for n := 1; n < len(part); n *= 2 { copy(part[n:], part[:n]) }
				kept = append(kept, part)
			}
		}
		func Drop() { kept = nil }
		func Both() { Fill(); Drop() }
		func Exhaust() { Fill(); parts := kept; Drop(); for { parts = append(parts, make([]byte, 8<<20)) } }
		func Deep() { deep(3000) }
		func deep(n int) byte { var local [4096]byte; if n > 0 { local[n] = deep(n - 1) }; return local[n/2] }`, "")),
		interpreter), guest.Env{MaxMemory: 128 << 20})
	call := func(name string) error {
		bound, err := instance.Bind(name, reflect.ValueOf(&struct{}{}), reflect.ValueOf(&struct{}{}))
		require.NoError(t, err)
		return bound(t.Context())
	}
	for _, step := range []struct {
		name        string
		err         error
		least, most int
	}{{"Both", nil, 0, 16}, {"Fill", nil, 64, 64}, {"Drop", nil, 0, 16}, {"Exhaust", trap.OutOfMemory, 0, 16}, {"Deep", nil, 0, 16}} {
		require.ErrorIs(t, call(step.name), step.err, step.name)
		held := countMarked(instance.Memory(), 0xa5) >> 20
		require.True(t, held >= step.least && held <= step.most, "%d MiB after %s", held, step.name)
	}
}
