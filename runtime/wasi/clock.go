package wasi

import (
	"crypto/rand"
	"math"
	"time"

	"github.com/arborjit/arbor/internal/stream"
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

func (s *System) clockResolution(a args) errno {
	if a.u32(0) >= numClocks {
		return errInvalid
	}
	return s.put64(a.u32(1), uint64(time.Microsecond))
}

func (s *System) clockTime(a args) errno {
	if a.u32(0) >= numClocks {
		return errInvalid
	}
	return s.put64(a.u32(2), s.now(a.u32(0)))
}

func (s *System) random(a args) errno {
	buffer, ok := s.bytes(a.u32(0), uint64(a.u32(1)))
	if !ok {
		return errFault
	}
	const step = 64 << 10
	for ; len(buffer) > 0 && s.ctx.Err() == nil; buffer = buffer[min(step, len(buffer)):] {
		rand.Read(buffer[:min(step, len(buffer))])
	}
	return success
}

const (
	subscriptionSize = 48
	eventSize        = 32
	maxSubscriptions = 4096

	eventClock = 0
	eventWrite = 2

	absoluteTime = 1
)

// poll waits for the first of some clocks. A descriptor is always ready, and its read may block.
func (s *System) poll(a args) errno {
	n := a.u32(2)
	if n == 0 || n > maxSubscriptions {
		return errInvalid
	}
	subscriptions, ok := s.bytes(a.u32(0), uint64(n)*subscriptionSize)
	if !ok {
		return errFault
	}
	// The events are those with the least wait, or whose time comes while waiting.
	events, waits := make([][eventSize]byte, n), make([]time.Duration, n)
	least := time.Duration(math.MaxInt64)
	for i := range events {
		subscription := subscriptions[i*subscriptionSize:]
		kind := subscription[8]
		if kind > eventWrite {
			return errInvalid
		}
		var e errno
		waits[i], e = s.waitFor(kind, subscription[16:])
		least = min(least, waits[i])
		copy(events[i][:8], subscription)
		le.PutUint16(events[i][8:], uint16(e))
		events[i][10] = kind
	}
	start := time.Now()
	if least > 0 && stream.Sleep(s.ctx, least) != nil {
		return errInterrupted
	}
	waited := max(least, time.Since(start))
	var ready []byte
	for i, wait := range waits {
		if wait <= waited {
			ready = append(ready, events[i][:]...)
		}
	}
	if e := s.put(a.u32(1), ready); e != success {
		return e
	}
	return s.put32(a.u32(3), uint32(len(ready)/eventSize))
}

// waitFor returns how long it is until an event, and the error that it will carry.
func (s *System) waitFor(kind byte, contents []byte) (time.Duration, errno) {
	id := le.Uint32(contents)
	if kind != eventClock {
		if s.descriptor(id) == nil {
			return 0, errBadFile
		}
		return 0, success
	}
	if id >= numClocks {
		return 0, errInvalid
	}
	timeout := le.Uint64(contents[8:])
	if le.Uint16(contents[24:])&absoluteTime != 0 {
		timeout -= min(timeout, s.now(id))
	}
	return time.Duration(min(timeout, math.MaxInt64)), success
}
