package backend

import (
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	kernel  = windows.NewLazySystemDLL("kernel32.dll")
	counter = kernel.NewProc("QueryPerformanceCounter")

	ticksPerSecond = sync.OnceValue(func() int64 { return query(kernel.NewProc("QueryPerformanceFrequency")) })
)

func query(function *windows.LazyProc) (count int64) {
	_, _, _ = function.Call(uintptr(unsafe.Pointer(&count))) // neither can fail
	return count
}

// elapsed cannot use Go's clock, which here ticks once a millisecond at best.
func elapsed() time.Duration {
	ticks, perSecond := query(counter), ticksPerSecond()
	return time.Duration(ticks/perSecond*1e9 + ticks%perSecond*1e9/perSecond)
}
