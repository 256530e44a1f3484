// Package space installs compiled ST200 code, and runs it on the emulator.
//
// The code region starts with the call table, the division routines, and for each function a stub
// that calls out to the host. Functions follow as they are installed. A call goes straight to its
// callee's code or stub, and is redirected when the callee is installed. If that is out of reach it
// goes to a veneer after its own function, which jumps through the table.
package space

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sort"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/cpu"
	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	codeAlignment = 8
	stubSize      = 8
	veneerSize    = 20
)

var errClosed = errors.New("the code space is closed")

// function is installed code. It does not change.
type function struct {
	id         ssa.FuncID
	sig        ssa.Signature
	start, end uint32
	stops      []backend.Stop
}

type callSite struct{ call, veneer uint32 }

// Space is the backend.CodeSpace of the ST200.
type Space struct {
	convention abi.Convention
	sigs       []ssa.Signature
	region     *memory.Memory
	bytes      []byte // all of the region, of which the first used hold something
	code       *cpu.Code
	stubs      uint32 // the address of the first

	mutex     sync.RWMutex
	used      int
	functions []*function // by address; an Entry is one more than the index
	callers   map[ssa.FuncID][]callSite
}

// New returns a space without compiled code.
func New(config backend.SpaceConfig) (*Space, error) {
	convention, err := abi.NewConvention(config.Regs)
	if err != nil {
		return nil, err
	}
	library, err := routines()
	if err != nil {
		return nil, fmt.Errorf("assembling the division routines: %w", err)
	}
	libraryAt := align(4 * (abi.NumRoutines + len(config.Funcs)))
	stubsAt := align(libraryAt + len(library.Image))
	s := &Space{
		convention: convention, sigs: config.Funcs, stubs: addressOf(stubsAt),
		used: stubsAt + stubSize*len(config.Funcs), callers: make(map[ssa.FuncID][]callSite),
	}
	if s.used > abi.RegionSize {
		return nil, fmt.Errorf("%d functions do not fit in the %d MiB of st200 code", len(config.Funcs), abi.RegionSize>>20)
	}
	size := abi.RegionSize
	if config.MaxCodeBytes > 0 {
		size = min(size, s.used+align(min(config.MaxCodeBytes, size)))
	}
	if s.region, err = newRegion(size); err != nil {
		return nil, err
	}
	s.bytes = s.region.Bytes()
	s.code = cpu.NewCode(abi.CodeBase, s.bytes, false)
	copy(s.bytes[libraryAt:], library.Image)
	s.setTarget(abi.Divide32, addressOf(libraryAt)+library.Labels["divide32"])
	s.setTarget(abi.Divide64, addressOf(libraryAt)+library.Labels["divide64"])
	callOut, back := isa.Instr{Op: isa.Syscall, Imm: int32(abi.CallOut)}, isa.Instr{Op: isa.GotoLink}
	for fn := range config.Funcs {
		stub := s.stubs + stubSize*uint32(fn)
		s.putWord(stub, callOut.Encode()|isa.StopBit)
		s.putWord(stub+4, back.Encode()|isa.StopBit)
		s.setTarget(ssa.FuncID(fn), stub)
	}
	return s, nil
}

// newRegion returns zeroed memory that takes pages only as they are touched.
func newRegion(size int) (*memory.Memory, error) {
	region, err := memory.New(uint32(size))
	if err != nil {
		return nil, err
	}
	if err := region.Grow(uint64(size)); err != nil {
		return nil, errors.Join(err, region.Close())
	}
	return region, nil
}

func align(size int) int          { return (size + codeAlignment - 1) &^ (codeAlignment - 1) }
func addressOf(offset int) uint32 { return abi.CodeBase + uint32(offset) }

func (s *Space) at(address uint32) []byte { return s.bytes[address-abi.CodeBase:] }

func (s *Space) word(address uint32) uint32 { return binary.LittleEndian.Uint32(s.at(address)) }

func (s *Space) putWord(address, word uint32) { binary.LittleEndian.PutUint32(s.at(address), word) }

func tableEntry(fn ssa.FuncID) uint32 { return abi.CallTable + 4*uint32(fn) }

// setTarget writes the call table, which running machines may be reading.
func (s *Space) setTarget(fn ssa.FuncID, address uint32) {
	atomic.StoreUint32((*uint32)(unsafe.Pointer(&s.at(tableEntry(fn))[0])), cpu.LittleEndian(address))
}

// Install copies code in and makes it what every call to its function runs.
func (s *Space) Install(code *backend.Code) (backend.Entry, error) {
	if code.Func < 0 || int(code.Func) >= len(s.sigs) {
		return 0, fmt.Errorf("function %d is not one of the %d of this code space", code.Func, len(s.sigs))
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	entry, err := s.add(code, s.sigs[code.Func])
	if err != nil {
		return 0, err
	}
	start := s.functions[entry-1].start
	for _, site := range s.callers[code.Func] {
		s.aim(site, start)
	}
	s.setTarget(code.Func, start)
	return entry, nil
}

// InstallVariant copies in code that only Machine.Call enters.
func (s *Space) InstallVariant(code *backend.Code, sig ssa.Signature) (backend.Entry, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.add(code, sig)
}

func (s *Space) add(code *backend.Code, sig ssa.Signature) (backend.Entry, error) {
	if s.bytes == nil {
		return 0, errClosed
	}
	start := addressOf(s.used)
	f := &function{code.Func, sig, start, start + uint32(len(code.Bytes)), append([]backend.Stop(nil), code.Stops...)}
	veneers := make(map[ssa.FuncID]uint32)
	for _, link := range code.Links {
		if int(link.Callee) >= len(s.sigs) {
			return 0, fmt.Errorf("function %d calls %d, which is not one of the %d of this code space", code.Func, link.Callee, len(s.sigs))
		}
		if link.Callee >= -abi.NumRoutines && veneers[link.Callee] == 0 {
			veneers[link.Callee] = f.end + veneerSize*uint32(len(veneers))
		}
	}
	size := align(len(code.Bytes) + veneerSize*len(veneers))
	if size > len(s.bytes)-s.used {
		return 0, fmt.Errorf("the code space is full: %d of its %d bytes are used, and %d more are needed", s.used, len(s.bytes), size)
	}
	copy(s.at(start), code.Bytes)
	for callee, veneer := range veneers {
		if err := s.writeVeneer(veneer, callee); err != nil {
			return 0, err
		}
	}
	if err := s.relocate(start, code.Links); err != nil {
		return 0, err
	}
	for _, link := range code.Links {
		if veneer, isCall := veneers[link.Callee]; isCall {
			site := callSite{start + link.Offset, veneer}
			s.aim(site, s.word(tableEntry(link.Callee)))
			if link.Callee >= 0 {
				s.callers[link.Callee] = append(s.callers[link.Callee], site)
			}
		}
	}
	s.used += size
	s.functions = append(s.functions, f)
	return backend.Entry(len(s.functions)), nil
}

func (s *Space) relocate(start uint32, links []backend.Link) error {
	for _, link := range links {
		switch address := start + link.Offset; link.Callee {
		case abi.TableEntry:
			s.putWord(address, s.word(address)+start)
		case abi.OwnAddress:
			if err := isa.Relocate(s.at(address), address, start); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Space) writeVeneer(address uint32, callee ssa.FuncID) error {
	for _, bundle := range [][]isa.Instr{
		{
			{Op: isa.Add, Dest: abi.Scratch2, Src2: isa.Link},
			{Op: isa.Ldw, Dest: isa.Link, HasImm: true, Imm: int32(tableEntry(callee))},
		},
		{{Op: isa.GotoLink}, {Op: isa.Add, Dest: isa.Link, Src2: abi.Scratch2}},
	} {
		packed, err := isa.Pack(bundle, address)
		if err != nil {
			return err
		}
		address += uint32(len(packed.AppendTo(s.at(address)[:0])))
	}
	return nil
}

func (s *Space) aim(site callSite, target uint32) {
	if !isa.Reaches((int64(target) - int64(site.call)) / 4) {
		target = site.veneer
	}
	s.code.Retarget(site.call, target)
}

// function returns the code of an entry, or nil.
func (s *Space) function(entry backend.Entry) *function {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	if entry == 0 || int(entry) > len(s.functions) {
		return nil
	}
	return s.functions[entry-1]
}

// functionAt returns the function whose code holds an address, or nil.
func (s *Space) functionAt(address uint32) *function {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	i := sort.Search(len(s.functions), func(i int) bool { return s.functions[i].end > address })
	if i == len(s.functions) || s.functions[i].start > address {
		return nil
	}
	return s.functions[i]
}

// Address returns where an entry's code starts in the emulated address space.
func (s *Space) Address(entry backend.Entry) uint64 {
	if f := s.function(entry); f != nil {
		return uint64(f.start)
	}
	return 0
}

// Close frees the code.
func (s *Space) Close() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.bytes, s.functions = nil, nil
	return s.region.Close()
}
