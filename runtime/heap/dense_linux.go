package heap

import "golang.org/x/sys/unix"

// adviseDense asks for large pages, which save most page faults and misses in the TLB. It is only advice.
func adviseDense(bytes []byte) { _ = unix.Madvise(bytes, unix.MADV_HUGEPAGE) }
