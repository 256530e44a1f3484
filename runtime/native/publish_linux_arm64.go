package native

import (
	"fmt"
	"sync"

	"golang.org/x/sys/unix"
)

// The commands of membarrier(2), which Linux has had on arm64 since 4.16.
const syncCores, registerSyncCores = 1 << 5, 1 << 6

func membarrier(command uintptr) error {
	if _, _, errno := unix.RawSyscall(unix.SYS_MEMBARRIER, command, 0, 0); errno != 0 {
		return fmt.Errorf("membarrier: %w", errno)
	}
	return nil
}

// prepareToPublish fails where new code could not be made safe for other threads.
var prepareToPublish = sync.OnceValue(func() error {
	if err := membarrier(registerSyncCores); err != nil {
		return err
	}
	return probeInvalidation()
})

// publish interrupts the processors that run this process. Once registered, it cannot fail.
func publish() { _ = membarrier(syncCores) }

// hostCaches may ask the kernel, which answers for the whole system if its processors differ.
var hostCaches = sync.OnceValue(readCacheType)

func readCacheType() cacheType
