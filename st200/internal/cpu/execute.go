package cpu

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"

	host "golang.org/x/sys/cpu"

	"github.com/arborjit/arbor/st200/internal/isa"
)

// cursor is a step and its trace.
type cursor struct {
	trace *trace
	step  *step
}

func bit(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}

func choose(condition, ifSet, ifClear uint32) uint32 { return ifClear ^ (ifSet^ifClear)&-condition }

func signedLow(x uint32) uint32  { return uint32(int16(x)) }
func signedHigh(x uint32) uint32 { return uint32(int32(x) >> 16) }
func wide(x uint32) int64        { return int64(int32(x)) }

// readable returns the host's address of size aligned bytes, or nil.
func (c *CPU) readable(address, size uint32) unsafe.Pointer {
	w := &c.windows[address>>windowShift]
	if offset := address - w.start; offset < w.readable && address&(size-1) == 0 {
		return unsafe.Add(w.base, offset)
	}
	return nil
}

func (c *CPU) writable(address, size uint32) unsafe.Pointer {
	w := &c.windows[address>>windowShift]
	if offset := address - w.start; offset < w.writable && address&(size-1) == 0 {
		return unsafe.Add(w.base, offset)
	}
	return nil
}

// word reads in one access, since another goroutine may be changing a table of addresses.
func word(p unsafe.Pointer) uint32 { return LittleEndian(*(*uint32)(p)) }

// LittleEndian converts a word between the host's byte order and the machine's.
func LittleEndian(x uint32) uint32 {
	if host.IsBigEndian {
		return bits.ReverseBytes32(x)
	}
	return x
}

func half(p unsafe.Pointer) uint32 { return uint32(binary.LittleEndian.Uint16((*[2]byte)(p)[:])) }

// execute runs from trace to trace until it needs help, and returns the exit that it took and
// counted, or no exit if an access failed. It calls nothing, so that its state stays in registers.
func (c *CPU) execute(t *trace, deadline uint64) (cursor, *exit) {
	r := &c.Regs
	s := &t.steps[0]
	for {
		s = (*step)(unsafe.Add(unsafe.Pointer(s), unsafe.Sizeof(*s)))
		switch s.kind {
		case isa.Add:
			r[s.d] = r[s.a] + r[s.b] + s.imm
		case isa.Sub:
			r[s.d] = r[s.b] + s.imm - r[s.a]
		case isa.Shl:
			r[s.d] = r[s.a] << uint8(r[s.b]+s.imm)
		case isa.Shr:
			r[s.d] = uint32(int32(r[s.a]) >> uint8(r[s.b]+s.imm))
		case isa.Shru:
			r[s.d] = r[s.a] >> uint8(r[s.b]+s.imm)
		case isa.Sh1add:
			r[s.d] = r[s.a]<<1 + r[s.b] + s.imm
		case isa.Sh2add:
			r[s.d] = r[s.a]<<2 + r[s.b] + s.imm
		case isa.Sh3add:
			r[s.d] = r[s.a]<<3 + r[s.b] + s.imm
		case isa.Sh4add:
			r[s.d] = r[s.a]<<4 + r[s.b] + s.imm
		case isa.And:
			r[s.d] = r[s.a] & (r[s.b] + s.imm)
		case isa.Andc:
			r[s.d] = ^r[s.a] & (r[s.b] + s.imm)
		case isa.Or:
			r[s.d] = r[s.a] | (r[s.b] + s.imm)
		case isa.Orc:
			r[s.d] = ^r[s.a] | (r[s.b] + s.imm)
		case isa.Xor:
			r[s.d] = r[s.a] ^ (r[s.b] + s.imm)
		case isa.Max:
			r[s.d] = uint32(max(int32(r[s.a]), int32(r[s.b]+s.imm)))
		case isa.Maxu:
			r[s.d] = max(r[s.a], r[s.b]+s.imm)
		case isa.Min:
			r[s.d] = uint32(min(int32(r[s.a]), int32(r[s.b]+s.imm)))
		case isa.Minu:
			r[s.d] = min(r[s.a], r[s.b]+s.imm)

		case isa.Mullhus:
			r[s.d] = uint32(wide(r[s.a]) * int64(uint16(r[s.b]+s.imm)) >> 32)
		case isa.Mulhhs:
			r[s.d] = uint32(wide(r[s.a]) * wide(signedHigh(r[s.b]+s.imm)) >> 16)
		case isa.Mull:
			r[s.d] = r[s.a] * signedLow(r[s.b]+s.imm)
		case isa.Mullu:
			r[s.d] = r[s.a] * ((r[s.b] + s.imm) & 0xFFFF)
		case isa.Mulh:
			r[s.d] = r[s.a] * signedHigh(r[s.b]+s.imm)
		case isa.Mulhu:
			r[s.d] = r[s.a] * ((r[s.b] + s.imm) >> 16)
		case isa.Mulll:
			r[s.d] = signedLow(r[s.a]) * signedLow(r[s.b]+s.imm)
		case isa.Mulllu:
			r[s.d] = (r[s.a] & 0xFFFF) * ((r[s.b] + s.imm) & 0xFFFF)
		case isa.Mullh:
			r[s.d] = signedLow(r[s.a]) * signedHigh(r[s.b]+s.imm)
		case isa.Mullhu:
			r[s.d] = (r[s.a] & 0xFFFF) * ((r[s.b] + s.imm) >> 16)
		case isa.Mulhh:
			r[s.d] = signedHigh(r[s.a]) * signedHigh(r[s.b]+s.imm)
		case isa.Mulhhu:
			r[s.d] = (r[s.a] >> 16) * ((r[s.b] + s.imm) >> 16)
		case isa.Mulhs:
			r[s.d] = r[s.a] * ((r[s.b] + s.imm) >> 16) << 16
		case isa.Mul32:
			r[s.d] = r[s.a] * (r[s.b] + s.imm)
		case isa.Mul64h:
			r[s.d] = uint32(wide(r[s.a]) * wide(r[s.b]+s.imm) >> 32)
		case isa.Mul64hu:
			r[s.d] = uint32(uint64(r[s.a]) * uint64(r[s.b]+s.imm) >> 32)
		case isa.Mulfrac:
			r[s.d] = uint32(min((wide(r[s.a])*wide(r[s.b]+s.imm)+1<<30)>>31, math.MaxInt32))

		case isa.Cmpeq:
			r[s.d] = bit(r[s.a] == r[s.b]+s.imm)
		case isa.Cmpne:
			r[s.d] = bit(r[s.a] != r[s.b]+s.imm)
		case isa.Cmpge:
			r[s.d] = bit(int32(r[s.a]) >= int32(r[s.b]+s.imm))
		case isa.Cmpgeu:
			r[s.d] = bit(r[s.a] >= r[s.b]+s.imm)
		case isa.Cmpgt:
			r[s.d] = bit(int32(r[s.a]) > int32(r[s.b]+s.imm))
		case isa.Cmpgtu:
			r[s.d] = bit(r[s.a] > r[s.b]+s.imm)
		case isa.Cmple:
			r[s.d] = bit(int32(r[s.a]) <= int32(r[s.b]+s.imm))
		case isa.Cmpleu:
			r[s.d] = bit(r[s.a] <= r[s.b]+s.imm)
		case isa.Cmplt:
			r[s.d] = bit(int32(r[s.a]) < int32(r[s.b]+s.imm))
		case isa.Cmpltu:
			r[s.d] = bit(r[s.a] < r[s.b]+s.imm)
		case isa.Andl:
			r[s.d] = bit(r[s.a] != 0) & bit(r[s.b]+s.imm != 0)
		case isa.Nandl:
			r[s.d] = bit(r[s.a] == 0) | bit(r[s.b]+s.imm == 0)
		case isa.Orl:
			r[s.d] = bit(r[s.a]|(r[s.b]+s.imm) != 0)
		case isa.Norl:
			r[s.d] = bit(r[s.a]|(r[s.b]+s.imm) == 0)

		case isa.Sxtb:
			r[s.d] = uint32(int8(r[s.a]))
		case isa.Sxth:
			r[s.d] = signedLow(r[s.a])
		case isa.Bswap:
			r[s.d] = bits.ReverseBytes32(r[s.a])
		case isa.Zxth:
			r[s.d] = r[s.a] & 0xFFFF
		case isa.Clz:
			r[s.d] = uint32(bits.LeadingZeros32(r[s.a]))
		case isa.Slct:
			r[s.d] = choose(r[uint8(s.imm)], r[s.a], r[s.b])
		case selectImm:
			r[s.d] = choose(r[s.b], r[s.a], s.imm)
		case selectImmFalse:
			r[s.d] = choose(r[s.b], s.imm, r[s.a])
		case isa.Addcg:
			sum := uint64(r[s.a]) + uint64(r[s.b]) + uint64(r[uint8(s.imm)])
			r[s.d], r[uint8(s.imm>>8)] = uint32(sum), uint32(sum>>32)
		case isa.Divs:
			a, b := r[s.a], r[s.b]
			r[s.d], r[uint8(s.imm>>8)] = a<<1+r[uint8(s.imm)]+choose(a>>31, b, -b), a>>31

		case isa.Ldw, isa.LdwD:
			p := c.readable(r[s.a]+s.imm, 4)
			if p == nil {
				goto failed
			}
			r[s.d] = word(p)
		case isa.Ldh, isa.LdhD:
			p := c.readable(r[s.a]+s.imm, 2)
			if p == nil {
				goto failed
			}
			r[s.d] = signedLow(half(p))
		case isa.Ldhu, isa.LdhuD:
			p := c.readable(r[s.a]+s.imm, 2)
			if p == nil {
				goto failed
			}
			r[s.d] = half(p)
		case isa.Ldb, isa.LdbD:
			p := c.readable(r[s.a]+s.imm, 1)
			if p == nil {
				goto failed
			}
			r[s.d] = uint32(*(*int8)(p))
		case isa.Ldbu, isa.LdbuD:
			p := c.readable(r[s.a]+s.imm, 1)
			if p == nil {
				goto failed
			}
			r[s.d] = uint32(*(*uint8)(p))
		case isa.Stw:
			p := c.writable(r[s.a]+s.imm, 4)
			if p == nil {
				goto failed
			}
			binary.LittleEndian.PutUint32((*[4]byte)(p)[:], r[s.b])
		case isa.Sth:
			p := c.writable(r[s.a]+s.imm, 2)
			if p == nil {
				goto failed
			}
			binary.LittleEndian.PutUint16((*[2]byte)(p)[:], uint16(r[s.b]))
		case isa.Stb:
			p := c.writable(r[s.a]+s.imm, 1)
			if p == nil {
				goto failed
			}
			*(*uint8)(p) = uint8(r[s.b])

		case isa.Br:
			if r[s.a] != 0 {
				goto taken
			}
		case isa.Brf:
			if r[s.a] == 0 {
				goto taken
			}
		case leave:
			goto taken
		}
		continue

	failed:
		if !s.kind.IsLoad() || s.kind != s.kind.Dismissible() {
			return cursor{t, s}, nil
		}
		r[s.d] = 0
		continue

	taken:
		e := &t.exits[s.imm]
		c.Stats.add(&e.counts)
		next := e.next.Load()
		if e.kind == indirectExit {
			key := traceKey{r[jumpTarget], e.state}
			if next = c.code.recentSlot(key).Load(); next != nil && next.traceKey != key {
				next = nil
			}
		}
		if next == nil || e.kind == syscallExit || c.Stats.Cycles >= deadline {
			return cursor{t, s}, e
		}
		t, s = next, &next.steps[0]
	}
}
