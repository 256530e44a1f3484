// Package atomic is plain loads and stores, since library code is not preempted.
package atomic

func ifaceType(x any) uint32

type integer interface {
	int32 | int64 | uint32 | uint64 | uintptr
}

func swap[T any](p *T, new T) (old T) {
	old, *p = *p, new
	return old
}

func compareAndSwap[T comparable](p *T, old, new T) bool {
	if *p != old {
		return false
	}
	*p = new
	return true
}

func add[T integer](p *T, delta T) T {
	*p += delta
	return *p
}

type Bool struct{ v bool }

func (x *Bool) Load() bool                                  { return x.v }
func (x *Bool) Store(val bool)                              { x.v = val }
func (x *Bool) Swap(new bool) (old bool)                    { return swap(&x.v, new) }
func (x *Bool) CompareAndSwap(old, new bool) (swapped bool) { return compareAndSwap(&x.v, old, new) }

type Pointer[T any] struct{ v *T }

func (x *Pointer[T]) Load() *T             { return x.v }
func (x *Pointer[T]) Store(val *T)         { x.v = val }
func (x *Pointer[T]) Swap(new *T) (old *T) { return swap(&x.v, new) }
func (x *Pointer[T]) CompareAndSwap(old, new *T) (swapped bool) {
	return compareAndSwap(&x.v, old, new)
}

type Value struct{ v any }

func (v *Value) check(verb string, new any) {
	if new == nil {
		panic("sync/atomic: " + verb + " of nil value into Value")
	}
	if v.v != nil && ifaceType(v.v) != ifaceType(new) {
		panic("sync/atomic: " + verb + " of inconsistently typed value into Value")
	}
}

func (v *Value) Load() (val any) { return v.v }

func (v *Value) Store(val any) {
	v.check("store", val)
	v.v = val
}

func (v *Value) Swap(new any) (old any) {
	v.check("swap", new)
	return swap(&v.v, new)
}

func (v *Value) CompareAndSwap(old, new any) (swapped bool) {
	if old != nil && new != nil && ifaceType(old) != ifaceType(new) {
		panic("sync/atomic: compare and swap of inconsistently typed values")
	}
	v.check("compare and swap", new)
	return compareAndSwap(&v.v, old, new)
}

func LoadInt32(addr *int32) (val int32)                    { return *addr }
func StoreInt32(addr *int32, val int32)                    { *addr = val }
func SwapInt32(addr *int32, new int32) (old int32)         { return swap(addr, new) }
func AddInt32(addr *int32, delta int32) (new int32)        { return add(addr, delta) }
func AndInt32(addr *int32, mask int32) (old int32)         { return swap(addr, *addr&mask) }
func OrInt32(addr *int32, mask int32) (old int32)          { return swap(addr, *addr|mask) }
func CompareAndSwapInt32(addr *int32, old, new int32) bool { return compareAndSwap(addr, old, new) }

type Int32 struct{ v int32 }

func (x *Int32) Load() int32                        { return x.v }
func (x *Int32) Store(val int32)                    { x.v = val }
func (x *Int32) Swap(new int32) (old int32)         { return swap(&x.v, new) }
func (x *Int32) Add(delta int32) (new int32)        { return add(&x.v, delta) }
func (x *Int32) And(mask int32) (old int32)         { return swap(&x.v, x.v&mask) }
func (x *Int32) Or(mask int32) (old int32)          { return swap(&x.v, x.v|mask) }
func (x *Int32) CompareAndSwap(old, new int32) bool { return compareAndSwap(&x.v, old, new) }

func LoadInt64(addr *int64) (val int64)                    { return *addr }
func StoreInt64(addr *int64, val int64)                    { *addr = val }
func SwapInt64(addr *int64, new int64) (old int64)         { return swap(addr, new) }
func AddInt64(addr *int64, delta int64) (new int64)        { return add(addr, delta) }
func AndInt64(addr *int64, mask int64) (old int64)         { return swap(addr, *addr&mask) }
func OrInt64(addr *int64, mask int64) (old int64)          { return swap(addr, *addr|mask) }
func CompareAndSwapInt64(addr *int64, old, new int64) bool { return compareAndSwap(addr, old, new) }

type Int64 struct{ v int64 }

func (x *Int64) Load() int64                        { return x.v }
func (x *Int64) Store(val int64)                    { x.v = val }
func (x *Int64) Swap(new int64) (old int64)         { return swap(&x.v, new) }
func (x *Int64) Add(delta int64) (new int64)        { return add(&x.v, delta) }
func (x *Int64) And(mask int64) (old int64)         { return swap(&x.v, x.v&mask) }
func (x *Int64) Or(mask int64) (old int64)          { return swap(&x.v, x.v|mask) }
func (x *Int64) CompareAndSwap(old, new int64) bool { return compareAndSwap(&x.v, old, new) }

func LoadUint32(addr *uint32) (val uint32)                    { return *addr }
func StoreUint32(addr *uint32, val uint32)                    { *addr = val }
func SwapUint32(addr *uint32, new uint32) (old uint32)        { return swap(addr, new) }
func AddUint32(addr *uint32, delta uint32) (new uint32)       { return add(addr, delta) }
func AndUint32(addr *uint32, mask uint32) (old uint32)        { return swap(addr, *addr&mask) }
func OrUint32(addr *uint32, mask uint32) (old uint32)         { return swap(addr, *addr|mask) }
func CompareAndSwapUint32(addr *uint32, old, new uint32) bool { return compareAndSwap(addr, old, new) }

type Uint32 struct{ v uint32 }

func (x *Uint32) Load() uint32                        { return x.v }
func (x *Uint32) Store(val uint32)                    { x.v = val }
func (x *Uint32) Swap(new uint32) (old uint32)        { return swap(&x.v, new) }
func (x *Uint32) Add(delta uint32) (new uint32)       { return add(&x.v, delta) }
func (x *Uint32) And(mask uint32) (old uint32)        { return swap(&x.v, x.v&mask) }
func (x *Uint32) Or(mask uint32) (old uint32)         { return swap(&x.v, x.v|mask) }
func (x *Uint32) CompareAndSwap(old, new uint32) bool { return compareAndSwap(&x.v, old, new) }

func LoadUint64(addr *uint64) (val uint64)                    { return *addr }
func StoreUint64(addr *uint64, val uint64)                    { *addr = val }
func SwapUint64(addr *uint64, new uint64) (old uint64)        { return swap(addr, new) }
func AddUint64(addr *uint64, delta uint64) (new uint64)       { return add(addr, delta) }
func AndUint64(addr *uint64, mask uint64) (old uint64)        { return swap(addr, *addr&mask) }
func OrUint64(addr *uint64, mask uint64) (old uint64)         { return swap(addr, *addr|mask) }
func CompareAndSwapUint64(addr *uint64, old, new uint64) bool { return compareAndSwap(addr, old, new) }

type Uint64 struct{ v uint64 }

func (x *Uint64) Load() uint64                        { return x.v }
func (x *Uint64) Store(val uint64)                    { x.v = val }
func (x *Uint64) Swap(new uint64) (old uint64)        { return swap(&x.v, new) }
func (x *Uint64) Add(delta uint64) (new uint64)       { return add(&x.v, delta) }
func (x *Uint64) And(mask uint64) (old uint64)        { return swap(&x.v, x.v&mask) }
func (x *Uint64) Or(mask uint64) (old uint64)         { return swap(&x.v, x.v|mask) }
func (x *Uint64) CompareAndSwap(old, new uint64) bool { return compareAndSwap(&x.v, old, new) }

func LoadUintptr(addr *uintptr) (val uintptr)               { return *addr }
func StoreUintptr(addr *uintptr, val uintptr)               { *addr = val }
func SwapUintptr(addr *uintptr, new uintptr) (old uintptr)  { return swap(addr, new) }
func AddUintptr(addr *uintptr, delta uintptr) (new uintptr) { return add(addr, delta) }
func AndUintptr(addr *uintptr, mask uintptr) (old uintptr)  { return swap(addr, *addr&mask) }
func OrUintptr(addr *uintptr, mask uintptr) (old uintptr)   { return swap(addr, *addr|mask) }
func CompareAndSwapUintptr(addr *uintptr, old, new uintptr) bool {
	return compareAndSwap(addr, old, new)
}

type Uintptr struct{ v uintptr }

func (x *Uintptr) Load() uintptr                        { return x.v }
func (x *Uintptr) Store(val uintptr)                    { x.v = val }
func (x *Uintptr) Swap(new uintptr) (old uintptr)       { return swap(&x.v, new) }
func (x *Uintptr) Add(delta uintptr) (new uintptr)      { return add(&x.v, delta) }
func (x *Uintptr) And(mask uintptr) (old uintptr)       { return swap(&x.v, x.v&mask) }
func (x *Uintptr) Or(mask uintptr) (old uintptr)        { return swap(&x.v, x.v|mask) }
func (x *Uintptr) CompareAndSwap(old, new uintptr) bool { return compareAndSwap(&x.v, old, new) }
