//go:build !arm64

package native

// syncCode makes the bytes just written through one view the instructions that the other runs. The
// caches of x86 see to that themselves.
func syncCode(_, _ []byte) {}
