package native

import (
	"errors"
	"fmt"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

const isPortable = false

// HasSegmentBase reports false: Windows keeps the thread's own block in GS.
func HasSegmentBase() bool { return false }

func mapCode(size int) (writable, executable []byte, err error) {
	const reserveOnly = 0x4000000 // SEC_RESERVE
	section, err := windows.CreateFileMapping(windows.InvalidHandle, nil, windows.PAGE_EXECUTE_READWRITE|reserveOnly, 0, uint32(size), nil)
	if err != nil {
		return nil, nil, fmt.Errorf("CreateFileMapping: %w", err)
	}
	defer func() { _ = windows.CloseHandle(section) }()
	if executable, err = mapView(section, windows.FILE_MAP_READ|windows.FILE_MAP_EXECUTE, size); err != nil {
		return nil, nil, err
	}
	if writable, err = mapView(section, windows.FILE_MAP_WRITE, size); err != nil {
		return nil, nil, errors.Join(err, windows.UnmapViewOfFile(addressOf(executable)))
	}
	return writable, executable, nil
}

func mapView(section windows.Handle, access uint32, size int) ([]byte, error) {
	address, err := windows.MapViewOfFile(section, access, 0, 0, uintptr(size))
	if err != nil {
		return nil, fmt.Errorf("MapViewOfFile: %w", err)
	}
	return unsafe.Slice((*byte)(unsafe.Add(nil, address)), size), nil
}

func unmapCode(writable, executable []byte) error {
	return errors.Join(windows.UnmapViewOfFile(addressOf(writable)), windows.UnmapViewOfFile(addressOf(executable)))
}

func addressOf(pages []byte) uintptr { return uintptr(unsafe.Pointer(&pages[0])) }

// beginWrite commits pages in batches, in both views.
func (p *Pages) beginWrite(_, end int) error {
	const batch = 64 << 10
	if end <= p.committed {
		return nil
	}
	start, end := p.committed, min((end+batch-1)&^(batch-1), len(p.writable))
	_, err := windows.VirtualAlloc(addressOf(p.writable[start:]), uintptr(end-start), windows.MEM_COMMIT, windows.PAGE_READWRITE)
	if err == nil {
		_, err = windows.VirtualAlloc(addressOf(p.executable[start:]), uintptr(end-start), windows.MEM_COMMIT, windows.PAGE_EXECUTE_READ)
	}
	if err != nil {
		return fmt.Errorf("VirtualAlloc: %w", err)
	}
	p.committed = end
	return nil
}

func (p *Pages) endWrite(_, _ int) error { return nil }

// oneTick is in units of 100 ns, and negative because it is relative.
var oneTick = -int64(tickInterval / (100 * time.Nanosecond))

// waits returns the ticker's calls, and what ends its sleep. Sleep(1) would take 16 ms, so a nap
// starts a precise timer and waits for that.
func waits(c *clock) (nap, sleep systemCall, wake func(), err error) {
	const highResolution, allAccess = 2, 0x1F0003
	kernel := windows.NewLazySystemDLL("kernel32.dll")
	create, wait := kernel.NewProc("CreateWaitableTimerExW"), kernel.NewProc("WaitForSingleObject").Addr()
	timer, _, err := create.Call(0, 0, highResolution, allAccess)
	if timer == 0 { // before Windows 10, version 1803
		if timer, _, err = create.Call(0, 0, 0, allAccess); timer == 0 {
			return nap, sleep, nil, fmt.Errorf("CreateWaitableTimerEx: %w", err)
		}
	}
	event, err := windows.CreateEvent(nil, 0, 0, nil)
	if err != nil {
		return nap, sleep, nil, errors.Join(fmt.Errorf("CreateEvent: %w", err), windows.CloseHandle(windows.Handle(timer)))
	}
	c.beforeNap = systemCall{kernel.NewProc("SetWaitableTimer").Addr(), [4]uintptr{timer, uintptr(unsafe.Pointer(&oneTick))}}
	return systemCall{wait, [4]uintptr{timer, windows.INFINITE}}, systemCall{wait, [4]uintptr{uintptr(event), windows.INFINITE}},
		func() { _ = windows.SetEvent(event) }, nil
}

// tickAddress returns a function of Windows's own convention, which takes the clock.
func tickAddress() uintptr

// tickForever runs on the thread's own stack, as the functions that it calls need.
func tickForever(c *clock) { _, _, _ = syscall.SyscallN(tickAddress(), uintptr(unsafe.Pointer(c))) }
