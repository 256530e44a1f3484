//go:build !unix && !windows

package memory

// Without mappings, a region takes its whole limit from Go's heap.

const canMap = false

func reserve(size int, _ bool) ([]byte, error) { return make([]byte, size), nil }
func commit([]byte) error                      { return nil }
func renew([]byte) bool                        { return false }
func discard([]byte) bool                      { return false }
func release([]byte) error                     { return nil }
