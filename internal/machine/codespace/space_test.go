package codespace

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// toy is a machine whose instructions are words: a kind in the top byte, and a number.
type toy struct {
	bytes []byte
	table []uint32
	reach uint32
}

const (
	toyCall uint32 = iota << 24
	toyStub
	toyRelay
	toyBody
	toyNumber = 1<<24 - 1
	toyBase   = 1 << 40
)

func (*toy) AppendStub(image []byte, fn ssa.FuncID) []byte {
	return binary.LittleEndian.AppendUint32(image, toyStub|uint32(fn))
}

func (*toy) AppendRelay(image []byte, fn ssa.FuncID) []byte {
	return binary.LittleEndian.AppendUint32(image, toyRelay|uint32(fn))
}

func (t *toy) Aim(_, at, to uint32) (uint32, bool) {
	return toyCall | to, max(at, to)-min(at, to) < t.reach
}
func (*toy) Relocate([]byte, backend.Link, uint64) error { return nil }
func (*toy) Publish()                                    {}
func (*toy) CanPatch(offset uint32) bool                 { return offset%16 != 8 }
func (t *toy) Patch(offset, word uint32)                 { binary.LittleEndian.PutUint32(t.bytes[offset:], word) }
func (t *toy) SetTable(fn ssa.FuncID, offset uint32)     { t.table[fn] = offset }
func (*toy) Close() error                                { return nil }

func (t *toy) Write(offset uint32, code []byte) error {
	copy(t.bytes[offset:], code)
	return nil
}

func (t *toy) GrowTable(funcs int) error {
	t.table = append(t.table, make([]uint32, funcs-len(t.table))...)
	return nil
}

// follow returns the stub or the body at which the instruction at an offset arrives.
func (t *toy) follow(offset uint32) uint32 {
	switch word := binary.LittleEndian.Uint32(t.bytes[offset:]); word &^ toyNumber {
	case toyCall:
		return t.follow(word & toyNumber)
	case toyRelay:
		return t.follow(t.table[word&toyNumber])
	default:
		return word
	}
}

func newToySpace(t *testing.T, size, reach uint32) (*Space, *toy) {
	machine := &toy{bytes: make([]byte, size), reach: reach}
	layout := Layout{Base: toyBase, Start: 16, End: size, Alignment: 16, ShortCalls: reach < size}
	s, err := New(backend.SpaceConfig{MaxFuncs: 8}, layout, machine, machine)
	require.NoError(t, err)
	for range 8 {
		_, err := s.Declare(ssa.Signature{})
		require.NoError(t, err)
	}
	return s, machine
}

func toyCode(fn ssa.FuncID, version uint32, callees []ssa.FuncID) *backend.Code {
	code := &backend.Code{Func: fn, Bytes: binary.LittleEndian.AppendUint32(nil, toyBody|version)}
	for i, callee := range callees {
		code.Links = append(code.Links, backend.Link{Offset: uint32(len(code.Bytes)), Callee: callee})
		code.Bytes = append(code.Bytes, 0, 0, 0, 0)
		code.Stops = append(code.Stops, backend.Stop{Offset: uint32(len(code.Bytes)), Site: ssa.Site(i)})
	}
	return code
}

func TestEveryCallFollowsItsCalleeWhileCodeComesAndGoes(t *testing.T) {
	const size = 16 << 10 // a small part of all that is installed
	for _, reach := range []uint32{size, 256} {
		s, machine := newToySpace(t, size, reach)
		random := rand.New(rand.NewPCG(1, uint64(reach)))
		var (
			current [8]backend.Entry
			want    [8]uint32
			retired []backend.Entry
			callees = map[backend.Entry][]ssa.FuncID{}
		)
		for fn := range want {
			want[fn] = toyStub | uint32(fn)
		}
		for version := range uint32(3000) {
			fn := ssa.FuncID(random.IntN(8))
			if current[fn] != 0 {
				retired = append(retired, current[fn])
			}
			if random.IntN(4) == 0 {
				s.Remove(fn)
				current[fn], want[fn] = 0, toyStub|uint32(fn)
			} else {
				list := make([]ssa.FuncID, random.IntN(20))
				for i := range list {
					list[i] = ssa.FuncID(random.IntN(8))
				}
				entry, err := s.Install(toyCode(fn, version, list))
				require.NoError(t, err)
				require.NotContains(t, callees, entry)
				current[fn], want[fn], callees[entry] = entry, toyBody|version, list
			}
			if len(retired) > 5 {
				i := random.IntN(len(retired))
				s.Release(retired[i])
				require.Nil(t, s.Routine(retired[i]))
				delete(callees, retired[i])
				retired = slices.Delete(retired, i, i+1)
			}
			for entry, list := range callees {
				for i, callee := range list {
					at := s.Address(entry) + 4*uint64(i+1)
					r, stop := s.StopAt(at + 4)
					if machine.follow(uint32(at-toyBase)) != want[callee] || r.Entry != entry || stop.Site != ssa.Site(i) {
						t.Fatalf("version %d: call %d of entry %d is wrong", version, i, entry)
					}
				}
			}
			require.Equal(t, want[fn], machine.follow(machine.table[fn]))
		}
		require.Less(t, len(s.calls), 300)
	}
}

func TestAFullSpaceRecovers(t *testing.T) {
	s, machine := newToySpace(t, 912, 912)
	_, err := s.Declare(ssa.Signature{})
	require.ErrorContains(t, err, "its limit is 8 functions")
	large, err := s.Install(toyCode(0, 1, make([]ssa.FuncID, 190)))
	require.NoError(t, err)
	_, err = s.Install(toyCode(1, 2, nil))
	require.ErrorContains(t, err, "the code space is full")
	s.Remove(0)
	s.Release(large)
	small, err := s.Install(toyCode(1, 2, nil))
	require.NoError(t, err)
	require.Equal(t, toyBody|2, machine.follow(uint32(s.Address(small)-toyBase)))
	for _, outside := range []uint64{0, toyBase - 1, toyBase, toyBase + 16, toyBase + 912} {
		require.Nil(t, s.Find(outside))
	}
}
