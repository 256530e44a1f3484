package marshal

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/goid"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// crossing moves the values of one call. It runs under Session.Run, and fails by bridge.Fail.
//
// A value of the script is given as its bytes, which are in guest memory or in a buffer. What is
// behind a pointer is filled from a queue, so a list of any length takes no stack.
type crossing struct {
	*side
	manner

	depth int
	// taken counts the host's memory, since a script's slices and strings may all share their bytes.
	taken uint64
	queue []job

	links     []link
	byAddress map[addressKey]int // index links, once there are many
	byPointer map[pointerKey]int
	before    []byte           // what was lent, as it was
	keep      []unsafe.Pointer // what that points to, so that no address in it is used again
	lentMaps  []lentMap
	lentNew   []*handle        // objects that the script made
	objects   []unsafe.Pointer // see noteObject

	spare   []spare // memory for what is lent, from the last call
	nextUse int

	scope   *bool   // is true while refs that last for this call alone may be used
	runsOn  goid.ID // of a bound function that keeps the instance, if the script has goroutines
	failure error   // of a callback, for the script to get when the host's function returns
	refused int     // callbacks since then
	verdict error   // of a method that a capture stood for
	scratch [2 * 8 * rtype.MaxLeaves]byte
}

// manner is how a function treats its arguments.
type manner struct {
	lends   bool // it may change what they refer to
	borrows bool // it keeps none of it
	isBound bool // its panics are the script's
	style   style
}

// link joins some values of the script to their copy in the host.
type link struct {
	c              *codec
	host           unsafe.Pointer
	address, count uint32
	before         int // offset in crossing.before, or notLent
}

const notLent = -1

// job is a value behind a pointer that has yet to be copied.
type job struct {
	link
	toHost bool
	depth  int
}

type addressKey struct {
	c       *codec
	address uint32
}

type pointerKey struct {
	c    *codec
	host unsafe.Pointer
}

type spare struct {
	c    *codec
	host unsafe.Pointer
}

// fewLinks is how many links are searched one by one.
const fewLinks = 8

func (d *side) begin() *crossing {
	if n := len(d.idle); n > 0 {
		k := d.idle[n-1]
		d.idle = d.idle[:n-1]
		return k
	}
	return &crossing{side: d}
}

func (k *crossing) end() {
	k.reset()
	k.manner, k.idle = manner{}, append(k.idle, k)
}

// emptied keeps the array of a list unless it is large.
func emptied[T any](list []T) []T {
	const kept = 256
	if cap(list) > kept {
		return nil
	}
	clear(list)
	return list[:0]
}

func (k *crossing) reset() {
	if len(k.links) > 0 {
		k.links, k.before = emptied(k.links), emptied(k.before[:0])
	}
	if len(k.lentNew)+len(k.objects) > 0 {
		k.lentNew, k.objects = emptied(k.lentNew), emptied(k.objects)
	}
	if len(k.keep)+len(k.lentMaps)+cap(k.queue) > 0 || k.byAddress != nil || k.scope != nil || k.failure != nil || k.verdict != nil {
		k.queue, k.keep, k.lentMaps, k.byAddress, k.byPointer, k.failure, k.verdict = nil, nil, nil, nil, nil, nil, nil
		if k.scope != nil {
			*k.scope, k.scope = false, nil
		}
	}
	for _, used := range k.spare[:k.nextUse] {
		for i := range used.c.fields {
			f := &used.c.fields[i]
			f.zero(unsafe.Add(used.host, f.hostOffset))
		}
	}
	k.depth, k.taken, k.nextUse, k.refused = 0, 0, 0, 0
}

// forget makes later values cross afresh, since what has crossed so far may have changed.
func (k *crossing) forget() {
	k.links = slices.DeleteFunc(k.links, func(l link) bool { return l.before == notLent })
	k.byAddress, k.byPointer = nil, nil
}

func must[T any](value T, err error) T {
	if err != nil {
		bridge.Fail(&trap.Error{Kind: trap.BadConversion, Message: err.Error(), Cause: err})
	}
	return value
}

func refuse(format string, args ...any) { must(0, fmt.Errorf(format, args...)) }

// The limits on nesting. The first is on slices, maps and interfaces, which are copied by recursion.
// The second is on pointers as well, for a function that will follow them by recursion.
const (
	maxDepth       = 10_000
	maxWalkedDepth = 100_000
)

func tooDeep() {
	bridge.Fail(&trap.Error{Kind: trap.StackOverflow, Message: "a value contains itself, or is nested too deeply to cross between a script and Go"})
}

// nesting is the part of depth that is on the stack. The rest, in multiples of maxDepth+1, counts pointers.
const pointerStep = maxDepth + 1

func (k *crossing) descend() {
	if k.depth++; k.depth%pointerStep == 0 {
		tooDeep()
	}
}

// hostInflation is how much larger than the script's a value may be in the host, whose pointers are wider.
const hostInflation = 2

func (k *crossing) take(size uint64) {
	const step = 12 // looks are taken every 2¹² bytes
	before := k.taken
	if k.taken += size; before>>step != k.taken>>step {
		k.s.Charge(k.taken / hostInflation)
		k.s.Work(int(min(k.taken-before+1<<step, 1<<30) / 16))
	}
}

// later queues what a pointer points to.
func (k *crossing) later(l link, toHost bool) {
	pointers := k.depth / pointerStep
	if pointers == maxWalkedDepth && k.isBound && toHost {
		tooDeep()
	}
	k.queue = append(k.queue, job{l, toHost, min(pointers+1, maxWalkedDepth) * pointerStep})
}

// finish empties the queue.
func (k *crossing) finish() {
	if len(k.queue) > 0 {
		k.drain()
	}
}

func (k *crossing) drain() {
	for len(k.queue) > 0 {
		next := k.queue[len(k.queue)-1]
		k.queue, k.depth = k.queue[:len(k.queue)-1], next.depth
		if bytes := k.s.Bytes(next.address, next.c.script.Size); next.toHost {
			k.load(next.c, bytes, next.host)
		} else {
			k.store(next.c, next.host, bytes)
		}
	}
	k.depth = 0
}

func (k *crossing) addLink(l link) {
	if k.links = append(k.links, l); k.byAddress != nil {
		k.index(len(k.links) - 1)
	}
}

func (k *crossing) index(i int) {
	if l := &k.links[i]; l.count == 1 {
		k.byAddress[addressKey{l.c, l.address}] = i
	}
	k.byPointer[pointerKey{k.links[i].c, k.links[i].host}] = i
}

func (k *crossing) isIndexed() bool {
	if k.byAddress == nil && len(k.links) > fewLinks {
		k.byAddress, k.byPointer = map[addressKey]int{}, map[pointerKey]int{}
		for i := range k.links {
			k.index(i)
		}
	}
	return k.byAddress != nil
}

// copyOf returns the host's copy of the value at an address, or nil.
func (k *crossing) copyOf(c *codec, address uint32) unsafe.Pointer {
	if k.isIndexed() {
		if i, ok := k.byAddress[addressKey{c, address}]; ok {
			return k.links[i].host
		}
		return nil
	}
	for i := range k.links {
		if l := &k.links[i]; l.address == address && l.c == c && l.count == 1 {
			return l.host
		}
	}
	return nil
}

// originalOf returns where the script has the values that start at a pointer, and how many there are.
// Among a few links it also finds a part of one, such as a field.
func (k *crossing) originalOf(c *codec, host unsafe.Pointer) (address, count uint32) {
	if k.isIndexed() {
		if i, ok := k.byPointer[pointerKey{c, host}]; ok {
			return k.links[i].address, k.links[i].count
		}
	}
	for i := range k.links[:min(len(k.links), fewLinks)] {
		l := &k.links[i]
		offset := uintptr(host) - uintptr(l.host)
		if offset >= uintptr(l.count)*l.c.hostSize {
			continue
		}
		index := uint32(offset / l.c.hostSize)
		if within, ok := l.c.locate(c, offset%l.c.hostSize); ok && l.c == c {
			return l.address + index*c.script.Size, l.count - index
		} else if ok {
			return l.address + index*l.c.script.Size + within, 1
		}
	}
	return 0, 0
}

// locate returns the script's offset for the host's offset of a field, at any depth, that has a codec.
func (c *codec) locate(part *codec, offset uintptr) (uint32, bool) {
	if c == part {
		return 0, offset == 0
	}
	for i := range c.fields {
		if f := &c.fields[i]; offset-f.hostOffset < f.hostSize && len(f.hostHops)+len(f.scriptHops) == 0 {
			within, ok := f.locate(part, offset-f.hostOffset)
			return f.scriptOffset + within, ok
		}
	}
	return 0, false
}

// hostSlice is the header of any slice of the host.
type hostSlice struct {
	data     unsafe.Pointer
	len, cap int
}

func hostBytes(p unsafe.Pointer, size uintptr) []byte { return unsafe.Slice((*byte)(p), size) }

// pointerAt is reflect.NewAt, without the search for the pointer's type that would take most of a call.
func (c *codec) pointerAt(p unsafe.Pointer) any {
	typed := c.nilPointer
	(*[2]unsafe.Pointer)(unsafe.Pointer(&typed))[1] = p
	return typed
}

func (c *codec) valueAt(p unsafe.Pointer) reflect.Value {
	return reflect.ValueOf(c.pointerAt(p)).Elem()
}

// zero drops the pointers in a value of the host.
func (c *codec) zero(p unsafe.Pointer) {
	switch c.form {
	case flat, narrower:
	case pointer, object, table, function:
		*(*unsafe.Pointer)(p) = nil
	case text:
		*(*string)(p) = ""
	case slice:
		*(*hostSlice)(p) = hostSlice{}
	default:
		c.valueAt(p).SetZero()
	}
}

// addressable returns a pointer to a copy of a value.
func addressable(v reflect.Value) unsafe.Pointer {
	p := reflect.New(v.Type())
	p.Elem().Set(v)
	return p.UnsafePointer()
}

func word(bytes []byte) uint32          { return binary.LittleEndian.Uint32(bytes) }
func setWord(bytes []byte, bits uint32) { binary.LittleEndian.PutUint32(bytes, bits) }

func setPair(bytes []byte, first, second uint32) {
	binary.LittleEndian.PutUint64(bytes, uint64(first)|uint64(second)<<32)
}

func valueIn(bytes []byte) bridge.Value {
	return bridge.Value{Type: rtype.ID(word(bytes)), Data: word(bytes[rtype.DataOffset:])}
}

func (f *field) in(record []byte) []byte { return record[f.scriptOffset:][:f.script.Size] }

func fieldNamed(t *rtype.Type, name string) *rtype.Field {
	return &t.Fields[slices.IndexFunc(t.Fields, func(f rtype.Field) bool { return f.Name == name })]
}

// entries yields the keys and values of a script's map. It reads the Table of its internal/maps.
func (d *side) entries(t *rtype.Type, address uint32, yield func(key, value []byte)) {
	list := fieldNamed(t.Table, "entries")
	all, entry := d.s.SliceAt(address+list.Offset), list.Type.Elem
	hash, key, value := fieldNamed(entry, "hash"), fieldNamed(entry, "key"), fieldNamed(entry, "value")
	d.s.Heap.Pin(all.Address)
	for i := range all.Len {
		if bytes := d.s.Bytes(all.Address+i*entry.Size, entry.Size); word(bytes[hash.Offset:]) != 0 {
			yield(bytes[key.Offset:][:t.Key.Size], bytes[value.Offset:][:t.Elem.Size])
		}
		d.s.Work(1)
	}
}

func (d *side) mapLen(t *rtype.Type, address uint32) int {
	return int(d.s.Word(address + fieldNamed(t.Table, "count").Offset))
}
