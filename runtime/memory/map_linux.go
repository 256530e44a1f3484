package memory

import (
	"bytes"
	"os"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

const noReserve = unix.MAP_NORESERVE

func readPolicy() policy {
	const strictAccounting, defaultMaxMappings = "2", 65530
	p := policy{
		rationed:  is64Bit == 0 || isLimited(unix.RLIMIT_AS) || isLimited(unix.RLIMIT_DATA),
		hugePages: strings.Contains(setting("/sys/kernel/mm/transparent_hugepage/enabled"), "[always]"),
	}
	p.overcommits = !p.rationed && setting("/proc/sys/vm/overcommit_memory") != strictAccounting && !locksNewPages()
	var err error
	if p.maxMappings, err = strconv.Atoi(setting("/proc/sys/vm/max_map_count")); err != nil {
		p.maxMappings = defaultMaxMappings
	}
	return p
}

// setting returns nothing for a file that cannot be read. It takes a third of the time of os.ReadFile.
func setting(path string) string {
	file, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return ""
	}
	defer func() { _ = unix.Close(file) }()
	var text [64]byte
	size, _ := unix.Read(file, text[:])
	return strings.TrimSpace(string(text[:max(size, 0)]))
}

func isLimited(resource int) bool {
	var limit unix.Rlimit
	return unix.Getrlimit(resource, &limit) != nil || limit.Cur != unix.RLIM_INFINITY
}

// locksNewPages reports whether mlockall makes the system back every writable page at once.
func locksNewPages() bool {
	pages, err := reserve(commitUnit, true)
	if err != nil {
		return true
	}
	defer func() { _ = release(pages) }()
	var resident byte
	_, _, _ = unix.Syscall(unix.SYS_MINCORE, uintptr(startOf(pages)), 1, uintptr(unsafe.Pointer(&resident)))
	return resident&1 != 0
}

// countMappings returns those of the whole process, or only ours if there is no /proc.
func countMappings() (count int) {
	maps, err := os.Open("/proc/self/maps")
	if err != nil {
		return int(leased.Load())
	}
	defer maps.Close()
	text := make([]byte, 64<<10)
	for err == nil {
		var size int
		size, err = maps.Read(text)
		count += bytes.Count(text[:size], []byte("\n"))
	}
	return count
}

func discard(pages []byte) bool { return unix.Madvise(pages, unix.MADV_DONTNEED) == nil }

func avoidHugePages(pages []byte) { _ = unix.Madvise(pages, unix.MADV_NOHUGEPAGE) }
