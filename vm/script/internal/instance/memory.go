package instance

// The memory limit is shared by static data, the shadow stack and the heap. A heap that runs out borrows
// what the shadow stack is not using, until a call ends with room to give it back.
//
// Collections are paced by allocation, so none would come while an instance waits for its next call.
// The end of a call therefore looks whether a large heap can shrink.

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

const (
	// The shadow stack is as large as the engines' stacks, but gets at most this share of the limit.
	stackShare = 8
	// It keeps this share of its free part when it lends the rest.
	unlentShare = 16
	// The heap starts where the system can take its pages back whole, and may spread over a multiple of the limit.
	heapAlign, heapSpread = 64 << 10, 3

	// largeHeap is the size up to which a heap is left alone between calls.
	largeHeap = 32 << 20
	// A heap that has not grown may still have been emptied. Looking takes at most one part in restShare
	// of the time, after a first restBurst.
	restShare = 100
	restBurst = 10 * time.Millisecond
)

// budget is how the limit is divided, and when it was last looked at.
type budget struct {
	stackEnd, heapLimit uint32 // without the loan
	lent                uint32

	mustRest bool      // mayRest was true when it was last asked, or may have become so
	rested   uint64    // the size of the heap after the last rest
	paidAt   time.Time // when the time that rests have taken will have been earned
}

func (in *Instance) mapMemory(env guest.Env) (err error) {
	limit := min(cmp.Or(env.MaxMemory, guest.DefaultMaxMemory), memory.MaxSize)
	stackEnd := uint64(in.stackBase) + min(cmp.Or(env.MaxStack, guest.DefaultMaxStack), limit/stackShare)
	if stackEnd >= limit {
		return &trap.Error{Kind: trap.OutOfMemory, Message: fmt.Sprintf(
			"out of memory: globals, constants and the stack need %d bytes, and the limit is %d", stackEnd, limit)}
	}
	heapStart, span := stackEnd, limit
	if memory.HasWalls() { // else addresses are rationed
		span = min(heapSpread*limit+heapAlign, memory.MaxSize)
		heapStart = min((stackEnd+heapAlign-1)&^(heapAlign-1), span)
	}
	if in.state, err = memory.New(in.image.Program.MinState); err != nil {
		return err
	}
	s := &in.session
	if s.Memory, err = memory.NewGuest(uint32(span)); err != nil {
		return err
	}
	if err := errors.Join(in.state.Grow(uint64(in.state.Limit())), s.Memory.GrowSparse(heapStart)); err != nil {
		return err
	}
	for address, page := range in.image.Pages {
		copy(s.Memory.Bytes()[address:], page[:])
	}
	copy(in.state.Bytes()[image.Signatures:], in.image.Signatures)
	in.budget = budget{stackEnd: uint32(stackEnd), heapLimit: uint32(limit - stackEnd)}
	in.setState(image.StackTop, in.stackBase)
	in.setState(image.StackLimit, in.budget.stackEnd)
	s.Heap = heap.New(heap.Config{
		Memory: s.Memory, Start: uint32(heapStart), Limit: in.budget.heapLimit, Cursors: in.state.Bytes()[image.Cursors:],
		Roots: in.roots, Scrub: in.beforeGrowth, Borrow: in.lend, Interrupted: s.Interrupted, Stress: env.StressGC,
		Marked: in.marked, Reclaim: func() bool { return s.Border != nil && s.Border.Reclaim() },
	})
	return nil
}

// closeHeap also says which parts of memory have probably been touched: static data, the bottom of the
// shadow stack, and the heap.
func (in *Instance) closeHeap() {
	const shallowStack = 8 << 10
	in.session.Memory.SetWarm(in.stackBase+shallowStack, in.session.Heap.Start())
	in.session.Heap.Close()
}

// lend gives the heap most of what the first goroutine's shadow stack has free.
func (in *Instance) lend() bool {
	b := &in.budget
	if b.lent != 0 || !memory.HasWalls() {
		return false
	}
	free := b.stackEnd - binary.LittleEndian.Uint32(in.firstState()[image.StackTop:])
	loan := free - free/unlentShare
	if !in.session.Heap.SetLimit(b.heapLimit + loan) {
		return false
	}
	b.lent = loan
	in.session.Memory.Discard(b.stackEnd-loan, b.stackEnd)
	in.setStackEnd(b.stackEnd - loan)
	return true
}

// firstState returns the first goroutine's words of the state, wherever they are at the time.
func (in *Instance) firstState() []byte {
	if s := in.scheduler; s != nil && s.current != &s.first {
		return s.first.state[:]
	}
	return in.state.Bytes()
}

func (in *Instance) setStackEnd(end uint32) {
	binary.LittleEndian.PutUint32(in.firstState()[image.StackLimit:], end)
	if in.scheduler != nil {
		in.scheduler.first.segments[0].end = end
	}
}

func (in *Instance) mayRest() bool {
	return in.session.Heap.Resident() > largeHeap || in.budget.lent != 0
}

// beforeGrowth is called whenever the heap may take more memory.
func (in *Instance) beforeGrowth() {
	in.budget.mustRest = true
	in.engine.Scrub()
}

func (in *Instance) rest(ctx context.Context) {
	if in.closed || in.Context() != nil {
		return
	}
	if in.budget.mustRest = in.mayRest(); !in.budget.mustRest {
		return
	}
	b, objects, start := &in.budget, in.session.Heap, time.Now()
	hasGrown := objects.Resident() > b.rested+b.rested/2
	if !hasGrown && b.paidAt.Sub(start) > restShare*restBurst {
		return
	}
	// If the context ends, the next call tries again.
	if in.session.RunIn(ctx, func(*bridge.Session, []uint64) error { return objects.Shrink() }, nil) != nil {
		return
	}
	if b.lent != 0 && objects.SetLimit(b.heapLimit) {
		b.lent = 0
		in.setStackEnd(b.stackEnd)
	}
	if b.rested = objects.Resident(); b.paidAt.Before(start) {
		b.paidAt = start
	}
	if in.mayRest() && !hasGrown {
		b.paidAt = b.paidAt.Add(restShare * time.Since(start))
	}
}
