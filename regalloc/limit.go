package regalloc

import "fmt"

// SizeError is an allocator's refusal of a function that is past one of its stated limits.
type SizeError struct {
	Measure string // what was counted, such as "interferences"
	Limit   int
}

func (e *SizeError) Error() string {
	return fmt.Sprintf("regalloc: the function is too large for this allocator: it has over %d %s", e.Limit, e.Measure)
}
