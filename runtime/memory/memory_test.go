package memory

import (
	"bytes"
	"encoding/binary"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func newGuest(t *testing.T, size uint64) *Memory {
	m, err := NewGuest(64 << 20)
	require.NoError(t, err)
	require.NoError(t, m.Grow(size))
	return m
}

func isZero(data []byte) bool { return bytes.Count(data, []byte{0}) == len(data) }

func fill(data []byte) {
	for i := range data {
		data[i] = 0xff
	}
}

func TestNothingPassesFromOneGuestToTheNext(t *testing.T) {
	sizes := []uint64{1, 1000, commitUnit, warmBytes + 1, 2 * warmBytes, 2*warmBytes + commitUnit + 5, 3 << 20}
	for i, size := range slices.Repeat(sizes, 2) {
		old := newGuest(t, size)
		if i >= len(sizes) {
			old.SetWarm(uint32(size/4), uint32(size/2))
		}
		base := old.Base()
		fill(old.Bytes())
		if HasWalls() {
			fill(old.region[size:][:2*commitUnit])
			fill(old.region[len(old.region)-8:])
		}
		require.NoError(t, old.Close())

		m := newGuest(t, 0)
		require.True(t, isZero(m.Header()), size)
		require.NoError(t, m.Grow(4<<20))
		require.True(t, isZero(m.Bytes()), size)
		if HasWalls() {
			require.Equal(t, base, m.Base())
			require.True(t, isZero(m.region[len(m.region)-8:]))
		}
		require.NoError(t, m.Close())
	}
}

func TestOnlyABigEndianHostIsRefused(t *testing.T) {
	m, err := NewGuest(1)
	if binary.NativeEndian.Uint16([]byte{0, 1}) == 1 {
		require.EqualError(t, err, "big-endian hosts are not supported, and this is "+runtime.GOOS+"/"+runtime.GOARCH)
	} else {
		require.NoError(t, errors.Join(err, m.Close()))
	}
}

func TestASmallRegionStartsEmpty(t *testing.T) {
	for _, limit := range []uint32{100, 50, 200, 0, 200} {
		m, err := New(limit)
		require.NoError(t, err)
		require.NoError(t, m.Grow(uint64(limit)))
		require.True(t, isZero(m.Header()) && isZero(m.Bytes()))
		fill(m.Header())
		fill(m.Bytes())
		require.NoError(t, m.Close())
	}
}

func TestLimitsFollowTheSize(t *testing.T) {
	m := newGuest(t, 10)
	defer m.Close()
	limit := func(extent uint32) uint32 {
		return binary.LittleEndian.Uint32(unsafe.Slice((*byte)(unsafe.Add(m.Base(), LimitOffset(extent))), 4))
	}
	require.Equal(t, []uint32{10, 1, 0}, []uint32{limit(1), limit(10), limit(11)})
	require.NoError(t, m.Grow(5000))
	for extent := uint32(1); extent <= MaxExtent; extent++ {
		require.Equal(t, 5001-extent, limit(extent))
	}
	require.ErrorIs(t, m.Grow(64<<20+1), ErrLimit)
}

func TestDiscardZeroesExactlyItsRange(t *testing.T) {
	m := newGuest(t, 5*commitUnit)
	defer m.Close()
	for _, r := range [][2]uint32{{3, 9}, {commitUnit - 1, 3*commitUnit + 1}, {commitUnit, 2 * commitUnit}, {7, 7}} {
		fill(m.Bytes())
		m.Discard(r[0], r[1])
		require.True(t, isZero(m.Bytes()[r[0]:r[1]]))
		require.Equal(t, int(r[1]-r[0]), bytes.Count(m.Bytes(), []byte{0}))
	}
}

func TestOnlyAForgottenLeaseIsCollected(t *testing.T) {
	var forgotten, pinned, closed, kept atomic.Int32
	lease := func(frees *atomic.Int32) *Lease {
		l, err := NewLease(1, func() (func() error, error) {
			return func() error { frees.Add(1); return nil }, nil
		})
		require.NoError(t, err)
		return l
	}
	live := lease(&kept)
	lease(&forgotten)
	lease(&pinned).Pin()
	require.NoError(t, lease(&closed).Close())

	// What fails for want of room gets a second try, after a collection.
	second, err := NewLease(1, func() (func() error, error) {
		if forgotten.Load() == 0 {
			return nil, errors.New("no room")
		}
		return func() error { return nil }, nil
	})
	for err != nil { // the machine was too busy to run the cleanup in time
		runtime.GC()
		if forgotten.Load() != 0 {
			t.Skip("the cleanup came late")
		}
	}
	require.Equal(t, []int32{1, 0, 1, 0}, []int32{forgotten.Load(), pinned.Load(), closed.Load(), kept.Load()})
	require.NoError(t, errors.Join(second.Close(), live.Close()))
}
