package instance

import (
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

// segment is a part of a goroutine's shadow stack. The first goroutine has a single one, below the
// heap. The others' are objects, which start a word before their frames so that no two meet.
type segment struct {
	start, end uint32
	left       uint32 // the top when the next was entered
}

const firstSegment, maxSegment = 512, 16 << 20

// segmentOf returns the index of the segment that a top is in, or -1 before the first.
func (g *goroutine) segmentOf(top uint32) int {
	i := len(g.segments) - 1
	for i >= 0 && (top < g.segments[i].start || top > g.segments[i].end) {
		i--
	}
	return i
}

// growShadowStack returns the top and the limit of a segment that has room for a frame.
func growShadowStack(in *Instance, slots []uint64) error {
	g, top, size := in.scheduler.current, in.stateAt(image.StackTop), uint32(slots[0])
	next := g.segmentOf(top) + 1
	if next > 0 {
		g.segments[next-1].left = top
	}
	if next == len(g.segments) || g.segments[next].end-g.segments[next].start < size {
		first := &in.scheduler.first
		room, wanted := first.segments[0].end-first.segments[0].start, uint32(firstSegment)
		for _, used := range g.segments[:next] {
			room, wanted = room-min(room, used.left-used.start), min(2*(used.end-used.start+heap.Align), maxSegment)
		}
		if g == first || size > room {
			return trap.New(trap.StackOverflow)
		}
		wanted = min(max(wanted, size+heap.Align), room+heap.Align)
		object, err := in.session.Heap.Alloc(uint64(wanted), heap.Plain)
		if err != nil {
			return err
		}
		g.segments = append(g.segments[:next], segment{start: object + heap.Align, end: object + wanted})
	}
	slots[0] = uint64(g.segments[next].end)<<32 | uint64(g.segments[next].start)
	return nil
}

// setTop puts back a top that the shadow stack has had, with its limit.
func (in *Instance) setTop(top uint32) {
	if in.setState(image.StackTop, top); !in.image.Concurrent || in.scheduler.current == nil {
		return
	}
	g, limit := in.scheduler.current, uint32(0)
	if i := g.segmentOf(top); i >= 0 {
		limit = g.segments[i].end
	}
	in.setState(image.StackLimit, limit)
}

// shadowRoots shows the frames below a top, and lets go of the segments that they do not need.
func (g *goroutine) shadowRoots(memory []byte, top uint32, keep func(address uint32), visit func(words []byte)) {
	last := g.segmentOf(top)
	g.segments = g.segments[:last+1]
	for i, part := range g.segments {
		if keep(part.start); i == last {
			part.left = top
		}
		visit(memory[part.start:part.left])
	}
}
