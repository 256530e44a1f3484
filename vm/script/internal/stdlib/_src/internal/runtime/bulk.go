package runtime

import "unsafe"

// These work on values whose type has the index layout in the image, and stop only between two of them.

//go:noescape
func copyInHost(to, from unsafe.Pointer, size, layout uint32)

//go:noescape
func clearInHost(to unsafe.Pointer, size, layout uint32)

//go:noescape
func swapInHost(a, b unsafe.Pointer, size, layout uint32)
