// Package runtime is the part of the language that is easier to write in Go than to generate. It is
// compiled with each script, and only as far as the script reaches it.
//
// A function without a body is either an intrinsic of the compiler or a native of package instance.
// The constants that it shares with the host are declared by package stdlib.
package runtime

import "unsafe"

func rawBytes(n int) []byte
func loadCursor(offset uint32) uint32
func storeCursor(offset, cursor uint32)

func allocateInHost(size uint64, kind uint32) unsafe.Pointer
func growShadowStack(size uint32) (topAndLimit uint64)
func yield()
func startPanic(value any)
func endPanic() any

//go:noescape
func try(body func(), code uint32) (failed bool)
func catch(deferMark, stackTop uint32)

//go:noescape
func printValues(values []any, spaced bool)

// allocate follows the protocol of package heap for a size that is not a constant.
func allocate(size uint64, kind uint32) unsafe.Pointer {
	if size-1 < maxInline {
		rounded := (uint32(size) + (align - 1)) &^ (align - 1)
		at := 2*rounded + 8*kind
		if object := loadCursor(at); object != loadCursor(at+4) {
			storeCursor(at, object+rounded)
			return unsafe.Pointer(uintptr(object))
		}
	} else if size == 0 {
		return unsafe.Pointer(uintptr(zeroBase))
	}
	return allocateInHost(size, kind)
}

func freeze(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// The types of run-time errors have the names that Go's have.
type (
	boundsError        struct{ text string }
	errorString        string
	plainError         string
	TypeAssertionError struct{ text string }
	PanicNilError      struct{ text string }
)

func (e boundsError) Error() string         { return e.text }
func (e errorString) Error() string         { return string(e) }
func (e plainError) Error() string          { return string(e) }
func (e *TypeAssertionError) Error() string { return e.text }
func (e *PanicNilError) Error() string      { return e.text }

func (boundsError) RuntimeError()         {}
func (errorString) RuntimeError()         {}
func (plainError) RuntimeError()          {}
func (*TypeAssertionError) RuntimeError() {}
func (*PanicNilError) RuntimeError()      {}
