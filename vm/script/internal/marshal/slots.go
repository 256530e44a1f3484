package marshal

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/arborjit/arbor/vm/internal/scalar"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// tuple is the plan for the arguments or the results of a call.
type tuple struct {
	scalars  scalar.Fields
	handles  []handle // strings, slices and errors
	indirect []handle // values in guest memory; the slot, which is among the arguments, holds the address
	slots    int
}

type handle struct {
	*codec
	offset uintptr
	slot   int
}

func (t *tuple) onlyScalars() bool { return len(t.handles)+len(t.indirect) == 0 }

// plan pairs the parameters and the results of a script's function with the host's types.
func plan(sig *rtype.Type, in, out reflect.Type, params direction) (args, results *tuple, err error) {
	args, results = new(tuple), new(tuple)
	if err := args.addAll("parameter", sig.In, in, params, args); err != nil {
		return nil, nil, err
	}
	if err := results.addAll("result", sig.Out, out, !params, args); err != nil {
		return nil, nil, err
	}
	return args, results, nil
}

func (t *tuple) addAll(role string, script []*rtype.Type, host reflect.Type, d direction, args *tuple) error {
	values := valuesOf(host)
	if len(values) != len(script) {
		return fmt.Errorf("the script has %s where Go has %d", counted(len(script), role), len(values))
	}
	p := pairer{d, map[typePair]*codec{}}
	for i, v := range values {
		c, err := p.pair(v.Type, script[i])
		if err != nil {
			return fmt.Errorf("%s %d: %w", role, i+1, err)
		}
		if c.script.Indirect {
			t.indirect = append(t.indirect, handle{c, v.Offset, args.slots})
			args.slots++
		} else {
			t.add(c, v.Offset)
		}
	}
	return nil
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// add appends the leaves of a value.
func (t *tuple) add(c *codec, offset uintptr) {
	switch kind := c.script.Kind; {
	case kind == rtype.Struct, kind == rtype.Array:
		for _, f := range c.fields {
			t.add(f.codec, offset+f.hostOffset)
		}
		return
	case kind.IsComplex():
		form := scalar.FormOf(bridge.HostType(kind - rtype.Complex64 + rtype.Float32))
		for i, leaf := range c.script.Leaves {
			t.scalars = append(t.scalars, scalar.Field{Offset: uint32(offset) + leaf.Offset, Slot: uint16(t.slots + i), Form: form})
		}
	case kind < rtype.String:
		t.scalars = append(t.scalars, scalar.Field{Offset: uint32(offset), Slot: uint16(t.slots), Form: scalar.FormOf(bridge.HostType(kind))})
	default:
		t.handles = append(t.handles, handle{c, offset, t.slots})
	}
	t.slots += len(c.script.Leaves)
}

// put copies the host's values to the script. The slots in addresses say where large ones go.
func (t *tuple) put(s *bridge.Session, from unsafe.Pointer, slots, addresses []uint64) {
	k := copier{s: s}
	for _, h := range t.indirect {
		k.store(h.codec, unsafe.Add(from, h.offset), uint32(addresses[h.slot]), 1)
	}
	t.scalars.Load(from, slots)
	for _, h := range t.handles {
		p, to := unsafe.Add(from, h.offset), slots[h.slot:]
		if h.script.Kind == rtype.String {
			to[0], to[1] = uint64(k.newText(*(*string)(p))), uint64(len(*(*string)(p)))
		} else {
			slice := k.newSlice(h.codec, p)
			to[0], to[1], to[2] = uint64(slice.Address), uint64(slice.Len), uint64(slice.Cap)
		}
	}
}

// get copies the script's values to the host.
func (t *tuple) get(s *bridge.Session, slots, addresses []uint64, to unsafe.Pointer) {
	// An error's method runs the script, which may collect.
	for _, h := range t.handles {
		s.Heap.Pin(uint32(slots[h.slot]))
		s.Heap.Pin(uint32(slots[h.slot+1]))
	}
	k := copier{s: s}
	for _, h := range t.indirect {
		k.load(h.codec, uint32(addresses[h.slot]), unsafe.Add(to, h.offset), 1)
	}
	t.scalars.Store(to, slots)
	for _, h := range t.handles {
		p, first, second := unsafe.Add(to, h.offset), uint32(slots[h.slot]), uint32(slots[h.slot+1])
		switch h.script.Kind {
		case rtype.String:
			*(*string)(p) = k.hostText(s.Text(first, second))
		case rtype.Slice:
			k.loadSlice(h.codec, bridge.Slice{Address: first, Len: second}, p)
		default:
			*(*error)(p) = k.hostError(bridge.Value{Type: rtype.ID(first), Data: second})
		}
	}
}
