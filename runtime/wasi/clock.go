package wasi

import (
	"crypto/rand"
	"time"

	"github.com/arborjit/arbor/runtime/files"
)

// The clocks. Those of the process and the thread count elapsed time, as the monotonic one does.
const (
	realTimeClock = 0
	numClocks     = 4
)

func (s *System) now(clock uint32) uint64 {
	if clock == realTimeClock {
		return uint64(time.Now().UnixNano())
	}
	return uint64(time.Since(s.started)) + 1 // Go's runtime takes zero for a broken clock
}

func (s *System) clockResolution(a args) error {
	if a.u32(0) >= numClocks {
		return files.ErrInvalid
	}
	return s.put64(a.u32(1), uint64(time.Microsecond))
}

func (s *System) clockTime(a args) error {
	if a.u32(0) >= numClocks {
		return files.ErrInvalid
	}
	return s.put64(a.u32(2), s.now(a.u32(0)))
}

func (s *System) random(a args) error {
	buffer, ok := s.bytes(a.u32(0), uint64(a.u32(1)))
	if !ok {
		return files.ErrFault
	}
	const step = 64 << 10
	for ; len(buffer) > 0 && s.ctx.Err() == nil; buffer = buffer[min(step, len(buffer)):] {
		rand.Read(buffer[:min(step, len(buffer))])
	}
	return nil
}
