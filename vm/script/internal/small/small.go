// Package small has containers for the compiler's many small functions, where Go's own would spend most
// of their time being made, grown and hashed.
package small

import "slices"

// maxSearched is how many keys are faster to compare than to hash.
const maxSearched = 32

// Map is a map without deletion that keeps the order of insertion. The zero Map is empty.
type Map[K comparable, V any] struct {
	keys   []K
	values []V
	index  map[K]int // nil while there are few keys
}

func (m *Map[K, V]) find(key K) int {
	if m.index == nil {
		return slices.Index(m.keys, key)
	}
	return m.index[key] - 1
}

// Lookup returns the value of a key, and whether it has one.
func (m *Map[K, V]) Lookup(key K) (value V, ok bool) {
	if i := m.find(key); i >= 0 {
		return m.values[i], true
	}
	return value, false
}

// Get returns the value of a key, or zero.
func (m *Map[K, V]) Get(key K) V {
	value, _ := m.Lookup(key)
	return value
}

// Set gives a key a value.
func (m *Map[K, V]) Set(key K, value V) {
	if i := m.find(key); i >= 0 {
		m.values[i] = value
		return
	}
	if m.keys == nil {
		const least = 8
		m.keys, m.values = make([]K, 0, least), make([]V, 0, least)
	}
	m.keys, m.values = append(m.keys, key), append(m.values, value)
	if m.index == nil && len(m.keys) > maxSearched {
		m.index = make(map[K]int, 2*maxSearched)
	}
	for i := len(m.index); m.index != nil && i < len(m.keys); i++ {
		m.index[m.keys[i]] = i + 1
	}
}

// Values lists them in order. The list must not be changed.
func (m *Map[K, V]) Values() []V { return m.values }

// Reset empties the map and keeps most of its storage.
func (m *Map[K, V]) Reset() { *m = Map[K, V]{keys: m.keys[:0], values: m.values[:0]} }

// Batch hands out the parts of larger allocations. The zero Batch is ready.
type Batch[T any] struct {
	free []T
	size int // of the last allocation
}

// Take returns n zero elements.
func (b *Batch[T]) Take(n int) []T {
	if len(b.free) < n {
		const least, most = 8, 128
		b.size = min(max(2*b.size, least), most)
		b.free = make([]T, max(n, b.size))
	}
	taken := b.free[:n:n]
	b.free = b.free[n:]
	return taken
}

// New returns the address of one.
func (b *Batch[T]) New() *T { return &b.Take(1)[0] }

// Put returns the address of a copy of a value.
func (b *Batch[T]) Put(value T) *T {
	p := b.New()
	*p = value
	return p
}

// Copy returns a copy of a list.
func (b *Batch[T]) Copy(list ...T) []T { return append(b.Take(len(list))[:0], list...) }

// Zeroed returns n zero elements in a buffer that is used again and again.
func Zeroed[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, max(n, 2*cap(*buffer)))
	} else {
		clear((*buffer)[:n])
	}
	return (*buffer)[:n]
}

// Filled is Zeroed with another value.
func Filled[T any](buffer *[]T, n int, value T) []T {
	list := Zeroed(buffer, n)
	for i := range list {
		list[i] = value
	}
	return list
}
