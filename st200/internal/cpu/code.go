package cpu

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	// maxTraceBundles bounds how often the same words are decoded for different entries.
	maxTraceBundles = 48
	recentBits      = 10
)

// traceKey is an address and the state of the pipeline there.
type traceKey struct {
	address uint32
	state   stateID
}

type trace struct {
	traceKey
	// The first step is skipped, which lets the dispatch loop start with its increment. The last leaves.
	steps []step
	exits []exit
	fault *Fault // of the faultExit
	// accesses are the loads and stores that can fault.
	accesses []access
	sibling  *trace // another from the same address
}

type access struct {
	step   uint16
	offset uint16 // of its bundle, from the trace's address
	before counts
}

type exitKind uint8

const (
	directExit   exitKind = iota // a taken branch
	indirectExit                 // a jump through the link register
	onwardExit                   // the trace is full
	syscallExit
	haltExit
	faultExit
)

// counts are the Stats from the start of a trace.
type counts struct{ cycles, bundles, stalls, operations, loads, stores uint16 }

func (s *Stats) add(c *counts) {
	s.Cycles += uint64(c.cycles)
	s.Bundles += uint64(c.bundles)
	s.Stalls += uint64(c.stalls)
	s.Operations += uint64(c.operations)
	s.Loads += uint64(c.loads)
	s.Stores += uint64(c.stores)
}

type exit struct {
	// next is the trace at the target once it is known. It stays nil for an indirectExit.
	next atomic.Pointer[trace]
	counts
	state  stateID
	target uint32 // that of a call changes under Code.mutex
	number uint32 // of a syscall
	kind   exitKind
}

// Code is instruction memory and the traces decoded from it. It is safe for concurrent use. As on
// the hardware, a store does not change instructions that have been fetched.
type Code struct {
	// recent finds the targets of indirect jumps without the lock.
	recent [1 << recentBits]atomic.Pointer[trace]

	mutex      sync.Mutex
	start      uint32
	bytes      []byte
	maxBundles int
	traces     map[uint32]*trace  // by address
	decodedEnd uint32             // no trace reaches past it
	calls      map[uint32][]*exit // the decoded copies of each direct call or jump
	states     []pipeline         // by stateID
	stateIDs   map[pipeline]stateID
	decoder    decoder
}

// NewCode returns the code that is in bytes, at an address. With singleStep every trace is one
// bundle, so that a processor can pause anywhere.
func NewCode(address uint32, bytes []byte, singleStep bool) *Code {
	c := &Code{
		start: address, bytes: bytes, maxBundles: maxTraceBundles,
		traces: make(map[uint32]*trace), calls: make(map[uint32][]*exit),
		states: []pipeline{{}}, stateIDs: map[pipeline]stateID{{}: drained},
	}
	if singleStep {
		c.maxBundles = 1
	}
	return c
}

// Write replaces code that no processor is running or about to run, and forgets its traces.
func (c *Code) Write(address uint32, code []byte) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	copy(c.bytes[address-c.start:], code)
	for at, end := address, min(address+uint32(len(code)), c.decodedEnd); at < end; at += 4 {
		for t := c.traces[at]; t != nil; t = t.sibling {
			c.recentSlot(t.traceKey).CompareAndSwap(t, nil)
		}
		delete(c.traces, at)
		delete(c.calls, at)
	}
}

// Retarget replaces the direct call or jump that starts the bundle at an address by one to another
// place, also in the traces that hold it.
func (c *Code) Retarget(call, word uint32) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	binary.LittleEndian.PutUint32(c.bytes[call-c.start:], word)
	target := call + 4*uint32(isa.TargetOf(word))
	for _, e := range c.calls[call] {
		e.target = target
		e.next.Store(nil)
	}
}

func (c *Code) recentSlot(key traceKey) *atomic.Pointer[trace] {
	return &c.recent[(key.address+uint32(key.state)<<16)*0x9E3779B1>>(32-recentBits)]
}

// follow returns the trace after an exit. The address counts if the exit is indirect, or nil.
func (c *Code) follow(e *exit, address uint32) *trace {
	if e != nil && e.kind != indirectExit {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		t := c.traceAt(traceKey{e.target, e.state})
		e.next.Store(t)
		return t
	}
	key := traceKey{address: address}
	if e != nil {
		key.state = e.state
	}
	slot := c.recentSlot(key)
	if t := slot.Load(); t != nil && t.traceKey == key {
		return t
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	t := c.traceAt(key)
	slot.Store(t)
	return t
}

func (c *Code) traceAt(key traceKey) *trace {
	first := c.traces[key.address]
	for t := first; t != nil; t = t.sibling {
		if t.state == key.state {
			return t
		}
	}
	t := c.decoder.decode(c, key)
	t.sibling, c.traces[key.address], c.decodedEnd = first, t, max(c.decodedEnd, c.decoder.pc)
	return t
}

func (c *Code) intern(p *pipeline) stateID {
	id, known := c.stateIDs[*p]
	if !known {
		id = stateID(len(c.states))
		c.states, c.stateIDs[*p] = append(c.states, *p), id
	}
	return id
}
