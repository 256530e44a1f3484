package memory

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"
)

// policy is what the system allows.
type policy struct {
	overcommits bool // writable pages cost nothing until they are touched
	rationed    bool // address space or data is limited, and Go's heap needs its share
	hugePages   bool // the first touch of a large mapping takes megabytes, unless told otherwise
	maxMappings int  // zero if there is no limit
}

var thePolicy = sync.OnceValue(readPolicy)

// hugeFrom is how many bytes a region uses before huge pages are worth their size.
const hugeFrom = 4 << 20

// span is the mapping under a region: one commitUnit that ends in the header, then the region.
//
// Where the system overcommits, all of it is writable from the start. Growing then takes no system
// call, and neighbouring spans count as one mapping. Elsewhere pages are committed as it grows.
type span struct {
	lease      *Lease
	pages      []byte
	committed  int  // of the region
	smallUntil int  // huge pages are off until the region is larger; zero if they are not off
	fenced     bool // see fence.go
}

func newSpan(size int, fenced bool) (*span, error) {
	s, rules := &span{fenced: fenced}, thePolicy()
	rules.overcommits = rules.overcommits && !fenced
	var err error
	s.lease, err = NewLease(2, func() (func() error, error) {
		slack := 0
		if rules.overcommits && size == guestSpan && leased.Load() <= fewMappings {
			slack = placingSlack
		}
		pages, err := reserve(commitUnit+size+slack, rules.overcommits)
		if err != nil {
			return nil, err
		}
		if !rules.overcommits {
			if err := commit(pages[:commitUnit]); err != nil {
				return nil, errors.Join(err, release(pages))
			}
		}
		if s.pages = pages; slack > 0 {
			s.pages = placed(pages)[:commitUnit+size]
		}
		unlist := func() {}
		if fenced {
			if unlist, err = listFence(uint64(uintptr(unsafe.Pointer(&pages[commitUnit])))); err != nil {
				return nil, errors.Join(err, release(pages))
			}
		}
		return func() error {
			unlist()
			return release(pages)
		}, nil
	})
	if err != nil {
		return nil, fmt.Errorf("reserving %d bytes of address space: %w", size, err)
	}
	if rules.overcommits {
		s.committed = size
		if rules.hugePages {
			s.smallUntil = hugeFrom
			avoidHugePages(s.pages)
		}
	}
	return s, nil
}

func (s *span) header() []byte { return s.pages[commitUnit-HeaderSize : commitUnit] }
func (s *span) region() []byte { return s.pages[commitUnit:] }

func (s *span) grow(size int, sparse bool) error {
	switch {
	case s.smallUntil != 0 && sparse:
		s.smallUntil = max(s.smallUntil, size+hugeFrom)
	case s.smallUntil != 0 && size > s.smallUntil:
		// No advice restores the system's default, but a new mapping has it.
		renew(s.region()[s.smallUntil:])
		s.smallUntil = 0
	case size > s.committed:
		fresh := s.region()[s.committed:size]
		if err := leavingHeadroom(func() error { return commit(fresh) }); err != nil {
			return err
		}
		s.committed = size
	}
	return nil
}
