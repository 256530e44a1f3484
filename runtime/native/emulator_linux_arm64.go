package native

// Before version 8.1, qemu-user ignores IC IVAU, and keeps running its translation of code that has
// been changed through another mapping. It does drop that when the page is made writable. So where a
// probe finds this fault, which no processor has, the page is writable for a moment after each change.

import (
	"encoding/binary"
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ignoresInvalidation is set once, before there are any Pages.
var ignoresInvalidation bool

func callProbe(code unsafe.Pointer) uint32

func probeInvalidation() error {
	if isPortable {
		return nil
	}
	writable, executable, err := mapCode(os.Getpagesize())
	if err != nil {
		return err
	}
	runsAsWritten := func(result uint32) bool {
		const movzW0, ret = 0x52800000, 0xD65F03C0
		binary.LittleEndian.PutUint32(writable, movzW0|result<<5)
		binary.LittleEndian.PutUint32(writable[4:], ret)
		syncCode(writable[:8], executable[:8])
		return callProbe(unsafe.Pointer(&executable[0])) == result
	}
	if ignoresInvalidation = !runsAsWritten(1) || !runsAsWritten(2); ignoresInvalidation && !runsAsWritten(3) {
		err = errors.New("this system goes on running code that has been replaced")
	}
	return errors.Join(err, unmapCode(writable, executable))
}

func tellEmulator(executable []byte) {
	if !ignoresInvalidation {
		return
	}
	start, end, _ := lines(executable, uintptr(os.Getpagesize()), true)
	for _, protection := range [...]uintptr{readExecute | unix.PROT_WRITE, readExecute} {
		_, _, _ = unix.RawSyscall(unix.SYS_MPROTECT, start, end-start, protection)
	}
}
