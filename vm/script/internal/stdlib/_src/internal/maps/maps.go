// Package maps implements the language's maps. The compiler instantiates it for each pair of types.
//
// Entries lie in one array, and buckets chain them by number. An entry keeps its number for as long
// as it lives: growth copies the array as it is, and a deleted entry waits on a free list. So a range
// is a walk over the numbers, and it is right whatever the loop does to the map.
//
// A call can stop at any call or branch here. So each change is prepared where the map does not show it,
// and then made by plain stores with neither between them.
package maps

import "unsafe"

func hashOf[K comparable](key K) uint64
func holdsFloat[K any]() bool
func holdsPointers[T any]() bool
func load32(p unsafe.Pointer) uint32
func load64(p unsafe.Pointer) uint64

// link is the number of an entry plus one, or zero for none.
type link uint32

type entry[K comparable, V any] struct {
	hash  uint32 // zero if the entry is free
	next  link
	key   K
	value V
}

// inUse is set in every hash. It also keeps the collector from taking one for an address.
const inUse = 3 << 30

// Table is what a map points to. The host reads entries to print it.
type Table[K comparable, V any] struct {
	count   int32
	free    link
	entries []entry[K, V] // as many as have been in use at once
	buckets []link        // a power of two, at least twice the capacity of entries
	vacant  link          // so many entries at the start are free, which a range need not pass again
	stale   bool          // a Clear was stopped: the map is empty, but both arrays are yet to be wiped
}

const (
	minEntries = 4
	// maxHint bounds the bytes that a hint reserves, since it may be wild.
	maxHint = 8 << 20
)

func Make[K comparable, V any](hint int) *Table[K, V] {
	t := new(Table[K, V])
	if hint > minEntries {
		resize(t, max(min(hint, maxHint/int(unsafe.Sizeof(t.entries[0]))), 1))
	}
	return t
}

func Len[K comparable, V any](t *Table[K, V]) int {
	if t == nil {
		return 0
	}
	return int(t.count)
}

// at and bucket need no bounds check: links and the mask are in range by construction.
func at[K comparable, V any](t *Table[K, V], l link) *entry[K, V] {
	return (*entry[K, V])(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.entries)), uint32(l-1)*uint32(unsafe.Sizeof(t.entries[0]))))
}

func bucket(buckets []link, hash uint32) *link {
	return (*link)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(buckets)), hash&uint32(len(buckets)-1)*4))
}

// Find returns where the value for a key is, or nil. It hashes first, which panics on a bad key.
func Find[K comparable, V any](t *Table[K, V], key K) *V {
	hash := uint32(hashOf(key)) | inUse
	if t == nil || t.count == 0 {
		return nil
	}
	for l := *bucket(t.buckets, hash); l != 0; {
		e := at(t, l)
		if e.hash == hash && e.key == key {
			return &e.value
		}
		l = e.next
	}
	return nil
}

// Claim is Find before a store. It also returns the hash, for Insert.
func Claim[K comparable, V any](t *Table[K, V], key K) (*V, uint32) {
	hash := uint32(hashOf(key)) | inUse
	if t.count != 0 {
		for l := *bucket(t.buckets, hash); l != 0; {
			e := at(t, l)
			if e.hash == hash && e.key == key {
				if holdsFloat[K]() {
					e.key = key // 0 and -0 are equal, and the later one stays
				}
				return &e.value, hash
			}
			l = e.next
		}
	}
	return nil, hash
}

func Set[K comparable, V any](t *Table[K, V], key K, value V) {
	if place, hash := Claim(t, key); place != nil {
		*place = value
	} else {
		Insert(t, key, hash, value)
	}
}

// Insert adds a key that is not there.
func Insert[K comparable, V any](t *Table[K, V], key K, hash uint32, value V) {
	l, stillFree := t.free, link(0)
	if l != 0 {
		stillFree = at(t, l).next
	}
	for l == 0 {
		if used := len(t.entries); t.stale {
			wipe(t, t.entries[:cap(t.entries)])
		} else if used == cap(t.entries) {
			resize(t, max(2*used, minEntries))
		} else {
			l = link(used + 1)
		}
	}
	if holdsFloat[K]() && key != key {
		// A key with a NaN is never found again, so it need not lengthen the same chain each time.
		hash = uint32(l) | inUse
	}
	e, head := at(t, l), bucket(t.buckets, hash)
	e.key = key
	e.value = value

	t.free, e.next, e.hash = stillFree, *head, hash
	*head = l
	t.entries, t.vacant = t.entries[:max(len(t.entries), int(l))], min(t.vacant, l-1)
	t.count++
}

// resize makes room for some entries. None is free at the time.
func resize[K comparable, V any](t *Table[K, V], capacity int) {
	size := 2 * minEntries
	for size < 2*capacity {
		size *= 2
	}
	entries, buckets := make([]entry[K, V], len(t.entries), capacity), make([]link, size)
	copy(entries, t.entries)
	for i := range entries {
		e := &entries[i]
		head := bucket(buckets, e.hash)
		e.next, *head = *head, link(i+1)
	}
	// The capacity must never shrink, whatever else has run since this began.
	if capacity > cap(t.entries) {
		t.entries, t.buckets = entries, buckets
	}
}

func Delete[K comparable, V any](t *Table[K, V], key K) {
	hash := uint32(hashOf(key)) | inUse
	if t == nil || t.count == 0 {
		return
	}
	for from := bucket(t.buckets, hash); *from != 0; {
		l := *from
		e := at(t, l)
		if e.hash == hash && e.key == key {
			*from, e.next, e.hash, t.free = e.next, t.free, 0, l
			if t.count--; t.count == 0 {
				t.free, t.entries = 0, t.entries[:0]
			}
			forget(e)
			return
		}
		from = &e.next
	}
}

// forget lets the collector have what a free entry points to.
func forget[K comparable, V any](e *entry[K, V]) {
	if holdsPointers[entry[K, V]]() {
		*e = entry[K, V]{next: e.next}
	}
}

func Clear[K comparable, V any](t *Table[K, V]) {
	if t == nil || t.count == 0 {
		return
	}
	used := t.entries
	t.count, t.free, t.entries, t.stale = 0, 0, used[:0], true
	wipe(t, used)
}

// wipe zeroes the entries that have been used, and their buckets.
func wipe[K comparable, V any](t *Table[K, V], used []entry[K, V]) {
	if 16*len(used) < len(t.buckets) {
		for i := range used {
			*bucket(t.buckets, used[i].hash) = 0
		}
	} else {
		clear(t.buckets)
	}
	clear(used)
	t.stale = false
}

// Iter is a range in progress. It stops where the map ended at the start, so that a loop that adds
// entries ends.
type Iter[K comparable, V any] struct {
	table     *Table[K, V]
	last, end link
}

func Start[K comparable, V any](it *Iter[K, V], t *Table[K, V]) {
	it.table, it.last, it.end = t, 0, 0
	if t != nil {
		it.end = link(len(t.entries))
		for t.vacant < it.end && at(t, t.vacant+1).hash == 0 {
			t.vacant++
		}
		it.last = t.vacant
	}
}

// Next returns the next key and value, or nil.
func Next[K comparable, V any](it *Iter[K, V]) (*K, *V) {
	// Entries past the length are free, and the capacity never shrinks.
	for it.last < it.end {
		it.last++
		if e := at(it.table, it.last); e.hash != 0 {
			return &e.key, &e.value
		}
	}
	return nil, nil
}

// HashString mixes eight bytes at a time. The last word may overlap the one before.
func HashString(s string) uint64 {
	const odd = 0x9e3779b97f4a7c15
	p, n := unsafe.Pointer(unsafe.StringData(s)), len(s)
	h := uint64(n) * odd
	switch {
	case n > 8:
		i, second := 0, uint64(0) // a second chain overlaps its multiplications with the first
		for ; i < n-16; i += 16 {
			h, second = (h^load64(unsafe.Add(p, i)))*odd, (second^load64(unsafe.Add(p, i+8)))*odd
			h, second = h^h>>32, second^second>>29
		}
		if h += second * odd; i < n-8 {
			h = (h ^ load64(unsafe.Add(p, i))) * odd
			h ^= h >> 32
		}
		h ^= load64(unsafe.Add(p, n-8))
	case n >= 4:
		h ^= uint64(load32(p)) | uint64(load32(unsafe.Add(p, n-4)))<<32
	case n > 0:
		h ^= uint64(s[0]) | uint64(s[n>>1])<<8 | uint64(s[n-1])<<16
	}
	h *= odd
	return (h ^ h>>32) * odd >> 32
}
