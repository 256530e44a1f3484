package wasi

import (
	"math"
	"time"

	"github.com/arborjit/arbor/internal/stream"
	"github.com/arborjit/arbor/runtime/files"
)

const (
	subscriptionSize = 48
	eventSize        = 32
	maxSubscriptions = 4096

	eventClock = 0
	eventRead  = 1
	eventWrite = 2

	absoluteTime = 1 // a flag of a subscription
	hungUp       = 1 // a flag of an event
)

// subscription is something to wait for: a time, or a descriptor that is ready.
type subscription struct {
	tag   uint64
	kind  byte
	id    uint32
	after time.Duration // from the start of the call, for a clock
}

func (s *System) subscriptions(address, count uint32) ([]subscription, error) {
	if count == 0 || count > maxSubscriptions {
		return nil, files.ErrInvalid
	}
	records, ok := s.bytes(address, uint64(count)*subscriptionSize)
	if !ok {
		return nil, files.ErrFault
	}
	list := make([]subscription, count)
	for i := range list {
		record := records[i*subscriptionSize:]
		sub := subscription{tag: le.Uint64(record), kind: record[8], id: le.Uint32(record[16:])}
		if sub.kind > eventWrite {
			return nil, files.ErrInvalid
		}
		timeout := le.Uint64(record[24:])
		if le.Uint16(record[40:])&absoluteTime != 0 {
			timeout -= min(timeout, s.now(sub.id))
		}
		sub.after = time.Duration(min(timeout, math.MaxInt64))
		list[i] = sub
	}
	return list, nil
}

// poll waits until there are events, and stores all that there are by then.
func (s *System) poll(a args) error {
	list, err := s.subscriptions(a.u32(0), a.u32(2))
	if err != nil {
		return err
	}
	var events []byte
	for waited := time.Duration(0); ; {
		var ends []*stream.End
		limit := time.Duration(math.MaxInt64)
		for _, sub := range list {
			switch state, end, err := s.check(sub, waited); {
			case state.Ready || err != nil:
				events = appendEvent(events, sub, state, err)
			case sub.kind == eventClock:
				limit = min(limit, sub.after-waited)
			default:
				ends = append(ends, end)
			}
		}
		if events != nil {
			break
		}
		more, err := stream.Wait(s.ctx, limit, ends)
		if waited += more; err != nil {
			return err
		}
	}
	if err := s.put(a.u32(1), events); err != nil {
		return err
	}
	return s.put32(a.u32(3), uint32(len(events)/eventSize))
}

func (s *System) check(sub subscription, waited time.Duration) (stream.Readiness, *stream.End, error) {
	if sub.kind == eventClock {
		if sub.id >= numClocks {
			return stream.Readiness{}, nil, files.ErrInvalid
		}
		return stream.Readiness{Ready: waited >= sub.after}, nil, nil
	}
	d, err := s.descriptor(sub.id, rightPoll)
	switch {
	case err != nil:
		return stream.Readiness{}, nil, err
	case sub.kind == eventRead:
		return d.Poll(files.Read)
	}
	return d.Poll(files.Write)
}

func appendEvent(events []byte, sub subscription, state stream.Readiness, err error) []byte {
	event := [eventSize]byte{10: sub.kind}
	le.PutUint64(event[:], sub.tag)
	le.PutUint16(event[8:], uint16(files.ErrnoOf(err)))
	le.PutUint64(event[16:], uint64(state.Bytes))
	if state.HungUp {
		event[24] = hungUp
	}
	return append(events, event[:]...)
}
