package native

// Package tests/targets tests this one further, with compiled code.

import (
	"encoding/binary"
	"runtime"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/stack"
)

type handlerFunc func(s *Stack, exit Exit) bool

type testStack struct {
	Stack
	handle handlerFunc
}

func (s *testStack) Exited(exit Exit) bool { return s.handle(&s.Stack, exit) }

func load(t *testing.T, code []byte, handler handlerFunc) (*Stack, *Pages) {
	pages, err := NewPages(pageSize)
	if err != nil {
		t.Skip(err)
	}
	require.NoError(t, pages.Write(0, code))
	state, err := memory.New(0)
	require.NoError(t, err)
	s := &testStack{handle: handler}
	s.Stack = Stack{new(Runner), &stack.Buffer{Config: stack.Config{First: pageSize, Max: 4 * pageSize, Downward: true}}, s}
	require.NoError(t, s.Runner.Open(Config{State: state}))
	require.NoError(t, s.Buffer.Grow(0))
	t.Cleanup(func() {
		s.Runner.Close()
		require.NoError(t, state.Close())
		require.NoError(t, pages.Close())
	})
	return &s.Stack, pages
}

func arm64Code(words ...uint32) (code []byte) {
	for _, word := range words {
		code = binary.LittleEndian.AppendUint32(code, word)
	}
	return code
}

// arm64Load is ldur x16, [x26, #offset].
func arm64Load(offset int32) uint32 { return 0xF8400350 | uint32(offset&511)<<12 }

// addingCode calls out with the sum of its first and third argument, and adds a number to the result.
// It also returns the place of the word that has the number, and how to make that word.
func addingCode() (code []byte, at uint32, word func(number uint64) uint32) {
	if runtime.GOARCH == "arm64" {
		return arm64Code(
			0x8B020000, // add x0, x0, x2
			0xA9BF7BFF, // stp xzr, x30, [sp, #-16]!
			arm64Load(CallOut.Offset()),
			0xD63F0200, // blr x16
			0xA8C17BFF, // ldp xzr, x30, [sp], #16
			0x91000000, // add x0, x0, #number
			0xD65F03C0, // ret
		), 20, func(number uint64) uint32 { return 0x91000000 | uint32(number)<<10 }
	}
	return []byte{
		0x48, 0x01, 0xC8, // add rax, rcx
		0x41, 0xFF, 0x55, byte(CallOut.Offset()), // call [r13+CallOut]
		0x48, 0x05, 0, 0, 0, 0, // add rax, number
		0xC3, // ret
	}, 9, func(number uint64) uint32 { return uint32(number) }
}

// spinningCode does nothing but poll.
func spinningCode() []byte {
	if runtime.GOARCH == "arm64" {
		return arm64Code(
			arm64Load(LimitOffset),
			0xB6FFFFF0, // tbz x16, #63, back
			arm64Load(Poll.Offset()),
			0xD63F0200, // blr x16
			0x17FFFFFC, // b back
		)
	}
	return []byte{
		0x49, 0x3B, 0x65, byte(256 + LimitOffset), // cmp rsp, [r13+Limit]
		0x77, 0xFA, // ja back
		0x41, 0xFF, 0x55, byte(Poll.Offset()), // call [r13+Poll]
		0xEB, 0xF4, // jmp back
	}
}

func TestRegistersCrossBothWays(t *testing.T) {
	code, at, word := addingCode()
	s, pages := load(t, code, func(s *Stack, exit Exit) bool {
		s.Runner.Context.Passed.Int[0] *= 10
		return exit == CallOut && s.Buffer.Grow(0) == nil
	})
	for _, last := range []uint64{1, 7} {
		if binary.LittleEndian.PutUint32(code[at:], word(last)); pages.CanPatch(at) {
			pages.Patch(at, word(last))
		} else {
			require.NoError(t, pages.Write(0, code))
		}
		registers := &s.Runner.Context.Passed
		s.Buffer.Used = 0
		registers.Int[0], registers.Int[2] = 2, 3
		require.True(t, s.Run(pages.Address()))
		require.Equal(t, 50+last, registers.Int[0])
	}
}

func TestTickerSleepsAndWakes(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	polls := 0
	s, pages := load(t, spinningCode(), func(s *Stack, exit Exit) bool {
		polls++
		return exit == Poll && s.Runner.TakePoll() && polls%5 != 0
	})
	for round := 1; round <= 3; round++ {
		s.Buffer.Used = 0
		require.False(t, s.Run(pages.Address()))
		require.Equal(t, 5*round, polls)
		for theClock.mood.Load() != asleep {
			time.Sleep(time.Millisecond)
		}
		require.Equal(t, pollDue, (*atomic.Uintptr)(unsafe.Pointer(&s.Runner.Context.Limit)).Load())
	}
}

func TestPatchesStayInACacheLine(t *testing.T) {
	for offset, want := range map[uint32]bool{0: true, 60: true, 61: false, 63: false, 64: true, 125: false} {
		require.Equal(t, want && !isPortable, new(Pages).CanPatch(offset), offset)
	}
}
