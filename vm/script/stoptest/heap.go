package stoptest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// run is some values of one type in a row.
type run struct {
	t              *rtype.Type
	address, count uint32
}

type checker struct {
	*bridge.Session
	image *image.Image
	seen  map[run]bool
	work  []run
}

// checkHeap holds all that the globals lead to, short of what closures capture, against its types.
func checkHeap(im *image.Image, s *bridge.Session) error {
	c := checker{Session: s, image: im, seen: map[run]bool{}}
	for _, v := range im.Variables {
		for c.work = append(c.work, run{v.Type, v.Address, 1}); len(c.work) > 0; {
			next := c.work[len(c.work)-1]
			c.work = c.work[:len(c.work)-1]
			if err := c.values(next); err != nil {
				return fmt.Errorf("%s leads to %w", v.Name, err)
			}
		}
	}
	return nil
}

// follow requires that a run lies in static data or in one object, and queues it. A nil type is bytes.
func (c *checker) follow(t *rtype.Type, address, count uint32) error {
	size, room := uint64(count), c.Heap.Remaining(address)
	if t != nil {
		size *= uint64(t.Size)
	}
	if address >= image.ZeroBase && address < c.image.StaticSize {
		room = c.image.StaticSize - address
	}
	if size > uint64(room) {
		return fmt.Errorf("it has %d bytes at %#x, where there are %d", size, address, room)
	}
	if r := (run{t, address, count}); t != nil && t.HasPointers && !c.seen[r] {
		c.seen[r], c.work = true, append(c.work, r)
	}
	return nil
}

func (c *checker) values(r run) error {
	for i := uint32(0); i < r.count && r.t.HasPointers; i++ {
		if err := c.value(r.t, r.address+i*r.t.Size); err != nil {
			return fmt.Errorf("a %s: %w", r.t.String, err)
		}
	}
	return nil
}

func (c *checker) value(t *rtype.Type, at uint32) error {
	switch t.Kind {
	case rtype.String:
		return c.follow(nil, c.Word(at), c.Word(at+rtype.LenOffset))
	case rtype.Slice:
		slice := c.SliceAt(at)
		if slice.Len > slice.Cap || slice.Address == 0 && slice.Cap > 0 {
			return fmt.Errorf("its header is %+v", slice)
		}
		return c.follow(t.Elem, slice.Address, slice.Cap)
	case rtype.Interface:
		return c.dynamic(c.ValueAt(at))
	case rtype.Array:
		return c.values(run{t.Elem, at, uint32(t.Len)})
	case rtype.Struct:
		for _, field := range t.Fields {
			if err := c.values(run{field.Type, at + field.Offset, 1}); err != nil {
				return err
			}
		}
		return nil
	}
	return c.direct(t, c.Word(at))
}

func (c *checker) dynamic(v bridge.Value) error {
	if v.Type%rtype.IDStep != 0 || int(v.Type/rtype.IDStep) > len(c.Types) || v.Type == 0 && v.Data != 0 {
		return fmt.Errorf("its words are %+v", v)
	}
	switch t := c.Types.Lookup(v.Type); {
	case t == nil:
		return nil
	case t.Direct():
		return c.direct(t, v.Data)
	default:
		return c.follow(t, v.Data, 1)
	}
}

// direct checks a value that is one address.
func (c *checker) direct(t *rtype.Type, address uint32) error {
	switch {
	case address == 0:
	case t.Kind == rtype.Pointer:
		return c.follow(t.Elem, address, 1)
	case t.Kind == rtype.Func:
		if err := c.follow(nil, address, rtype.CapturesOffset); err != nil || int(c.Word(address)) >= len(c.image.Program.Funcs) {
			return errors.Join(errors.New("it is no closure"), err)
		}
	case t.Kind == rtype.Chan && t.Table != nil:
		return c.follow(t.Table, address, 1)
	case t.Kind == rtype.Map && t.Table != nil:
		if err := c.follow(t.Table, address, 1); err != nil {
			return err
		}
		return c.table(t.Table, address)
	}
	return nil
}

func fieldOf(t *rtype.Type, name string) rtype.Field {
	return t.Fields[slices.IndexFunc(t.Fields, func(f rtype.Field) bool { return f.Name == name })]
}

// table requires that each entry of a map is on the one list that its hash says, and is counted.
func (c *checker) table(t *rtype.Type, at uint32) error {
	address := func(name string) uint32 { return at + fieldOf(t, name).Offset }
	entries, buckets, entry := c.SliceAt(address("entries")), c.SliceAt(address("buckets")), fieldOf(t, "entries").Type.Elem
	hash, next := fieldOf(entry, "hash").Offset, fieldOf(entry, "next").Offset
	var listed uint32
	walk := func(link uint32, belongs func(hash uint32) bool) bool {
		for ; link != 0; link = c.Word(entries.Address + (link-1)*entry.Size + next) {
			if listed++; link > entries.Len || listed > entries.Len || !belongs(c.Word(entries.Address+(link-1)*entry.Size+hash)) {
				return false
			}
		}
		return true
	}
	sound, isStale := true, c.Load(address("stale"), 1) != 0
	for i := uint32(0); i < buckets.Len && !isStale; i++ {
		sound = sound && walk(c.Word(buckets.Address+4*i), func(hash uint32) bool { return hash != 0 && hash%buckets.Len == i })
	}
	count := c.Word(address("count"))
	sound = sound && listed == count && walk(c.Word(address("free")), func(hash uint32) bool { return hash == 0 })
	if !sound || listed != entries.Len {
		return fmt.Errorf("the lists of its %d entries, of which it counts %d, are wrong", entries.Len, count)
	}
	return nil
}
