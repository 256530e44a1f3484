// Package runtime is the little of Go's that a sequential program has use for.
package runtime

type Error interface {
	error
	RuntimeError()
}

// KeepAlive has nothing to do, since there are no finalizers.
func KeepAlive(x any) {}

// Gosched has nothing to yield to.
func Gosched() {}

// A script has one goroutine, and learns nothing of the host's processors.
func NumGoroutine() int    { return 1 }
func NumCPU() int          { return 1 }
func GOMAXPROCS(n int) int { return 1 }
