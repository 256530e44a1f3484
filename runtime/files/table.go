package files

import (
	"errors"
	"io"
)

// maxOpen bounds the files that a guest holds, where the host has plenty.
const maxOpen = 8192

// Table numbers what a guest holds open. Its zero value is empty.
type Table[T interface {
	comparable
	io.Closer
}] struct {
	entries   []T // zero where closed
	firstFree int // no lower number is free
}

// Get returns the zero T for a number that is not in use.
func (t *Table[T]) Get(number uint32) (entry T) {
	if uint64(number) < uint64(len(t.entries)) {
		entry = t.entries[number]
	}
	return entry
}

// FreeNumber returns the lowest number that is not in use. One guest gets at most half of the
// descriptors that the process may have.
func (t *Table[T]) FreeNumber() (uint32, error) {
	var closed T
	for t.firstFree < len(t.entries) && t.entries[t.firstFree] != closed {
		t.firstFree++
	}
	const alwaysAllowed = 32
	if t.firstFree >= alwaysAllowed && t.firstFree >= min(maxOpen, processLimit()/2) {
		return 0, ErrManyFiles
	}
	return uint32(t.firstFree), nil
}

// Append gives entry the number after all others.
func (t *Table[T]) Append(entry T) { t.entries = append(t.entries, entry) }

// Set takes a number that is in use or came from FreeNumber. The zero T frees it.
func (t *Table[T]) Set(number uint32, entry T) {
	if int(number) == len(t.entries) {
		t.Append(entry)
	}
	t.entries[number], t.firstFree = entry, min(t.firstFree, int(number))
}

// Close closes every entry.
func (t *Table[T]) Close() (err error) {
	var closed T
	for _, entry := range t.entries {
		if entry != closed {
			err = errors.Join(err, entry.Close())
		}
	}
	*t = Table[T]{}
	return err
}
