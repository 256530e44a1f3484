package portable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
)

// The interpreter finds both a callee and the code to return to in one table. Here a function's code
// may be replaced while the old is on a stack, so the table has functions at its even places, and at
// the odd ones routines, which are the pieces of code installed.
func ofFunction(fn ssa.FuncID) ssa.FuncID { return 2 * fn }

func ofRoutine(entry backend.Entry) ssa.FuncID { return 2*ssa.FuncID(entry) + 1 }

// routine does not change.
type routine struct {
	fn        ssa.FuncID
	entry     backend.Entry
	slots     int
	code      *interp.Code
	stops     []backend.Stop // whose offsets are of bytecode
	tailCalls []bytecode.PC
}

func (r *routine) siteAt(pc bytecode.PC) ssa.Site {
	i, found := slices.BinarySearchFunc(r.stops, uint32(pc), func(stop backend.Stop, pc uint32) int { return cmp.Compare(stop.Offset, pc) })
	if !found {
		return ssa.NoSite
	}
	return r.stops[i].Site
}

var errSpaceClosed = errors.New("the code space is closed")

// space implements backend.CodeSpace. Machines cache what they read of it, until its version changes.
type space struct {
	version atomic.Uint64

	mu       sync.Mutex
	program  bytecode.Program // has only the signatures, by ofFunction
	current  []*routine       // by function
	routines []*routine       // by entry
	spare    []backend.Entry
	maxFuncs int
	room     int // bytes
	closed   bool
}

const defaultCodeBytes = 256 << 20

func newSpace(config backend.SpaceConfig) *space {
	s := &space{routines: make([]*routine, 1), maxFuncs: config.FuncLimit(), room: cmp.Or(config.MaxCodeBytes, defaultCodeBytes)}
	s.program.Describe = describe
	for _, sig := range config.Funcs {
		s.declare(sig)
	}
	return s
}

func (s *space) declare(sig ssa.Signature) {
	fn := bytecode.Func{Sig: bytecode.SigID(len(s.current))}
	s.program.Sigs, s.program.Funcs, s.current = append(s.program.Sigs, sig), append(s.program.Funcs, fn, fn), append(s.current, nil)
	s.version.Add(1)
}

func (s *space) Declare(sig ssa.Signature) (ssa.FuncID, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return 0, errSpaceClosed
	}
	if len(s.current) == s.maxFuncs {
		return 0, fmt.Errorf("the code space is full: its limit is %d functions", s.maxFuncs)
	}
	s.declare(sig)
	return ssa.FuncID(len(s.current) - 1), nil
}

func (s *space) Install(code *backend.Code) (backend.Entry, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r, err := s.place(code, s.program.Sigs[code.Func])
	if err != nil {
		return 0, err
	}
	s.current[code.Func] = r
	return r.entry, nil
}

func (s *space) InstallVariant(code *backend.Code, sig ssa.Signature) (backend.Entry, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r, err := s.place(code, sig)
	if err != nil {
		return 0, err
	}
	return r.entry, nil
}

func (s *space) place(code *backend.Code, sig ssa.Signature) (*routine, error) {
	c := code.Interpreted.(*compiled)
	if s.closed {
		return nil, errSpaceClosed
	}
	if c.Size() > s.room {
		return nil, fmt.Errorf("the code space is full: %d bytes are left", s.room)
	}
	if len(s.spare) == 0 {
		s.spare, s.routines = append(s.spare, backend.Entry(len(s.routines))), append(s.routines, nil)
	}
	entry := s.spare[len(s.spare)-1]
	r := &routine{
		fn: code.Func, entry: entry, slots: sig.Slots(), stops: slices.Clone(code.Stops), tailCalls: c.tailCalls,
		code: c.code.Link(ofRoutine(entry), func(call ssa.FuncID) ssa.FuncID { return ofFunction(c.callees[call-1]) }),
	}
	s.spare, s.routines[entry], s.room = s.spare[:len(s.spare)-1], r, s.room-c.Size()
	s.version.Add(1)
	return r, nil
}

func (s *space) Remove(fn ssa.FuncID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current[fn] = nil
	s.version.Add(1)
}

func (s *space) Release(entry backend.Entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.room += s.routines[entry].code.Size()
	s.spare, s.routines[entry] = append(s.spare, entry), nil
}

// Address is zero, since a profiler sees only the interpreter.
func (*space) Address(backend.Entry) uint64 { return 0 }

func (s *space) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return nil
}
