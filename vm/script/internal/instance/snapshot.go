package instance

// A script's initialisers are pure if they reach nothing but its own memory: no clock, random number,
// argument, variable, stream, file, goroutine, host function or bound package. Then they leave the same
// memory in every instance that has the same limits. So one run is watched, and if it was pure, later
// instances start from a snapshot: a copy of that memory, made before the host could touch it.

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/stdlib"
)

// These bound what one program keeps.
const (
	maxSnapshots     = 8
	maxSnapshotBytes = 32 << 20
)

// Snapshots is what the instances of one program share. Its zero value is ready for concurrent use.
type Snapshots struct {
	mu       sync.Mutex
	started  bool // the first instance is not watched, since it is often the only one
	watching bool // one instance at a time is
	hopeless bool
	kept     []*snapshot
	bytes    uint64
}

type snapshot struct {
	limits   limits
	static   []piece // where it differs from the image
	heap     *heap.Snapshot
	fmtState rtype.ID
}

// limits decide where the heap starts, and how slices grow when it is nearly full.
type limits struct{ memory, stack uint64 }

type piece struct {
	address uint32
	bytes   []byte
}

// Share lets Init use snapshots, and add to them.
func (in *Instance) Share(snapshots *Snapshots) { in.snapshots = snapshots }

func (in *Instance) limits() limits { return limits{in.session.Env.MaxMemory, in.session.Env.MaxStack} }

// initialise runs the initialisers, or restores what they leave.
func (in *Instance) initialise(ctx context.Context) error {
	if in.snapshots == nil || in.session.Env.StressGC || ctx.Err() != nil {
		return in.run(ctx, in.image.Init)
	}
	found, watch := in.snapshots.find(in.limits())
	switch {
	case found != nil:
		return in.session.RunIn(ctx, func(*bridge.Session, []uint64) error { return in.restore(found) }, nil)
	case watch:
		return in.watchInit(ctx)
	}
	return in.run(ctx, in.image.Init)
}

// find returns the snapshot for some limits, or else whether the caller must try to make it.
func (all *Snapshots) find(wanted limits) (found *snapshot, watch bool) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if i := slices.IndexFunc(all.kept, func(s *snapshot) bool { return s.limits == wanted }); i >= 0 {
		return all.kept[i], false
	}
	watch = all.started && !all.watching && !all.hopeless && len(all.kept) < maxSnapshots
	all.started, all.watching = true, all.watching || watch
	return nil, watch
}

func (in *Instance) watchInit(ctx context.Context) (err error) {
	all := in.snapshots
	var made *snapshot
	finished := false
	defer func() {
		all.mu.Lock()
		defer all.mu.Unlock()
		in.natives, all.watching, all.hopeless = in.image.Natives, false, finished && made == nil
		if made != nil {
			all.kept, all.bytes = append(all.kept, made), all.bytes+made.heap.Size()+uint64(in.image.StaticSize)
		}
	}()
	isPure, seed := true, in.scheduler.seed()
	in.natives = watched(in.image, func() { isPure = false })
	if err := in.run(ctx, in.image.Init); err != nil {
		return err
	}
	used := all.bytes + uint64(in.image.StaticSize)
	if isPure && in.session.Border == nil && in.budget.lent == 0 && in.scheduler.isUnused(seed) && used <= maxSnapshotBytes {
		err = in.session.RunIn(ctx, func(*bridge.Session, []uint64) (err error) {
			made, err = in.capture(maxSnapshotBytes - used)
			return err
		}, nil)
	}
	finished = err == nil
	return nil // if the context has ended the copying, a later instance tries again
}

// watched returns a script's natives, of which those that are not pure call taint.
func watched(im *image.Image, taint func()) []bridge.Native {
	natives := slices.Clone(im.Natives)
	for fn, native := range natives {
		if native != nil && !isPure(im.Program.Name(ssa.FuncID(fn))) {
			natives[fn] = func(s *bridge.Session, slots []uint64) error {
				taint()
				return native(s, slots)
			}
		}
	}
	return natives
}

func isPure(native string) bool {
	if name, ok := strings.CutPrefix(native, runtimePrefix); ok {
		return slices.Contains(pureNatives, name)
	}
	return stdlib.IsPure(native)
}

// capture returns nil if the heap has over maxBytes in use.
func (in *Instance) capture(maxBytes uint64) (*snapshot, error) {
	objects, err := in.session.Heap.Snapshot(maxBytes)
	if objects == nil {
		return nil, err
	}
	made := &snapshot{limits: in.limits(), heap: objects, fmtState: in.session.FmtState}
	var zeros [image.PageSize]byte
	for address := uint32(0); address < in.image.StaticSize; address += image.PageSize {
		now, before := in.Memory()[address:min(address+image.PageSize, in.image.StaticSize)], &zeros
		if page := in.image.Pages[address]; page != nil {
			before = page
		}
		if !bytes.Equal(now, before[:len(now)]) {
			made.static = append(made.static, piece{address, bytes.Clone(now)})
		}
	}
	return made, nil
}

func (in *Instance) restore(from *snapshot) error {
	for _, p := range from.static {
		copy(in.Memory()[p.address:], p.bytes)
	}
	if in.session.FmtState = from.fmtState; in.scheduler != nil {
		in.scheduler.reseed()
	}
	return in.session.Heap.Restore(from.heap)
}
