package time

import (
	"internal/chans"
	"internal/sched"
	"unsafe"
)

// deadline returns the reading of the clock after d, which is never zero.
func deadline(d Duration) int64 {
	if when := sched.Now() + int64(max(d, 0)); when > 0 {
		return when
	}
	return 1<<63 - 1
}

// setClock reports whether the channel's clock was running.
func setClock(c <-chan Time, when int64, period Duration) bool {
	clock := chans.Clock[Time]{When: when, Period: int64(period), Element: timeOfTick}
	return chans.SetClock(*(**chans.Chan[Time])(unsafe.Pointer(&c)), clock)
}

func timeOfTick(late int64) Time { return Now().Add(-Duration(late)) }

type Timer struct {
	C   <-chan Time
	set func(when int64) (wasRunning bool)
}

func NewTimer(d Duration) *Timer {
	c := After(d)
	return &Timer{c, func(when int64) bool { return setClock(c, when, 0) }}
}

func After(d Duration) <-chan Time {
	c := make(chan Time)
	setClock(c, deadline(d), 0)
	return c
}

func (t *Timer) Stop() bool {
	if t.set == nil {
		panic("time: Stop called on uninitialized Timer")
	}
	return t.set(0)
}

func (t *Timer) Reset(d Duration) bool {
	if t.set == nil {
		panic("time: Reset called on uninitialized Timer")
	}
	return t.set(deadline(d))
}

// alarm is the state of AfterFunc. While it is set, a goroutine watches it.
type alarm struct {
	f         func()
	when      int64
	isWatched bool
	watcher   sched.Ticket
}

func AfterFunc(d Duration, f func()) *Timer {
	a := &alarm{f: f}
	a.set(deadline(d))
	return &Timer{set: a.set}
}

func (a *alarm) set(when int64) (wasRunning bool) {
	if a.watcher.Wake(0); when != 0 && !a.isWatched {
		sched.GoDaemon(a.watch)
		a.isWatched = true
	}
	wasRunning, a.when = a.when != 0, when
	return wasRunning
}

func (a *alarm) watch() {
	for a.when > sched.Now() {
		a.watcher = sched.Prepare()
		sched.ParkUntil(sched.Sleep, a.when)
	}
	isDue := a.when != 0
	if a.when, a.isWatched = 0, false; isDue {
		sched.Go(a.f)
	}
}

type Ticker struct {
	C <-chan Time
	c <-chan Time // the script can change C
}

func NewTicker(d Duration) *Ticker {
	if d <= 0 {
		panic("non-positive interval for NewTicker")
	}
	c := Tick(d)
	return &Ticker{c, c}
}

func Tick(d Duration) <-chan Time {
	if d <= 0 {
		return nil
	}
	c := make(chan Time)
	setClock(c, deadline(d), d)
	return c
}

func (t *Ticker) Stop() {
	if t.c != nil {
		setClock(t.c, 0, 0)
	}
}

func (t *Ticker) Reset(d Duration) {
	if d <= 0 {
		panic("non-positive interval for Ticker.Reset")
	}
	if t.c == nil {
		panic("time: Reset called on uninitialized Ticker")
	}
	setClock(t.c, deadline(d), d)
}
