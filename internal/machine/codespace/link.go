package codespace

import (
	"encoding/binary"
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// callee is what the linker knows of a function. An offset of zero means none.
type callee struct {
	code, stub uint32
	relay      uint32 // in the image being linked
	lastCall   callID
}

// callID is an index of linker.calls. Zero is no call.
type callID int32

// call is a call that can be patched. It is in two lists: its callee's and its routine's.
type call struct {
	at, word, relay uint32
	callee          ssa.FuncID
	previous, next  callID // of the same callee
	sibling         callID // the one before in the same routine, or the next that is free
}

type linker struct {
	callees  []callee // the builtins, then the functions
	calls    []call
	freeCall callID
	image    []byte // of the routine being placed
}

func (s *Space) callee(fn ssa.FuncID) *callee { return &s.callees[int(fn)+len(s.layout.Builtins)] }

func (s *Space) isCall(link backend.Link) bool { return int(link.Callee) >= -len(s.layout.Builtins) }

func (c *callee) target() uint32 {
	if c.code != 0 {
		return c.code
	}
	return c.stub
}

func (s *Space) indirectTarget(c *callee) uint32 {
	if s.layout.IndirectStub {
		return c.code
	}
	return c.target()
}

func (s *Space) writeStub(fn ssa.FuncID) (uint32, error) {
	s.image = s.encoder.AppendStub(s.image[:0], fn)
	offset, err := s.cut(uint64(len(s.image)), stubAlignment)
	if err != nil {
		return 0, err
	}
	return offset, s.store.Write(offset, s.image)
}

// prepareLinks writes the stubs that code needs, and leaves the code and its relays in the image.
func (s *Space) prepareLinks(code *backend.Code) error {
	for _, link := range code.Links {
		if count := s.signatures.len(); int(link.Callee) >= count {
			return fmt.Errorf("linking a call to function %d: there are %d", link.Callee, count)
		}
		if !s.isCall(link) {
			continue
		}
		c := s.callee(link.Callee)
		// Code that may be removed has its stub ready, so that Remove works in a full space.
		if c.relay = 0; c.stub == 0 && link.Callee >= 0 && (c.code == 0 || s.isLiving) && s.store.CanPatch(link.Offset) {
			stub, err := s.writeStub(link.Callee)
			if err != nil {
				return err
			}
			c.stub = stub
		}
	}
	s.image = append(s.image[:0], code.Bytes...)
	for _, link := range code.Links {
		if s.isCall(link) && (s.layout.ShortCalls || !s.store.CanPatch(link.Offset)) && s.callee(link.Callee).relay == 0 {
			s.callee(link.Callee).relay = uint32(len(s.image))
			s.image = s.encoder.AppendRelay(s.image, link.Callee)
		}
	}
	return nil
}

// link fills in the image for the place of r.
func (s *Space) link(r *Routine, links []backend.Link) error {
	for _, link := range links {
		if !s.isCall(link) {
			if err := s.encoder.Relocate(s.image, link, r.Address); err != nil {
				return err
			}
			continue
		}
		c, field := s.callee(link.Callee), s.image[link.Offset:]
		site := call{at: r.offset + link.Offset, word: binary.LittleEndian.Uint32(field), relay: r.offset + c.relay, callee: link.Callee}
		to := site.relay
		if s.store.CanPatch(link.Offset) {
			to = c.target()
			s.list(site, r)
		}
		binary.LittleEndian.PutUint32(field, s.aim(&site, to))
	}
	return nil
}

func (s *Space) aim(site *call, to uint32) uint32 {
	word, reaches := s.encoder.Aim(site.word, site.at, to)
	if !reaches {
		word, _ = s.encoder.Aim(site.word, site.at, site.relay)
	}
	return word
}

func (s *Space) list(site call, r *Routine) {
	id, c := s.freeCall, s.callee(site.callee)
	if id == 0 {
		id, s.calls = callID(len(s.calls)), append(doubled(s.calls), call{})
	}
	s.freeCall = s.calls[id].sibling
	site.previous, site.sibling = c.lastCall, r.lastCall
	s.calls[id], s.calls[c.lastCall].next = site, id
	c.lastCall, r.lastCall = id, id
}

// unlink takes the calls that a routine makes off their callees' lists.
func (s *Space) unlink(r *Routine) {
	for r.lastCall != 0 {
		id := r.lastCall
		site := &s.calls[id]
		if s.calls[site.previous].next = site.next; site.next != 0 {
			s.calls[site.next].previous = site.previous
		} else {
			s.callee(site.callee).lastCall = site.previous
		}
		r.lastCall, site.sibling, s.freeCall = site.sibling, s.freeCall, id
	}
}

// redirect sends every call of fn to the code at an offset, or for zero to Go.
func (s *Space) redirect(fn ssa.FuncID, code uint32) {
	c := s.callee(fn)
	replaces := c.code != 0
	c.code = code
	s.store.SetTable(fn, s.indirectTarget(c))
	for id := c.lastCall; id != 0; id = s.calls[id].previous {
		s.store.Patch(s.calls[id].at, s.aim(&s.calls[id], c.target()))
	}
	// No thread may go on running an old call, since the code that it leads to will be freed.
	if replaces && c.lastCall != 0 {
		s.store.Publish()
	}
}
