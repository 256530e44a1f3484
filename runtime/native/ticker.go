package native

// Native code cannot be preempted, so it must be told when to visit Go. A goroutine cannot do the
// telling: with one processor, or while the collector waits to stop the world, it would never run.
// The ticker is therefore a goroutine that stays in a system call for good, as far as the scheduler
// knows, and runs a loop in assembly.
//
// Each stack has an alarm, which is set by storing the address of its limit. Every millisecond the
// ticker rings the alarms that are set: it stores pollDue in the limit and clears the alarm. Only a
// poll sets it again, so calls pay nothing, idle stacks cost nothing, and the ticker sleeps
// once a tick finds no news. It takes no lock, since the holder might be waiting for a poll.

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

const (
	pollDue      = ^uintptr(0)
	tickInterval = time.Millisecond
	maxAlarms    = 1 << 17

	// ringing is in an alarm while the ticker writes the limit.
	ringing = 1
)

// The ticker's moods.
const (
	asleep = iota
	drowsy // no alarm was set since the last tick
	alert
)

// systemCall is one that the ticker makes. On Windows, the number is the address of a function.
type systemCall struct {
	number uintptr
	args   [4]uintptr
}

// clock is what the ticker reads and writes.
type clock struct {
	beforeNap systemCall //nolint:unused // Only Windows has one.
	nap       systemCall // waits for one tick
	sleep     systemCall // waits for wake, or not at all if that came first
	wake      func()

	mood    atomic.Uint32
	running atomic.Uint32
	used    atomic.Uint32 // how many alarms were ever handed out
	alarms  [maxAlarms]atomic.Uintptr
}

var (
	theClock clock

	alarmsLock sync.Mutex
	freeAlarms []alarm
)

// alarm indexes clock.alarms.
type alarm uint32

func newAlarm() (alarm, error) {
	alarmsLock.Lock()
	defer alarmsLock.Unlock()
	if last := len(freeAlarms) - 1; last >= 0 {
		a := freeAlarms[last]
		freeAlarms = freeAlarms[:last]
		return a, nil
	}
	switch theClock.used.Load() {
	case 0:
		var err error
		if theClock.nap, theClock.sleep, theClock.wake, err = waits(&theClock); err != nil {
			return 0, err
		}
		go runTicker()
	case maxAlarms:
		return 0, errors.New("too many instances run native code: the limit is 131,072")
	}
	return alarm(theClock.used.Add(1) - 1), nil
}

// The runtime takes a goroutine that starts in a function of this name for one of its own. It then
// joins no synctest bubble, which would wait for it for ever, and is not reported as a leak.
//
//go:linkname runTicker runtime.arborTicker
func runTicker() { tickForever(&theClock) }

// set lowers a limit to floor until the next tick.
func (a alarm) set(limit *uintptr, floor uintptr) {
	for theClock.running.Load() == 0 {
		runtime.Gosched()
	}
	*limit = floor
	theClock.alarms[a].Store(uintptr(unsafe.Pointer(limit)))
	if theClock.mood.Swap(alert) == asleep {
		theClock.wake()
	}
}

// free returns once the ticker can no longer write the limit.
func (a alarm) free() {
	word := &theClock.alarms[a]
	for old := word.Load(); old == ringing || !word.CompareAndSwap(old, 0); old = word.Load() {
		runtime.Gosched()
	}
	alarmsLock.Lock()
	defer alarmsLock.Unlock()
	freeAlarms = append(freeAlarms, a)
}
