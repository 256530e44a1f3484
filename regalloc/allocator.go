// Package regalloc allocates registers for functions in SSA form. It knows no instruction set.
//
// The contract is [Func] and [Machine] in, [Result] out. Any [Allocator] that keeps it can be
// swapped in, and is proved function by function by one checker.
package regalloc

// EdgePolicy says what becomes of the copies that land on a critical edge.
type EdgePolicy uint8

// The policies.
const (
	// MoveCopies moves them off the edge, and splits it only where that is stuck or costs more.
	MoveCopies EdgePolicy = iota
	// SplitEdges leaves them on the edge.
	SplitEdges
	// NeverSplit adds no jump, even if values must be spilled to avoid one.
	NeverSplit
)

// Allocator assigns locations. It keeps its buffers between calls, so it serves one goroutine.
type Allocator interface {
	// Allocate overwrites result with an allocation of f.
	Allocate(f *Func, m *Machine, edges EdgePolicy, result *Result) error
	// WorkingBytes returns the size of the buffers that the allocator has grown so far, which is
	// its peak working memory.
	WorkingBytes() int
}
