package native

// The handler of SIGSEGV keeps the rules of package os/signal for foreign code: it runs on the
// alternate stack, and passes on what is not its own to the handler that it replaced.

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/arborjit/arbor/runtime/memory"
)

// Only assembly reads these.
const (
	fencedSpan = memory.FencedSpan
	numFences  = memory.NumFences
)

var (
	fences      = &memory.Fences
	nextHandler uintptr

	_, _, _, _ = fencedSpan, numFences, fences, nextHandler
)

func faultHandler() uintptr

// signalAction is the kernel's struct sigaction.
type signalAction struct {
	handler, flags, restorer uintptr
	mask                     uint64
}

func exchangeFaultAction(action, old *signalAction) error {
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(unix.SIGSEGV),
		uintptr(unsafe.Pointer(action)), uintptr(unsafe.Pointer(old)), unsafe.Sizeof(action.mask), 0, 0)
	if errno != 0 {
		return fmt.Errorf("rt_sigaction: %w", errno)
	}
	return nil
}

// CatchFaults installs a signal handler for the whole process, for good. Native code that then faults
// on the guard pages of its own memory (see memory.NewFenced) seems to have called the exit Trap
// from just before the access, and sets Context.Faulted.
func CatchFaults() error { return catchFaults() }

var catchFaults = sync.OnceValue(func() error {
	const withInfo, onAlternateStack = 0x4, 0x08000000
	if !memory.CanFence() {
		return errors.New("guard pages need more address space than this process may have")
	}
	var action signalAction
	if err := exchangeFaultAction(nil, &action); err != nil {
		return err
	}
	if action.flags&withInfo == 0 || action.flags&onAlternateStack == 0 || action.handler <= 1 {
		return errors.New("SIGSEGV has no handler that guard pages could pass other faults on to")
	}
	nextHandler, action.handler = action.handler, faultHandler()
	return exchangeFaultAction(&action, nil)
})
