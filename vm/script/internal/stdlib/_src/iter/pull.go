package iter

import "internal/sched"

type pullState uint8

const (
	unstarted pullState = iota
	idle                // the sequence waits in yield
	wanted              // it runs, and the caller waits
	offered             // it has yielded an element that the caller has yet to take
	finished
)

// puller runs a sequence on a goroutine of its own. Each side wakes the other and then changes the state, so
// a stopped call loses no element that it had not taken.
type puller[V any] struct {
	seq              Seq[V]
	state            pullState
	element          V
	isStopped        bool
	failure          any // the sequence's panic
	hasExited        bool
	caller, sequence sched.Ticket
}

func (p *puller[V]) run() {
	p.hasExited = true
	defer func() {
		p.failure = recover()
		p.caller.Wake(0)
		p.state = finished
	}()
	p.seq(p.yield)
	p.hasExited = false
}

func (p *puller[V]) yield(element V) bool {
	if p.isStopped {
		return false
	}
	if p.state != wanted {
		panic("iter.Pull: yield called again before next")
	}
	p.caller.Wake(0)
	for p.element, p.state = element, offered; p.state != wanted; sched.Park(sched.Coroutine) {
		p.sequence = sched.Prepare()
	}
	return !p.isStopped
}

// resume runs the sequence until it yields or ends, and passes on how it ended.
func (p *puller[V]) resume() {
	switch p.state {
	case unstarted:
		sched.GoAndSet(p.run, &p.state, wanted)
	case idle:
		p.sequence.Wake(0)
		p.state = wanted
	case wanted:
		if p.caller.Valid() {
			panic("iter.Pull: next called again before yield")
		}
	}
	for ; p.state == wanted; sched.Park(sched.Coroutine) {
		p.caller = sched.Prepare()
	}
	if failure := p.failure; p.state == finished && p.hasExited {
		if p.failure, p.hasExited = nil, false; failure != nil {
			panic(failure)
		}
		sched.Goexit()
	}
}

func (p *puller[V]) next() (element V, ok bool) {
	if p.resume(); p.state == offered {
		element, p.element, p.state, ok = p.element, element, idle, true
	}
	return element, ok
}

func (p *puller[V]) stop() {
	if p.isStopped = true; p.state == unstarted {
		p.state = finished
	}
	for p.state != finished {
		p.next()
	}
}

func Pull[V any](seq Seq[V]) (next func() (V, bool), stop func()) {
	p := &puller[V]{seq: seq}
	return p.next, p.stop
}

type pair[K, V any] struct {
	key   K
	value V
}

func Pull2[K, V any](seq Seq2[K, V]) (next func() (K, V, bool), stop func()) {
	p := &puller[pair[K, V]]{seq: func(yield func(pair[K, V]) bool) {
		seq(func(key K, value V) bool { return yield(pair[K, V]{key, value}) })
	}}
	return func() (K, V, bool) {
		both, ok := p.next()
		return both.key, both.value, ok
	}, p.stop
}
