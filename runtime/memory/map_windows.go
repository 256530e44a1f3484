package memory

import (
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

const canMap = true

// reserve is never asked for writable pages, since Windows does not overcommit.
func reserve(size int, _ bool) ([]byte, error) {
	address, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_RESERVE, windows.PAGE_NOACCESS)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(unsafe.Add(nil, address)), size), nil
}

func commit(pages []byte) error {
	_, err := windows.VirtualAlloc(addressOf(pages), uintptr(len(pages)), windows.MEM_COMMIT, windows.PAGE_READWRITE)
	return err
}

func renew(pages []byte) bool {
	if windows.VirtualFree(addressOf(pages), uintptr(len(pages)), windows.MEM_DECOMMIT) != nil {
		return false
	}
	// If someone else has just taken the last of the system's memory, a hole would fault.
	for commit(pages) != nil {
		time.Sleep(time.Millisecond)
	}
	return true
}

func discard(pages []byte) bool { return renew(pages) }

func release(pages []byte) error {
	return windows.VirtualFree(addressOf(pages), 0, windows.MEM_RELEASE)
}

func addressOf(pages []byte) uintptr { return uintptr(unsafe.Pointer(&pages[0])) }
