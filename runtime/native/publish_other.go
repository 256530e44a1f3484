//go:build !(linux && arm64)

package native

// An x86 processor notices stores to the code that it has fetched. On darwin, no page is executable
// while its code is written, so no processor can fetch a stale instruction from it meanwhile.

func prepareToPublish() error { return nil }
func publish()                {}
