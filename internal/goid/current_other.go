//go:build !amd64 && !arm64

package goid

import "runtime"

// Current returns the number with which the goroutine's stack trace starts.
func Current() (id ID) {
	var trace [32]byte
	runtime.Stack(trace[:], false)
	for _, c := range trace[len("goroutine "):] {
		if c < '0' || c > '9' {
			break
		}
		id = 10*id + ID(c-'0')
	}
	return id
}
