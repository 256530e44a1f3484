package marshal

// An interface crosses as its dynamic value, whose type must first be found on the other side.
//
// Going to the host, a mirror is the type that it mirrors. Any other type is an error or a proxy that
// calls the script back, or for an empty interface a type that is invented to hold a copy.
//
// Going to the script, a type that the script has named is that. Any other gets a stand-in: a new type
// of the script, with one of the spare IDs, whose value is a handle and whose methods call the host's.

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"time"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// twin is an error that the host and the scripts' library both have.
type twin struct {
	name string
	err  *error
}

var twins = []twin{
	{"io.EOF", &io.EOF}, {"io.ErrUnexpectedEOF", &io.ErrUnexpectedEOF}, {"io.ErrShortWrite", &io.ErrShortWrite},
	{"io.ErrShortBuffer", &io.ErrShortBuffer}, {"io.ErrNoProgress", &io.ErrNoProgress}, {"io.ErrClosedPipe", &io.ErrClosedPipe},
	{"io/fs.ErrInvalid", &fs.ErrInvalid}, {"io/fs.ErrPermission", &fs.ErrPermission}, {"io/fs.ErrExist", &fs.ErrExist},
	{"io/fs.ErrNotExist", &fs.ErrNotExist}, {"io/fs.ErrClosed", &fs.ErrClosed}, {"io/fs.SkipDir", &fs.SkipDir},
	{"io/fs.SkipAll", &fs.SkipAll}, {"os.ErrDeadlineExceeded", &os.ErrDeadlineExceeded},
	{"errors.ErrUnsupported", &errors.ErrUnsupported}, {"strconv.ErrSyntax", &strconv.ErrSyntax},
	{"strconv.ErrRange", &strconv.ErrRange}, {"context.Canceled", &context.Canceled},
	{"context.DeadlineExceeded", &context.DeadlineExceeded},
}

func (d *side) scriptsTwin(t twin) bridge.Value {
	if v, ok := d.Variables[t.name]; ok && isError(v.Type) {
		return d.s.ValueAt(v.Address)
	}
	return bridge.Value{}
}

// sharedTypes are the types of the scripts' library that are the host's in an interface.
var sharedTypes = []reflect.Type{
	mirror.TimeType, reflect.TypeFor[time.Duration](), reflect.TypeFor[time.Month](), reflect.TypeFor[time.Weekday](),
	mirror.LocationType, reflect.TypeFor[fs.FileMode](),
}

// counterpart returns the host's own type for a defined type of the script or a pointer to one, or nil.
func (b *Border) counterpart(t *rtype.Type) reflect.Type {
	if t.Kind == rtype.Pointer && t.Name == "" {
		if elem := b.counterpart(t.Elem); elem != nil {
			return reflect.PointerTo(elem)
		}
		return nil
	}
	if m := b.mirrorOf(t); m != nil {
		return m.Host
	}
	if i := slices.IndexFunc(sharedTypes, func(host reflect.Type) bool { return isLibrary(t, host.PkgPath(), host.Name()) }); i >= 0 {
		return sharedTypes[i]
	}
	return nil
}

// lacks returns a method of a host's interface that a type of the script does not have.
func (b *Border) lacks(t *rtype.Type, iface reflect.Type) string {
	for i := range iface.NumMethod() {
		if name := iface.Method(i).Name; t == nil || t.Method(name) == nil || t.Method(name).Func == rtype.NoFunc {
			return name
		}
	}
	return ""
}

// bytesOf returns the value that an interface holds.
func (k *crossing) bytesOf(t *rtype.Type, data uint32) []byte {
	if k.s.Heap.Pin(data); t.Direct() {
		bytes := make([]byte, rtype.PointerSize)
		setWord(bytes, data)
		return bytes
	}
	return k.s.Bytes(data, t.Size)
}

// box returns a value as an interface holds it.
func (k *crossing) box(t *rtype.Type, bytes []byte) bridge.Value {
	if t.Direct() {
		return bridge.Value{Type: t.ID, Data: word(bytes)}
	}
	data := k.alloc(t)
	copy(k.s.Bytes(data, t.Size), bytes)
	return bridge.Value{Type: t.ID, Data: data}
}

func (k *crossing) loadDynamic(c *codec, from []byte, to unsafe.Pointer) {
	var v bridge.Value
	switch t := c.script; {
	case c.host == unreadableType:
	case t.Kind == rtype.Interface:
		v = valueIn(from)
	case k.style == encodes && t.Kind == rtype.Pointer && word(from) == 0:
	case c.host.NumMethod() == 0 || t.Method(c.host.Method(0).Name) != nil:
		v = k.box(t, from)
	default: // the method is on the pointer
		v = bridge.Value{Type: c.onPointer.ID, Data: k.addressOf(t, from)}
	}
	if v.Type == 0 {
		c.valueAt(to).SetZero()
		return
	}
	k.descend()
	value := k.hostValue(v, c.host)
	k.depth--
	if c.host == anyType {
		*(*any)(to) = value.Interface()
	} else {
		c.valueAt(to).Set(value)
	}
	if c.host.Kind() == reflect.Interface {
		k.hold((*[2]unsafe.Pointer)(to)[1])
	}
}

type dynamicKey struct {
	id    rtype.ID
	style style
	want  reflect.Type
}

// hostValue returns a value that can be assigned to a type of the host.
func (k *crossing) hostValue(v bridge.Value, want reflect.Type) reflect.Value {
	t := k.s.Types.Lookup(v.Type)
	switch {
	case t.IsStandIn:
		value := k.byKey[keyOf(v.Data, nil)].value
		if !value.Type().AssignableTo(want) {
			must(0, mismatch(want, t))
		}
		must(0, k.checkGuarded(value.Type()))
		k.noteObject(value)
		return value
	case want == mirror.ContextType:
		return reflect.ValueOf(k.s.Context())
	}
	key := dynamicKey{v.Type, k.style, want}
	c := cached(k.side, &k.toHost, key, func() (*codec, error) { return k.codecForHost(t, key) })
	switch {
	case c == nil && (want == errorType || want.NumMethod() == 0):
		return reflect.ValueOf(k.hostError(v))
	case c == nil:
		return k.proxy(v, want)
	}
	value := reflect.New(c.host)
	k.take(uint64(c.hostSize))
	k.load(c, k.bytesOf(t, v.Data), value.UnsafePointer())
	return value.Elem()
}

// codecForHost returns nil for a type that crosses as a ref.
func (b *Border) codecForHost(t *rtype.Type, key dynamicKey) (*codec, error) {
	host := b.counterpart(t)
	switch want := key.want; {
	case want.Kind() != reflect.Interface:
		return b.pair(want, t)
	case host != nil && host.Implements(want):
		if err := b.checkGuarded(host); err != nil {
			return nil, err
		}
	case want.NumMethod() > 0, key.style == plain && b.lacks(t, errorType) == "":
		return nil, nil
	default:
		var err error
		if host, err = b.invent(invention{t: t, style: key.style}); err != nil {
			return nil, err
		}
	}
	return b.pair(host, t)
}

// checkGuarded refuses a value on which the host could find a method that is kept from scripts.
func (b *Border) checkGuarded(t reflect.Type) error {
	if b.Host.Withholds(t, "") {
		return fmt.Errorf("a script cannot give Go a %s in an interface, since some of its methods are withheld", t)
	}
	return nil
}

func (k *crossing) storeDynamic(c *codec, from unsafe.Pointer, to []byte) {
	if k.String != 0 && c.host == anyType && len(c.script.Methods) == 0 && c.script.Kind == rtype.Interface && k.storeCommon(*(*any)(from), to) {
		return
	}
	value, want := c.valueAt(from), c.script
	if c.host.Kind() == reflect.Interface {
		if value = value.Elem(); !value.IsValid() {
			clear(to)
			return
		}
	}
	k.descend()
	switch v, isScripts := k.original(value); {
	case want.Kind == rtype.Interface:
		if !isScripts {
			v = k.scriptValue(value, want)
		}
		if t := k.s.Types.Lookup(v.Type); t.Missing(want) != nil {
			refuse("Go's %s is not the script's %s: missing method %s", t.String, want.String, t.Missing(want).Name)
		}
		setPair(to, uint32(v.Type), v.Data)
	case isScripts && v.Type == want.ID:
		copy(to, k.bytesOf(want, v.Data))
	default:
		k.store(k.codecOf(value.Type(), want), addressable(value), to)
	}
	k.depth--
}

// storeCommon is a short way for the leaves of decoded data.
func (k *crossing) storeCommon(v any, to []byte) bool {
	var bits [8]byte
	switch v := v.(type) {
	case string:
		k.storeText(v, bits[:])
	case float64:
		binary.LittleEndian.PutUint64(bits[:], math.Float64bits(v))
	default:
		return false
	}
	id, isText := k.Float64, reflect.TypeOf(v).Kind() == reflect.String
	if isText {
		id = k.String
	}
	data := k.s.Alloc(uint64(len(bits)), isText)
	copy(k.s.Bytes(data, uint32(len(bits))), bits[:])
	setPair(to, uint32(id), data)
	return true
}

// original returns the script's own value, if one of the host stands for it.
func (k *crossing) original(value reflect.Value) (v bridge.Value, ok bool) {
	if value.NumMethod() == 0 {
		return v, false
	}
	if self, ok := reflect.TypeAssert[ScriptSelf](value); ok && self.ref != nil && self.ref.side == k.side {
		return k.box(self.t, k.s.Bytes(self.ref.value.Data, self.t.Size)), true
	}
	if r := refIn(value); r != nil && r.side == k.side && r.isUsable() {
		k.s.Heap.Pin(r.value.Data)
		return r.value, true
	}
	if err, isError := reflect.TypeAssert[error](value); isError && value.Comparable() {
		for _, t := range twins {
			if *t.err == err { //nolint:errorlint // Only the sentinel itself has a twin.
				v = k.scriptsTwin(t)
				return v, v.Type != 0
			}
		}
	}
	return v, false
}

func (k *crossing) scriptValue(value reflect.Value, want *rtype.Type) bridge.Value {
	host := value.Type()
	if k.Background != 0 && isLibrary(want, mirror.ContextType.PkgPath(), mirror.ContextType.Name()) && host.Implements(mirror.ContextType) {
		return k.box(k.s.Types.Lookup(k.Background), nil) // its values are the host's own, and its channel cannot cross
	}
	c := cached(k.side, &k.toScript, host, func() (*codec, error) {
		if t := k.scriptTypeOf(host); t != nil && t.ID != 0 && t.Kind != rtype.Interface {
			if c, err := k.pair(host, t); err == nil {
				return c, nil
			}
		}
		return nil, nil
	})
	if c == nil || c.script.Missing(want) != nil {
		return k.standIn(value)
	}
	from := addressable(value)
	if c.script.Direct() {
		bytes := make([]byte, rtype.PointerSize)
		k.store(c, from, bytes)
		return bridge.Value{Type: c.script.ID, Data: word(bytes)}
	}
	data := k.alloc(c.script)
	k.store(c, from, k.s.Bytes(data, c.script.Size))
	return bridge.Value{Type: c.script.ID, Data: data}
}

// shape identifies a type of the script that is not a struct, a func or an interface with methods,
// or that has a name.
type shape struct {
	path, name string
	kind       rtype.Kind
	elem, key  *rtype.Type
	len        int64
}

func (b *Border) shaped(want shape) *rtype.Type {
	if b.shapes == nil {
		b.shapes = map[shape]*rtype.Type{}
		for _, t := range b.Types {
			switch {
			case t == nil || t.IsStandIn:
			case t.Name != "":
				b.shapes[shape{path: t.PkgPath, name: t.Name}] = t
			case t.Elem != nil || t.Kind == rtype.Interface && len(t.Methods) == 0:
				b.shapes[shape{kind: t.Kind, elem: t.Elem, key: t.Key, len: t.Len}] = t
			}
		}
	}
	return b.shapes[want]
}

func (b *Border) pointerTo(t *rtype.Type) *rtype.Type {
	return b.shaped(shape{kind: rtype.Pointer, elem: t})
}

// scriptTypeOf returns the type that the script has for one of the host, or nil. A struct without
// methods also goes by its name alone, for a script that declares its own.
func (b *Border) scriptTypeOf(host reflect.Type) *rtype.Type {
	if t := b.inventedFor[host]; t != nil {
		return t
	}
	if m := b.Host.MirrorOf(host); m != nil {
		return b.shaped(shape{path: m.Package.Path, name: m.Name})
	}
	switch kind := host.Kind(); {
	case host == anyType:
		return b.shaped(shape{kind: rtype.Interface})
	case host.Name() != "":
		if kind == reflect.Struct && reflect.PointerTo(host).NumMethod() == 0 && b.shaped(shape{path: b.Script, name: host.Name()}) != nil {
			return b.shaped(shape{path: b.Script, name: host.Name()})
		}
		if host.PkgPath() != b.Script && mirror.IsPublic(host) {
			return b.shaped(shape{path: host.PkgPath(), name: host.Name()})
		}
	case kind == reflect.Pointer:
		return b.pointerTo(b.scriptTypeOf(host.Elem()))
	case kind == reflect.Slice:
		return b.shaped(shape{kind: rtype.Slice, elem: b.scriptTypeOf(host.Elem())})
	case kind == reflect.Array:
		return b.shaped(shape{kind: rtype.Array, elem: b.scriptTypeOf(host.Elem()), len: int64(host.Len())})
	case kind == reflect.Map:
		return b.shaped(shape{kind: rtype.Map, key: b.scriptTypeOf(host.Key()), elem: b.scriptTypeOf(host.Elem())})
	}
	return nil
}
