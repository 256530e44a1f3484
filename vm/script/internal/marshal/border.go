// Package marshal carries values between a script and the Go program that embeds it.
//
// A codec pairs a type of the host with one of the script, and a crossing moves the values of one call
// by such codecs. Each value crosses in one of three ways:
//
//	by copy      data of any shape. A bound function is lent its copy, and what it changes is copied back
//	as a handle  an object, a func or an interface's value of the host: an address in guest memory that
//	             a table maps to the value, until the script's collector finds the address dead
//	as a ref     a func, an error or an interface's value of the script: a root for the script's
//	             collector, until Go's finds the ref dead
//
// So guest memory never holds a Go pointer. Go holds one into guest memory only during a call of a
// function that is known to keep nothing.
package marshal

import (
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// SpareIDs is how many types of the host a program can meet in interfaces without having named them.
const SpareIDs = 256

// Border is what the instances of one program share. The compiler fills in the exported fields.
type Border struct {
	Host *mirror.Set
	// Types ends in SpareIDs nil entries if an interface can cross.
	Types     rtype.Table
	Script    string // the path of its package
	Variables map[string]Variable
	Maps      map[*rtype.Type]MapFuncs
	// Closures has, for a func type, the function of a closure that calls a func of the host.
	Closures map[*rtype.Type]ssa.FuncID
	// HasObjects says that the script uses the fields of a host's object.
	HasObjects bool

	// Selectors lists the methods of all interfaces, sorted by name.
	Selectors  []Selector
	Assertions []Assertion
	// AddressTables compare and hash. A stand-in takes the entries of the type Address.
	AddressTables []uint32
	Address       rtype.ID
	// String and Float64 are set if any value can cross in an interface.
	String, Float64 rtype.ID
	// Background is the type of context.Background(), if a context can cross.
	Background rtype.ID

	tuples sync.Map // of *tuples, by tuplesKey

	mutex       sync.Mutex // for what follows, and the spare entries of Types
	codecs      map[typePair]*codec
	shapes      map[shape]*rtype.Type
	standIns    map[reflect.Type]*rtype.Type
	invented    map[invention]reflect.Type
	inventedFor map[reflect.Type]*rtype.Type
	inventions  map[typePair]bool
	unsendable  map[reflect.Type]bool // the invented types of channels
	proxies     []reflect.Type
	hostFuncs   int
}

// Variable is a global of any package. Border.Variables has it by the package's path and its name.
type Variable struct {
	Address uint32
	Type    *rtype.Type
}

// MapFuncs are the script's functions for one type of map.
type MapFuncs struct {
	Make  ssa.FuncID // (hint int) map
	Set   ssa.FuncID // (map, *key, *value)
	Clear ssa.FuncID // (map)
}

// Selector is a method of an interface. If the script calls it, it has a table, and a function that
// calls it on a stand-in.
type Selector struct {
	rtype.Method
	Table uint32
}

// Assertion is an interface that the script asserts, and the table of the types that implement it.
type Assertion struct {
	Interface *rtype.Type
	Table     uint32
}

// locked runs a step that uses what the instances share.
func locked[T any](b *Border, step func() (T, error)) (T, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.codecs == nil {
		b.codecs, b.standIns = map[typePair]*codec{}, map[reflect.Type]*rtype.Type{}
		b.unsendable, b.inventions = map[reflect.Type]bool{}, map[typePair]bool{}
		b.invented, b.inventedFor = map[invention]reflect.Type{}, map[reflect.Type]*rtype.Type{}
	}
	return step()
}

// mirrorOf returns the host's type that a type of the script mirrors, or nil.
func (b *Border) mirrorOf(t *rtype.Type) *mirror.Type {
	if t.PkgPath == "" {
		return nil
	}
	return b.Host.Mirror(t.PkgPath, t.Name)
}

// IsObject reports whether a pointer to a type may be a handle, whose fields are fetched by [Border.Touch].
func (b *Border) IsObject(t *rtype.Type) bool {
	m := b.mirrorOf(t)
	return m != nil && m.IsObject && len(m.Fields) > 0
}

// side is one instance's side of the border.
type side struct {
	*Border
	s *bridge.Session

	handles
	refs
	// bound is the call of a bound function that is running, unless it has called back. It has the instance.
	bound   atomic.Pointer[crossing]
	boundOn atomic.Uintptr         // its runsOn, which any goroutine may read here
	away    int                    // other functions of the host that are running, perhaps beside the script's goroutines
	inUse   map[unsafe.Pointer]int // the objects that those were given
	idle    []*crossing
	frames  [][]*frame // that are idle, by hostFunc.index

	// These spare the lock.
	pairs     map[typePair]*codec
	toHost    map[dynamicKey]*codec
	toScript  map[reflect.Type]*codec
	methods   map[methodKey]*hostFunc
	callbacks map[callbackKey]*callback

	standInTypes map[reflect.Type]*rtype.Type
	proxyTypes   map[typePair]reflect.Type
}

func (b *Border) sideOf(s *bridge.Session) *side {
	if s.Border == nil {
		s.Border = &side{Border: b, s: s}
	}
	return s.Border.(*side)
}

// running has the call of the host's function that a goroutine of the script is in, if any.
type running struct{ call *crossing }

func (d *side) running() *running { return bridge.Nested[running](d.s) }

// cached returns an entry of one of a side's maps, which it first takes from the border.
func cached[K comparable, V any](d *side, cache *map[K]V, key K, find func() (V, error)) V {
	found, ok := (*cache)[key]
	if !ok {
		found = must(locked(d.Border, find))
		if *cache == nil {
			*cache = map[K]V{}
		}
		(*cache)[key] = found
	}
	return found
}

func (d *side) codecOf(host reflect.Type, script *rtype.Type) *codec {
	return cached(d, &d.pairs, typePair{host, script}, func() (*codec, error) { return d.pair(host, script) })
}
