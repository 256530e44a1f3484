//go:build amd64 || arm64

package goid

// Current returns the address of the runtime's record of the goroutine. That takes 2 ns, where reading
// a stack trace takes 5 µs, and a script with goroutines asks at each call of the host.
func Current() ID
