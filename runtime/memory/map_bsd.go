//go:build unix && !linux

package memory

const noReserve = 0

// discard cannot use madvise, after which only Linux promises zeros.
func discard(pages []byte) bool { return renew(pages) }
