package memory

// Mappings and address space belong to the whole process, and Go's runtime ends it when they run
// out. So every mapping of ours is leased here, which leaves the host some of each.

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// One in hostShare of the system's mappings is left to the host.
	hostShare = 16
	// recountEvery is how many mappings are leased before those of the process are counted again.
	recountEvery = 2048
	// fewMappings are too few to use up a limit that nobody has lowered.
	fewMappings = 64

	// What Go's heap may ask for at once.
	spareAddresses = 128 << 20
	spareData      = 32 << 20
)

// Lease owns some mappings. If it becomes unreachable before Close, they are freed all the same.
type Lease struct {
	free    func() error
	cleanup runtime.Cleanup
	pinned  atomic.Bool
}

var (
	leased atomic.Int64 // mappings, at most

	census struct {
		sync.Mutex
		allowed   int64     // what leased may reach before the next count
		fruitless time.Time // when a collection last freed nothing
	}
)

// NewLease calls create, which makes up to count mappings and returns what frees them. That function
// must not refer to whoever holds the lease.
func NewLease(count int64, create func() (free func() error, err error)) (*Lease, error) {
	free, err := tryLease(count, create)
	if err != nil && collectForgotten() {
		free, err = tryLease(count, create)
	}
	if err != nil {
		return nil, err
	}
	l := &Lease{free: func() error {
		defer leased.Add(-count)
		return free()
	}}
	// There is nobody to tell of a failure.
	l.cleanup = runtime.AddCleanup(l, func(free func() error) { _ = free() }, l.free)
	return l, nil
}

func tryLease(count int64, create func() (func() error, error)) (free func() error, err error) {
	if err = admit(leased.Add(count), count); err == nil {
		err = leavingHeadroom(func() (err error) {
			free, err = create()
			return err
		})
	}
	if err != nil {
		leased.Add(-count)
	}
	return free, err
}

// Pin leaves the freeing to Close alone.
func (l *Lease) Pin() {
	if !l.pinned.Swap(true) {
		l.cleanup.Stop()
	}
}

// Close frees the mappings. It is called once.
func (l *Lease) Close() error {
	l.cleanup.Stop()
	return l.free()
}

// admit refuses count more mappings, which make total, if the host would be left with too few.
func admit(total, count int64) error {
	limit := thePolicy().maxMappings
	if limit == 0 || total <= fewMappings {
		return nil
	}
	census.Lock()
	defer census.Unlock()
	if total <= census.allowed {
		return nil
	}
	inUse := countMappings()
	room := int64(limit - limit/hostShare - inUse)
	// Counting takes longer the more there are.
	census.allowed = total - count + min(room, max(recountEvery, total/2))
	if total > census.allowed {
		return fmt.Errorf("the process has %d of the %d mappings that vm.max_map_count allows, and the rest are left to the host; "+
			"close instances and programs, or raise that limit", inUse, limit)
	}
	return nil
}

// leavingHeadroom calls take while it holds what the host must be left with.
func leavingHeadroom(take func() error) error {
	rationed := thePolicy().rationed
	if !canMap || !rationed && leased.Load() <= fewMappings {
		return take()
	}
	size, hint := guestSpan, "address space has run out; close instances"
	if rationed {
		size, hint = spareAddresses, "lower the limit on memory, or raise that on address space (ulimit -v) or on data (ulimit -d)"
	}
	held, err := reserve(size, false)
	if err == nil {
		if rationed {
			err = commit(held[:spareData])
		}
		if err == nil {
			err = take()
		}
		err = errors.Join(err, release(held))
	}
	if err != nil {
		return fmt.Errorf("%w; %s", err, hint)
	}
	return nil
}

// collectForgotten frees the leases that are unreachable, and reports whether there were any. Go's
// collector does not see their size, so it may be long before it runs by itself.
func collectForgotten() bool {
	census.Lock()
	isTooSoon := time.Since(census.fruitless).Abs() < time.Second
	census.Unlock()
	before := leased.Load()
	if before == 0 || isTooSoon {
		return false
	}
	runtime.GC()
	// Cleanups run on other goroutines. Wait until they have been quiet for a while.
	const patience = 20
	least := before
	for quiet := 0; quiet < patience; quiet++ {
		time.Sleep(time.Millisecond)
		if now := leased.Load(); now < least {
			least, quiet = now, 0
		}
	}
	if least == before {
		census.Lock()
		defer census.Unlock()
		census.fruitless = time.Now()
	}
	return least < before
}
