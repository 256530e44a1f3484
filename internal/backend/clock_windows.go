package backend

import (
	"sync"
	"syscall"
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
	// Neither function can fail. LazyProc.Call would allocate.
	_, _, _ = syscall.SyscallN(function.Addr(), uintptr(unsafe.Pointer(&count)))
	return count
}

// elapsed cannot use Go's clock, which here ticks once a millisecond at best.
func elapsed() time.Duration {
	ticks, perSecond := query(counter), ticksPerSecond()
	return time.Duration(ticks/perSecond*1e9 + ticks%perSecond*1e9/perSecond)
}
