package main

// The command owns its process, so it may tune Go's runtime for a short life, and keep its output to itself.
// The library never does.

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/arborjit/arbor/internal/stream"
	"github.com/arborjit/arbor/runtime/memory"
)

func tuneProcess() {
	runtime.MemProfileRate = 0 // a sample would page in the tables that describe frames
	growStack(0)
	stream.ReserveStdout()
	touchHugePage := func() {}
	if os.Getenv("GOGC") == "" {
		spareSmallHeap()
		touchHugePage = useHugePage()
	}
	go func() { // what another processor can do meanwhile
		touchHugePage()
		memory.HasWalls() // which reads the system's settings
	}()
}

// growStack makes Go grow the stack while there is nothing on it to move. Otherwise it would double it
// several times deep in the compiler. It touches no memory if index is zero.
//
//go:noinline
func growStack(index int) byte {
	if index == 0 {
		return 0
	}
	var frame [40 << 10]byte
	frame[index] = 1
	return frame[index/2]
}

// spareSmallHeap lets Go's heap reach 16 MiB and not 4 for as long as little of it is live. That is enough
// to compile a small script, and the garbage of bound packages does not have its code marked all the time.
func spareSmallHeap() {
	restoreOnceLarge(debug.SetGCPercent(400))
}

func restoreOnceLarge(percent int) {
	const large = 6 << 20
	runtime.AddCleanup(new(*int), func(percent int) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		if metrics.Read(live); live[0].Value.Uint64() < large {
			restoreOnceLarge(percent)
		} else {
			debug.SetGCPercent(percent)
		}
	}, percent)
}
