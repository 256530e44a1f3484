// Package goid tells Go's goroutines apart. When two functions of the host could be calling a script back,
// nothing else says which one is.
package goid

// ID is never zero, and the same for all of a goroutine's life. A later goroutine may get it again.
type ID uintptr
