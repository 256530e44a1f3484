package native

// On arm64, instruction fetch does not see stores by itself. The Arm Architecture Reference Manual, in
// "Concurrent modification and execution of instructions" and "Synchronization and coherency issues
// between data and instruction accesses", asks for three steps:
//
//  1. The writer cleans the data cache to the point of unification (DC CVAU), and waits (DSB ISH).
//  2. It invalidates the instruction caches of all processors (IC IVAU), and waits again.
//  3. Each processor that will run the code discards what it has fetched ahead, by a context
//     synchronization event: an ISB, or an exception.
//
// syncCode takes the first two and the writer's own third. Pages.Publish takes the third on the others.
// Only a B or BL, replaced by another in one aligned store, may be run by them before that.

import "unsafe"

// cacheType is the register CTR_EL0.
type cacheType uint64

func (c cacheType) instructionLine() uintptr { return 4 << (c & 15) }
func (c cacheType) dataLine() uintptr        { return 4 << (c >> 16 & 15) }
func (c cacheType) needsCleaning() bool      { return c>>28&1 == 0 } // the bit IDC
func (c cacheType) needsInvalidation() bool  { return c>>29&1 == 0 } // the bit DIC

func cleanData(start, end, line uintptr)
func invalidateInstructions(start, end, line uintptr)

// syncCode makes the bytes just written through one view the instructions that the other runs. An
// instruction cache may be indexed by the virtual address, so it is given the one that runs.
func syncCode(writable, executable []byte) {
	caches := hostCaches()
	cleanData(lines(writable, caches.dataLine(), caches.needsCleaning()))
	invalidateInstructions(lines(executable, caches.instructionLine(), caches.needsInvalidation()))
	tellEmulator(executable)
}

// lines returns the range of cache lines that hold some bytes. It is empty if only the barriers are needed.
func lines(bytes []byte, line uintptr, needed bool) (start, end, step uintptr) {
	if !needed {
		return 0, 0, line
	}
	start = uintptr(unsafe.Pointer(unsafe.SliceData(bytes)))
	return start &^ (line - 1), start + uintptr(len(bytes)), line
}
