package heap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
)

const testStart = 1 << 20

var errStop = errors.New("stop")

// mutator plays the guest: it has a few roots, and allocates inline where it can.
type mutator struct {
	*Heap
	tb      testing.TB
	mem     *memory.Memory
	cursors []byte
	roots   []byte
	failIn  int // looks at Interrupted, if positive
	calls   int // to the host
}

func newMutator(tb testing.TB, limit uint32, stress bool) *mutator {
	mem, err := memory.NewGuest(testStart + limit)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, mem.Close()) })
	m := &mutator{tb: tb, mem: mem, cursors: make([]byte, StateSize), roots: make([]byte, 4*32)}
	m.Heap = New(Config{
		Memory: mem, Start: testStart, Cursors: m.cursors, Stress: stress,
		Roots: func(visit func([]byte)) { visit(m.roots) },
		Interrupted: func() error {
			if m.failIn--; m.failIn == 0 {
				return errStop
			}
			return nil
		},
	})
	return m
}

func (m *mutator) setRoot(i int, word uint32) { binary.LittleEndian.PutUint32(m.roots[4*i:], word) }
func (m *mutator) store(address, word uint32) {
	binary.LittleEndian.PutUint32(m.mem.Bytes()[address:], word)
}
func (m *mutator) load(address uint32) uint32 {
	return binary.LittleEndian.Uint32(m.mem.Bytes()[address:])
}
func (m *mutator) at(address, n uint32) []byte { return m.mem.Bytes()[address:][:n] }

func (m *mutator) alloc(size uint32, kind Kind) uint32 {
	if size <= MaxInline {
		cursor := m.cursors[CursorOffset(size, kind):]
		if object := binary.LittleEndian.Uint32(cursor); object != binary.LittleEndian.Uint32(cursor[4:]) {
			binary.LittleEndian.PutUint32(cursor, object+Round(size))
			return object
		}
	}
	m.calls++
	object, err := m.Alloc(uint64(size), kind)
	if err != nil {
		m.tb.Fatal(err)
	}
	return object
}

// liveObjects collects, and counts what is left.
func (m *mutator) liveObjects() (n int) {
	require.NoError(m.tb, m.Collect())
	for id := range m.end {
		n += int(m.pages.at(id).used.count())
	}
	return n
}

// object is the model of one in the heap. Its first and last words may point into others.
type object struct {
	address, size uint32
	kind          Kind
	fill          byte
	links         [2]*object
}

func (m *mutator) verify(o *object, seen map[*object]bool) {
	if o == nil || seen[o] {
		return
	}
	seen[o] = true
	if middle := m.at(o.address+4, o.size-8); bytes.Count(middle, []byte{o.fill}) != len(middle) {
		m.tb.Fatalf("the object at %#x was overwritten", o.address)
	}
	for i, next := range o.links {
		if next != nil && o.kind == Scanned {
			require.Less(m.tb, m.load(o.address+uint32(i)*(o.size-4))-next.address, next.size)
			m.verify(next, seen)
		}
	}
}

func TestExactlyTheReachableObjectsSurvive(t *testing.T) {
	for _, stress := range []bool{false, true} {
		t.Run(fmt.Sprint("stress=", stress), func(t *testing.T) {
			m, random := newMutator(t, 32<<20, stress), rand.New(rand.NewPCG(1, 2))
			var roots [32]*object
			steps := map[bool]int{false: 40000, true: 2000}[stress]
			for step := 1; step <= steps; step++ {
				// Bytes from 0x80 up never spell an address in this heap.
				o := &object{size: 8 + 4*random.Uint32N(1<<random.UintN(14)), kind: Kind(random.UintN(2)), fill: 0x80 | byte(step)}
				o.address = m.alloc(o.size, o.kind)
				fresh := m.at(o.address, o.size)
				require.Equal(t, len(fresh), bytes.Count(fresh, []byte{0}))
				copy(fresh[4:], bytes.Repeat([]byte{o.fill}, int(o.size-8)))
				for i := range o.links {
					if next := roots[random.IntN(len(roots))]; next != nil {
						o.links[i] = next
						m.store(o.address+uint32(i)*(o.size-4), next.address+random.Uint32N(next.size))
					}
				}
				i := random.IntN(len(roots))
				roots[i] = o
				m.setRoot(i, o.address+random.Uint32N(o.size))
				if step%(steps/5) == 0 {
					live, seen := m.liveObjects(), map[*object]bool{}
					for _, root := range roots {
						m.verify(root, seen)
					}
					require.Len(t, seen, live)
				}
			}
		})
	}
}

func TestEverySizeHasAClassThatFindsItsSlots(t *testing.T) {
	for size := uint32(1); size <= maxSmall; size++ {
		c, rounded := classOf(size, Scanned)
		require.True(t, int(c) < numClasses && rounded >= size && rounded%Align == 0, size)
		if rounded != size {
			continue
		}
		var p page
		p.format(c, size, Scanned)
		for offset := range uint32(pageSize) {
			if p.slotAt(offset) != offset/size {
				t.Fatalf("size %d, offset %d", size, offset)
			}
		}
	}
}

func TestSmallObjectsRarelyCallTheHost(t *testing.T) {
	m := newMutator(t, 64<<20, false)
	for range 1 << 20 {
		m.alloc(16, Scanned)
	}
	require.Equal(t, 16<<20/pageSize, m.calls)
	require.Less(t, m.mem.Size()-testStart, uint32(2*minBudget))
}

func TestAStrayIntegerRevivesNothing(t *testing.T) {
	m := newMutator(t, 1<<20, false)
	kept, dead := m.alloc(8, Scanned), m.alloc(8, Scanned)
	m.store(dead, m.alloc(8, Scanned))
	m.setRoot(0, kept)
	require.Equal(t, 1, m.liveObjects())
	m.setRoot(1, dead)
	require.Equal(t, 1, m.liveObjects())
}

func TestPins(t *testing.T) {
	m := newMutator(t, 1<<20, true)
	mark, first := m.Pins(), m.alloc(8, Plain)
	m.Pin(first)
	m.store(first, 7)
	m.Pin(m.alloc(20000, Plain) + 19999)
	require.Equal(t, 2, m.liveObjects())
	require.Equal(t, uint32(7), m.load(first))
	m.Unpin(mark)
	require.Zero(t, m.liveObjects())
	require.Equal(t, bytes.Repeat([]byte{poison}, 8), m.at(first, 8))
}

func TestLimit(t *testing.T) {
	const limit = 1 << 20
	m := newMutator(t, limit, false)
	for _, size := range []uint64{limit + 1, 1 << 32, 1<<64 - 1} {
		_, err := m.Alloc(size, Plain)
		require.ErrorIs(t, err, trap.OutOfMemory)
	}
	require.Zero(t, m.mem.Size())
	m.alloc(limit-1, Plain)
	m.setRoot(0, m.alloc(limit, Plain))
	_, err := m.Alloc(1, Plain)
	require.ErrorIs(t, err, trap.OutOfMemory)
	m.setRoot(0, 0)
	require.NotZero(t, m.alloc(1, Plain))
}

func TestTheLimitCountsPagesAndNotAddresses(t *testing.T) {
	const limit = 8 << 20
	m, random := newMutator(t, 4*limit, false), rand.New(rand.NewPCG(3, 4))
	require.True(t, m.SetLimit(limit))
	for range 300 {
		size := 1 + random.Uint32N(limit*45/100)
		object := m.alloc(size, Plain)
		require.Equal(t, int(size), bytes.Count(m.at(object, size), []byte{0}))
		for at := uint32(0); at < size; at += pageSize {
			m.at(object+at, 1)[0] = 1
		}
		m.setRoot(0, object)
		require.LessOrEqual(t, m.Resident(), uint64(limit))
		require.Equal(t, uint32(m.end)-m.cleanPages(0, uint32(m.end)), m.resident)
	}
	require.Greater(t, m.mem.Size(), uint32(testStart+limit))
	require.Equal(t, [chunkPages]page{}, blankChunk)
}

func TestAPeakIsGivenBackOnceItIsOver(t *testing.T) {
	m := newMutator(t, 64<<20, false)
	m.alloc(32<<20, Plain)
	for range 32 {
		m.alloc(1<<20, Plain)
	}
	require.GreaterOrEqual(t, m.Resident(), uint64(32<<20), "it may come again")
	for range 200 {
		m.alloc(1<<20, Plain)
	}
	require.Less(t, m.Resident(), uint64(16<<20))
}

func (m *mutator) buildList(length int) {
	var head uint32
	for range length {
		node := m.alloc(8, Scanned)
		m.store(node, head)
		head = node
		m.setRoot(0, head)
	}
}

func TestLongListNeedsNoStack(t *testing.T) {
	m := newMutator(t, 64<<20, false)
	m.buildList(1 << 20)
	require.Equal(t, 1<<20, m.liveObjects())
	require.Less(t, cap(m.marker.stack), 2*stepWords)
}

// Each round is interrupted one look later, so all of marking, sweeping, growing and clearing are.
func TestInterruptionLosesNothing(t *testing.T) {
	const length = 20000
	for looks, interrupted := 1, true; interrupted; looks++ {
		m := newMutator(t, 32<<20, false)
		m.buildList(length)
		m.store(m.alloc(5<<20, Plain)+4<<20, 1)
		m.failIn = looks
		_, err := m.Alloc(9<<20, Plain)
		interrupted, m.failIn = errors.Is(err, errStop), 0
		require.True(t, interrupted || err == nil && looks > 10, "%v after %d looks", err, looks)

		large := m.alloc(6<<20, Scanned)
		require.Equal(t, 6<<20, bytes.Count(m.at(large, 6<<20), []byte{0}))
		m.setRoot(1, large+6<<20-1)
		m.store(large, m.alloc(8, Plain))
		require.Equal(t, length+2, m.liveObjects())
		m.setRoot(0, 0)
		m.setRoot(1, 0)
		m.alloc(32<<20, Plain)
	}
}

// BenchmarkCollect marks a binary tree whose nodes lie in the order of a walk, or at random.
func BenchmarkCollect(b *testing.B) {
	const count = 1 << 20
	for _, order := range []string{"ordered", "shuffled"} {
		b.Run(order, func(b *testing.B) {
			m, nodes := newMutator(b, 64<<20, false), make([]uint32, count)
			for i := range nodes {
				nodes[i] = m.alloc(16, Scanned)
				m.Pin(nodes[i])
			}
			if order == "shuffled" {
				rand.New(rand.NewPCG(1, 2)).Shuffle(count, func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
			}
			m.setRoot(0, m.link(nodes))
			m.Unpin(0)
			for b.Loop() {
				require.NoError(b, m.Collect())
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/count, "ns/object")
		})
	}
}

func (m *mutator) link(nodes []uint32) uint32 {
	if len(nodes) == 0 {
		return 0
	}
	half := (len(nodes) + 1) / 2
	m.store(nodes[0], m.link(nodes[1:half]))
	m.store(nodes[0]+4, m.link(nodes[half:]))
	return nodes[0]
}
