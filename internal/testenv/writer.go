package testenv

import "io"

// MayBlock hides the type of a writer. A guest then writes to it as to a pipe or a terminal, which is
// another path than that for a buffer.
func MayBlock(w io.Writer) io.Writer { return &struct{ io.Writer }{w} }
