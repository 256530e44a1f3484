//go:build !race

package guard

// storeRelease is a plain store, which x86 orders after all earlier accesses. Package atomic would
// add a fence.
func storeRelease(word *int32, value int32) { *word = value }
