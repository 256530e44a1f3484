package marshal

// A function of the host may run beside the script's other goroutines. These must then keep off the
// objects that it works on, or a race in the script would be one in the host.

import (
	"reflect"
	"slices"
	"time"
	"unsafe"

	"github.com/arborjit/arbor/internal/goid"
)

// asHost runs a step that lets Go code into the instance.
func (k *crossing) asHost(step func()) {
	here := k.running()
	outer := here.call
	here.call, k.away = k, k.away+1
	k.use(1)
	defer func() {
		here.call, k.away = outer, k.away-1
		k.use(-1)
	}()
	step()
}

// noteObject lists an object among those of a call, if the script has goroutines.
func (k *crossing) noteObject(object reflect.Value) {
	if k.s.Scheduler != nil && object.Kind() == reflect.Pointer {
		k.objects = append(k.objects, object.UnsafePointer())
	}
}

func (k *crossing) use(change int) {
	for _, object := range k.objects {
		if k.inUse == nil {
			k.inUse = map[unsafe.Pointer]int{}
		}
		if k.inUse[object] += change; k.inUse[object] <= 0 {
			delete(k.inUse, object)
		}
	}
}

// awaitObjects is for a call that may not wait its turn by itself.
func (k *crossing) awaitObjects() {
	if k.isBound && slices.ContainsFunc(k.objects, func(object unsafe.Pointer) bool { return k.inUse[object] > 0 }) {
		k.awaitHosts()
	}
}

// awaitHosts waits until no function of the host runs beside the script, and could change an object.
func (d *side) awaitHosts() {
	if d.away > 0 && d.s.Env.Gate != nil && d.s.Runtime.Context() != nil {
		failIf(d.s.Env.Gate.AsHost(func() {}))
	}
}

// offerInstance lets callbacks in during a bound function that keeps the instance.
func (k *crossing) offerInstance() {
	if k.runsOn != 0 {
		k.boundOn.Store(uintptr(k.runsOn))
	}
	k.bound.Store(k)
}

// borrowFromBound returns the call that a callback comes from, if that has offered the instance. While a
// host function is running too, a callback from another goroutine of Go is that function's.
func (d *side) borrowFromBound() *crossing {
	if s := d.s.Scheduler; s != nil && s.ExpectsCallback() && goid.ID(d.boundOn.Load()) != goid.Current() {
		return nil
	}
	return d.bound.Swap(nil)
}

// reclaimInstance waits for a callback that another goroutine has not ended.
func (k *crossing) reclaimInstance() {
	for !k.bound.CompareAndSwap(k, nil) {
		time.Sleep(50 * time.Microsecond)
	}
}
