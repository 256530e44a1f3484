package marshal

import (
	"encoding/binary"
	"hash/maphash"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

var digestSeed = maphash.MakeSeed()

// digester hashes what a value of the script leads to, short of objects and funcs. Two copies of the
// same data have the same digest.
type digester struct {
	*side
	hash  maphash.Hash
	seen  map[run]int
	queue []run
}

// run is some values of one type in a row, or the table of a map.
type run struct {
	t              *rtype.Type
	address, count uint32
}

const wholeMap = ^uint32(0)

func (d *side) digest(t *rtype.Type, bytes []byte) uint64 {
	if !t.HasPointers {
		return maphash.Bytes(digestSeed, bytes) | 1
	}
	g := digester{side: d}
	g.hash.SetSeed(digestSeed)
	for g.value(t, bytes); len(g.queue) > 0; {
		next := g.queue[len(g.queue)-1]
		if g.queue = g.queue[:len(g.queue)-1]; next.count != wholeMap {
			g.values(next.t, d.s.Bytes(next.address, next.count*next.t.Size))
			continue
		}
		d.entries(next.t, next.address, func(key, value []byte) {
			g.value(next.t.Key, key)
			g.value(next.t.Elem, value)
		})
	}
	return g.hash.Sum64() | 1
}

func (g *digester) number(n uint64) {
	_, _ = g.hash.Write(binary.LittleEndian.AppendUint64(make([]byte, 0, 8), n))
}

func (g *digester) follow(r run) {
	if r.address == 0 {
		g.number(0)
		return
	}
	if g.seen[r] == 0 {
		if g.seen == nil {
			g.seen = map[run]int{}
		}
		g.seen[r], g.queue = len(g.seen)+1, append(g.queue, r)
	}
	g.number(uint64(g.seen[r])<<32 | uint64(r.count))
}

func (g *digester) values(t *rtype.Type, bytes []byte) {
	if !t.HasPointers {
		_, _ = g.hash.Write(bytes)
		g.s.Work(len(bytes) / 16)
		return
	}
	for ; len(bytes) > 0; bytes = bytes[t.Size:] {
		g.s.Work(1)
		g.value(t, bytes[:t.Size])
	}
}

func (g *digester) value(t *rtype.Type, bytes []byte) {
	switch kind := t.Kind; {
	case kind == rtype.String:
		g.number(uint64(word(bytes[rtype.LenOffset:])))
		_, _ = g.hash.WriteString(g.s.Text(word(bytes), word(bytes[rtype.LenOffset:])))
	case kind == rtype.Slice:
		g.follow(run{t.Elem, word(bytes), word(bytes[rtype.LenOffset:])})
	case kind == rtype.Array:
		g.values(t.Elem, bytes)
	case kind == rtype.Struct:
		m := g.mirrorOf(t)
		for i, f := range t.Fields {
			if part := bytes[f.Offset:][:f.Type.Size]; m != nil && i == len(m.Fields) {
				_, _ = g.hash.Write(part)
			} else {
				g.value(f.Type, part)
			}
		}
	case kind == rtype.Map && t.Table != nil:
		g.follow(run{t, word(bytes), wholeMap})
	case kind == rtype.Pointer && !g.isHandle(t):
		g.follow(run{t.Elem, word(bytes), 1})
	case kind == rtype.Interface:
		v := valueIn(bytes)
		g.number(uint64(v.Type))
		// A pointer in an interface may be a ref, whose identity is all that the host has.
		if inner := g.s.Types.Lookup(v.Type); inner != nil && !inner.Direct() {
			g.follow(run{inner, v.Data, 1})
		} else if inner != nil && inner.Kind == rtype.Map {
			g.value(inner, bytes[rtype.DataOffset:])
		} else {
			g.number(uint64(v.Data))
		}
	default:
		_, _ = g.hash.Write(bytes)
	}
}

func (b *Border) isHandle(t *rtype.Type) bool {
	m := b.mirrorOf(t.Elem)
	return m != nil && m.IsObject
}
