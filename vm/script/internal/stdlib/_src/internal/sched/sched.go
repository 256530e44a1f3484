// Package sched starts, parks and wakes goroutines. The host switches between them.
//
// Only the script's own code is preempted, so library code needs no locks. But a failed call can stop
// it at any branch or call. So one step, Ticket.Wake, commits each exchange between goroutines.
package sched

// goroutine and the variable run are laid out as package instance expects.
type goroutine struct {
	next   *goroutine // in the queue
	turn   uint32     // counts the ends of its waits
	token  int32      // what ended the last
	body   func()     // until it starts
	index  uint32     // the host's name for it, once it has started
	serial uint32     // its number in reports
	id     ID
	daemon bool
}

var run struct {
	current *goroutine
	// next runs before the queue, for the rest of the time slice, as in Go.
	next    *goroutine
	head    *goroutine
	tail    **goroutine
	count   uint32
	serials uint32
	ids     ID
	random  uint32
	first   goroutine

	anyAbandoned bool
}

// Reason is why a goroutine waits.
type Reason uint32

const (
	ChanReceive Reason = iota
	ChanSend
	ChanReceiveNil
	ChanSendNil
	Select
	SelectNoCases
	Sleep
	MutexLock
	RWMutexLock
	RWMutexRLock
	CondWait
	WaitGroupWait
	Coroutine
)

// The tokens with which the host ends a wait.
const TimedOut, Retry = -1, -2

func park(why Reason)
func parkUntil(why Reason, when int64)
func yield()
func goexit()
func abandoned(id ID) bool

// Now reads the monotonic clock, as time.Now does.
func Now() int64

// Fatal ends the call with an error that cannot be recovered from.
//
//go:noescape
func Fatal(message string)

func Go(body func()) {
	g := start(body)
	run.serials++
	run.count++
	run.next = g
}

// GoAndSet is Go and a store, with no stop between.
func GoAndSet[T any](body func(), place *T, value T) {
	g := start(body)
	*place = value
	run.serials++
	run.count++
	run.next = g
}

// GoDaemon starts a goroutine that is neither counted nor reported.
func GoDaemon(body func()) {
	g := start(body)
	g.daemon = true
	run.next = g
}

// start returns a goroutine for run.next. It is how the compiler knows that a script has any.
func start(body func()) *goroutine {
	if body == nil {
		Fatal("go of nil func value")
	}
	g := &goroutine{body: body, serial: run.serials + 1}
	makeWay()
	return g
}

func makeWay() {
	if g := run.next; g != nil {
		g.next = nil
		*run.tail = g
		run.tail = &g.next
		run.next = nil
	}
}

// Ticket is the right to end one wait of one goroutine.
type Ticket struct {
	g    *goroutine
	turn uint32
}

// Prepare returns the ticket for the current goroutine's next Park.
func Prepare() Ticket {
	g := run.current
	g.turn++
	return Ticket{g, g.turn}
}

// Valid is false once the wait has ended, also by a timeout or by the end of its goroutine.
func (t Ticket) Valid() bool { return t.g != nil && t.g.turn == t.turn }

// Wake makes Park return token, if the ticket is valid.
func (t Ticket) Wake(token int32) {
	if g := t.g; g != nil && g.turn == t.turn {
		makeWay()
		g.turn++
		g.token = token
		run.next = g
	}
}

// WakeAndSet is Wake and a store, with no stop between.
func (t Ticket) WakeAndSet(token int32, word *uint32, value uint32) {
	if g := t.g; g != nil && g.turn == t.turn {
		makeWay()
		*word = value
		g.turn++
		g.token = token
		run.next = g
	}
}

func Park(why Reason) (token int32) {
	park(why)
	return run.current.token
}

// ParkUntil returns TimedOut once Now has reached when.
func ParkUntil(why Reason, when int64) (token int32) {
	parkUntil(why, when)
	return run.current.token
}

// Yield goes to the end of the queue.
func Yield() {
	makeWay()
	yield()
}

// Goexit runs the deferred calls of the current goroutine, and ends it.
func Goexit() {
	makeWay()
	goexit()
}

func Count() int { return int(run.count) }

// Random returns a number below n.
func Random(n uint32) uint32 {
	x := run.random
	x ^= x << 13
	x ^= x >> 17
	x ^= x << 5
	run.random = x
	return uint32(uint64(x) * uint64(n) >> 32)
}

// ID names the holder of a lock. It is never zero.
type ID uint32

func Self() ID {
	g := run.current
	for g.id == 0 {
		if run.ids++; !Abandoned(run.ids) {
			g.id = run.ids
		}
	}
	return g.id
}

// Abandoned reports whether a goroutine was ended by a failure, and so will never unlock anything.
func Abandoned(id ID) bool { return run.anyAbandoned && abandoned(id) }
