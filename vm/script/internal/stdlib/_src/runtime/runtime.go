// Package runtime is the little of Go's that a script has use for.
package runtime

import "internal/sched"

type Error interface {
	error
	RuntimeError()
}

// KeepAlive has nothing to do, since there are no finalizers.
func KeepAlive(x any) {}

func Gosched()          { sched.Yield() }
func Goexit()           { sched.Goexit() }
func NumGoroutine() int { return sched.Count() }

// A script runs on one thread at a time, and learns nothing of the host's processors.
func NumCPU() int          { return 1 }
func GOMAXPROCS(n int) int { return 1 }
