package st200_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
)

func fillPattern(bytes []byte) {
	for i := range bytes {
		bytes[i] = byte(i*37 + i>>8 + 0x85)
	}
}

// forEachAddressing gives each access a register or a constant as its address, at every alignment.
func forEachAddressing(t *testing.T, visit func(t *testing.T, operand string, offset int, addresses []uint64)) {
	for _, offset := range []int{0, 1, 2, 252, 1000} {
		t.Run(fmt.Sprint("offset ", offset), func(t *testing.T) {
			visit(t, "v1", offset, []uint64{0, 1, 2, 3, 4, memorySize - 1008})
			for _, address := range []uint64{0, 3} {
				visit(t, strconv.FormatUint(address, 10), offset, []uint64{address})
			}
		})
	}
}

func TestLoads(t *testing.T) {
	for _, typ := range []ssa.Type{ssa.I32, ssa.I64} {
		for access := ssa.Whole; access <= ssa.S32 && (typ == ssa.I64 || access < ssa.U32); access++ {
			forEachAddressing(t, func(t *testing.T, operand string, offset int, addresses []uint64) {
				source := fmt.Sprintf("func f(i32) -> (%s) {\nb0(v1:i32):\nv2:%[1]s = load%s %s offset %d\nreturn v2\n}", typ, access, operand, offset)
				r := load(t, 6, source)
				fillPattern(r.memory.Bytes())
				unused := 64 - 8*access.Size(typ)
				for _, address := range addresses {
					want := binary.LittleEndian.Uint64(r.memory.Bytes()[int(address)+offset:]) << unused >> unused
					if access.Signed() {
						want = uint64(int64(want<<unused)>>unused) & typ.Mask()
					}
					require.Equal(t, want, r.run("f", address)[0], "%s at %d", source, address)
				}
			})
		}
	}
}

func TestStores(t *testing.T) {
	const value = 0x8877665544332211
	for _, access := range []ssa.Access{ssa.Whole, ssa.U8, ssa.U16, ssa.U32} {
		forEachAddressing(t, func(t *testing.T, operand string, offset int, addresses []uint64) {
			source := fmt.Sprintf("func f(i32, i64) {\nb0(v1:i32, v2:i64):\nstore%s %s, v2 offset %d\nreturn\n}", access, operand, offset)
			r := load(t, 6, source)
			for _, address := range addresses {
				fillPattern(r.memory.Bytes())
				want := slices.Clone(r.memory.Bytes())
				copy(want[int(address)+offset:], binary.LittleEndian.AppendUint64(nil, value)[:access.Size(ssa.I64)])
				r.run("f", address, value)
				require.Equal(t, want, r.memory.Bytes(), "%s at %d", source, address)
			}
		})
	}
}

func TestUnalignedAccessesKeepTheirOrder(t *testing.T) {
	forEachRegisterCount(t, func(t *testing.T, regs int) {
		r := load(t, regs, `func f(i32, i32, i64) -> (i64, i32) {
b0(v1:i32, v2:i32, v3:i64):
	v4:i64 = load v1
	store v2, v3
	v5:i32 = load v1 offset 4
	store v1, v4 offset 8
	store.u8 v2, v5 offset 9
	return v4, v5
}`)
		for a := range uint64(12) {
			for b := range uint64(12) {
				fillPattern(r.memory.Bytes())
				want := slices.Clone(r.memory.Bytes())
				first := binary.LittleEndian.Uint64(want[a:])
				binary.LittleEndian.PutUint64(want[b:], math.MaxUint64/7)
				second := binary.LittleEndian.Uint32(want[a+4:])
				binary.LittleEndian.PutUint64(want[a+8:], first)
				want[b+9] = byte(second)
				require.Equal(t, []uint64{first, uint64(second)}, r.run("f", a, b, math.MaxUint64/7))
				require.Equal(t, want, r.memory.Bytes())
			}
		}
	})
}

func TestState(t *testing.T) {
	r := load(t, 0, `func f(i32, i64) -> (i32) {
b0(v1:i32, v2:i64):
	store.state v1, v2 offset 8
	v3:i32 = load.state.s16 22
	return v3
}`)
	require.Equal(t, []uint64{0xFFFF8001}, r.run("f", 8, 0x8001_0000_0000_0005))
	require.Equal(t, uint64(0x8001_0000_0000_0005), binary.LittleEndian.Uint64(r.state.Bytes()[16:]))
	require.Equal(t, make([]byte, memorySize), r.memory.Bytes())
}

func TestBounds(t *testing.T) {
	for _, extent := range []uint64{1, 8, 256, 257, memory.MaxExtent, memory.MaxExtent + 1, memorySize, memorySize + 1, math.MaxUint32} {
		t.Run(fmt.Sprint("extent ", extent), func(t *testing.T) {
			for _, address := range []uint64{0, 1, memorySize - extent - 1, memorySize - extent, memorySize - extent + 1, 1 << 31, -extent, math.MaxUint32} {
				address &= math.MaxUint32
				for _, operand := range []string{"v1", strconv.FormatUint(address, 10)} {
					r := load(t, 0, fmt.Sprintf("func f(i32) {\nb0(v1:i32):\nbounds %s, %d site 9\nreturn\n}", operand, extent))
					if address+extent <= memorySize {
						r.run("f", address)
						continue
					}
					r.trap("f", address)
					require.Equal(t, []backend.Frame{{Func: 0, Site: 9}}, r.Unwound())
				}
			}
		})
	}
}

func TestATrapKeepsEarlierStoresAndNoLaterOnes(t *testing.T) {
	r := load(t, 0, `func f(i32, i32) -> (i32) {
b0(v1:i32, v2:i32):
	v3:i32 = mul v2, v2
	v4:i32 = mul v3, v3
	store.u8 0, v4
	bounds v1, 4 site 1
	v5:i32 = load v1
	store.u8 1, v2
	check eq v2, 3 site 2
	return v5
}`)
	r.trap("f", 0x7FFFFFF1, 3)
	require.Equal(t, []byte{81, 0}, r.memory.Bytes()[:2])
	require.Equal(t, ssa.Site(1), r.Unwound()[0].Site)
	require.Contains(t, r.listing(&r.compile("f").Code), "ldw.d", "the load runs ahead of its check")
}

const growingSource = `func grow()
func f(i32) -> (i32, i32) {
b0(v1:i32):
	call grow()
	bounds v1, 4
	store v1, 77:i32
	v2:i32 = load.u8 v1 offset 3
	v3:i32 = memsize
	return v2, v3
}`

func TestMemoryGrowsDuringACallOut(t *testing.T) {
	r := load(t, 0, growingSource)
	r.callOut = func(ssa.FuncID, []uint64) error { return r.memory.Grow(2*memorySize + 1) }
	require.Equal(t, []uint64{0, 2*memorySize + 1}, r.run("f", 2*memorySize-3))
	require.Equal(t, byte(77), r.memory.Bytes()[2*memorySize-3])
}

func TestGuestMemoryIsCapped(t *testing.T) {
	const limit = 3 << 30
	r := load(t, 0, growingSource)
	r.callOut = func(ssa.FuncID, []uint64) error { return nil }
	if err := r.memory.Grow(limit); err != nil {
		t.Skipf("this host will not map 3 GiB: %v", err)
	}
	require.Equal(t, []uint64{0, limit}, r.run("f", limit-4))
	r.trap("f", limit-3)
	r.callOut = func(ssa.FuncID, []uint64) error { return r.memory.Grow(limit + 1) }
	_, err := r.try("f", 0)
	require.ErrorIs(t, err, memory.ErrLimit)
	require.ErrorContains(t, err, "st200 addresses at most 3221225472")
}

func TestABrokenPromiseOfAlignmentIsAnError(t *testing.T) {
	r := load(t, 0, "func f(i32) -> (i32) {\nb0(v1:i32):\nv2:i32 = load v1 alias 1\nreturn v2\n}")
	_, err := r.try("f", 6)
	require.Regexp(t, "^st200 fault in function 0: bundle at 0xd0000...: ldw at 0x00000006 is misaligned$", err)
	r.run("f", 8)
}
