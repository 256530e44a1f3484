// Package instance runs a compiled script: it owns the memory, the heap and the unwinding of panics,
// and connects the engine with the functions that the host implements.
package instance

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Instance is a guest.Instance.
type Instance struct {
	image     *image.Image
	natives   []bridge.Native // those of the image, unless they are being watched
	snapshots *Snapshots      // nil if it uses none
	engine    *engine.Instance
	state     *memory.Memory
	session   bridge.Session
	stackBase uint32
	budget    budget
	deepest   uint32          // the highest top of the shadow stack that a poll has seen
	ctx       context.Context // of the call in progress, unless that took the engine's shortcut
	called    ssa.FuncID      // the native that was last called
	closed    bool
	isBroken  bool       // its goroutines were found damaged, so none runs again
	scheduler *scheduler // nil if the script never waits

	unwinding
	slot [1]uint64 // the argument of a closure that the host calls
}

// New makes an instance and runs none of its code.
func New(im *image.Image, code *engine.Engine, env guest.Env) (_ *Instance, err error) {
	in := &Instance{image: im, natives: im.Natives, stackBase: rtype.AlignUp(im.StaticSize, heap.Align)}
	in.session = bridge.Session{Types: im.Types, Env: env, Runtime: in}
	defer func() {
		if err != nil {
			err = errors.Join(err, in.Close())
		}
	}()
	if in.session.Files, err = files.New(env.Files()); err != nil {
		return nil, err
	}
	if err := in.mapMemory(env); err != nil {
		return nil, err
	}
	in.engine, err = code.NewInstance(engine.InstanceConfig{
		Memory: in.session.Memory, State: in.state, MaxStack: env.MaxStack, Host: in, Poll: in.poll, Idle: in.idle,
	})
	if err != nil {
		return nil, err
	}
	if im.Scheduler != 0 {
		in.scheduler = newScheduler(in)
	}
	if im.Concurrent {
		in.session.Scheduler = in.scheduler
	}
	return in, nil
}

func (in *Instance) stateAt(offset int) uint32 {
	return binary.LittleEndian.Uint32(in.state.Bytes()[offset:])
}

func (in *Instance) setState(offset int, word uint32) {
	binary.LittleEndian.PutUint32(in.state.Bytes()[offset:], word)
}

func (in *Instance) roots(visit func(words []byte)) {
	guestMemory := in.session.Memory.Bytes()
	for _, r := range in.image.Roots {
		visit(guestMemory[r.Start:r.End])
	}
	if in.scheduler != nil {
		in.scheduler.roots(visit)
	} else {
		visit(guestMemory[in.stackBase:in.stateAt(image.StackTop)])
		visit(in.state.Bytes()[image.DeferHead:][:rtype.PointerSize])
	}
	visit(in.unwinding.roots())
	in.engine.Roots(visit)
	if border := in.session.Border; border != nil {
		border.Roots(visit)
	}
}

func (in *Instance) marked(isKept func(address uint32) bool) {
	if border := in.session.Border; border != nil {
		border.Marked(isKept)
	}
}

// CallHost implements engine.Host.
func (in *Instance) CallHost(fn ssa.FuncID, slots []uint64) error {
	if in.called = fn; in.scheduler != nil {
		in.scheduler.noticeEndOfCall()
	}
	return in.natives[fn](&in.session, slots)
}

// Hasten implements bridge.Runtime.
func (in *Instance) Hasten(describe func(*bridge.Session) engine.PlainHost) {
	if in.engine.WantsHatch(in.called) {
		in.engine.OpenHatch(in.called, describe(&in.session))
	}
}

// Context implements bridge.Runtime.
func (in *Instance) Context() context.Context {
	if in.ctx == nil && in.engine.IsRunning() {
		return in.engine.Context()
	}
	return in.ctx
}

// Backtrace implements bridge.Runtime.
func (in *Instance) Backtrace() []trap.Frame { return in.engine.Backtrace() }

// Call implements bridge.Runtime. If the function fails, its deferred calls have been run or dropped.
func (in *Instance) Call(ctx context.Context, fn ssa.FuncID, slots []uint64) error {
	if in.closed {
		return guest.ErrClosed
	}
	start := mark{in.ctx, in.stateAt(image.DeferHead), in.stateAt(image.StackTop), len(in.panics)}
	defer in.leave(start)
	in.ctx = ctx
	if in.image.Concurrent && start.ctx == nil {
		return in.scheduler.outermost(ctx, start, fn, slots)
	}
	err := in.engine.Call(ctx, fn, slots)
	if err != nil {
		err = in.endFailedCall(ctx, start, err)
	}
	return err
}

func (in *Instance) endFailedCall(ctx context.Context, start mark, err error) error {
	in.noteDepth()
	err = in.unwind(ctx, start.deferred, err)
	_ = in.engine.Caught() // the call may have stopped between a try and its catch
	in.setState(image.DeferHead, start.deferred)
	in.setTop(start.top)
	if start.ctx != nil || err == nil {
		return err
	}
	if in.idle(); in.scheduler != nil {
		return in.scheduler.firstFailed(err)
	}
	return err
}

// mark is where an instance stood before a call.
type mark struct {
	ctx           context.Context
	deferred, top uint32 // of the list of deferred calls, and of the shadow stack
	panics        int
}

// leave is deferred, since runtime.Goexit in a host function passes through.
func (in *Instance) leave(to mark) {
	in.ctx, in.panics = to.ctx, in.panics[:to.panics]
	in.setState(image.DeferHead, to.deferred)
	in.setTop(to.top)
}

func (in *Instance) poll() {
	if in.noteDepth(); in.image.Concurrent {
		in.scheduler.poll()
	}
}

func (in *Instance) noteDepth() {
	if s := in.scheduler; s == nil || s.current == &s.first {
		in.deepest = max(in.deepest, in.stateAt(image.StackTop))
	}
}

// idle gives back the shadow stack of a deep call. One that no poll has seen was not deep for long.
func (in *Instance) idle() {
	const kept = 1 << 20
	if start := in.stateAt(image.StackTop) + kept; in.deepest > start {
		in.session.Memory.Discard(start, in.stateAt(image.StackLimit))
		in.deepest = 0
	}
}

// contain is deferred wherever Go enters. The host reads guest memory through checked slices, so if
// a bug of ours has damaged that, it panics. This makes the panic the error of the call.
func contain(err *error) {
	if cause := recover(); cause != nil {
		*err = &trap.Error{Kind: trap.MemoryBounds, Message: fmt.Sprintf("internal error: %v", cause)}
	}
}

func (in *Instance) outermostFailed(ctx context.Context, err error) (reported error) {
	defer contain(&reported)
	in.ctx = ctx
	start := mark{top: in.stackBase}
	defer in.leave(start)
	return in.Report(ctx, in.endFailedCall(ctx, start, err))
}

// Init runs the initialisers of all packages.
func (in *Instance) Init(ctx context.Context) (err error) {
	defer contain(&err)
	defer in.rest(ctx)
	return in.initialise(ctx)
}

// Main runs main.
func (in *Instance) Main(ctx context.Context) (err error) {
	defer contain(&err)
	if in.image.Main == rtype.NoFunc {
		return in.image.NoMain
	}
	return in.run(ctx, in.image.Main)
}

func (in *Instance) run(ctx context.Context, fn ssa.FuncID) error {
	err := in.Report(ctx, in.Call(ctx, fn, nil))
	if border := in.session.Border; border != nil && !in.closed {
		border.Settle()
	}
	return err
}

// Session returns the host's view of the instance's values.
func (in *Instance) Session() *bridge.Session { return &in.session }

// Memory returns guest memory at its current size.
func (in *Instance) Memory() []byte { return in.session.Memory.Bytes() }

// Stats returns what the instance has done.
func (in *Instance) Stats() guest.RunStats { return in.engine.Stats() }

// Close frees the instance. No call may be in progress.
func (in *Instance) Close() error {
	if in.closed {
		return nil
	}
	if in.closed = true; in.scheduler != nil {
		return in.scheduler.close(in.release)
	}
	return in.release()
}

func (in *Instance) release() (err error) {
	if in.engine != nil {
		err = in.engine.Close()
	}
	if in.session.Files != nil {
		err = errors.Join(err, in.session.Files.Close())
	}
	if in.session.Heap != nil {
		in.closeHeap()
	}
	for _, region := range []*memory.Memory{in.state, in.session.Memory} {
		if region != nil {
			err = errors.Join(err, region.Close())
		}
	}
	return err
}
