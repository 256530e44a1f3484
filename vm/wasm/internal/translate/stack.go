package translate

// The operand stack exists only during translation. An entry is a constant, a local, or its home:
// the register kept for that depth and type. So naming a value emits nothing.
//
//	local.get 0; i32.const 1; i32.add; local.set 0    =>    r0 = add r0, 1
//
// An entry that names a local is copied home before the local changes, and before a block opens,
// since it might then change on only one path. Where paths join, the values they pass are at home.

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

type operand = bytecode.Operand

// maxUnsettled bounds the entries searched when a local changes, which keeps translation linear.
const maxUnsettled = 16

const constCacheBits = 9

func (t *translator) push(o operand) { t.stack = append(t.stack, o) }

func (t *translator) pop() operand {
	top := len(t.stack) - 1
	o := t.stack[top]
	t.truncate(top)
	return o
}

// popMany returns the top n entries, which stay valid until the next push.
func (t *translator) popMany(n int) []operand {
	entries := t.stack[len(t.stack)-n:]
	t.truncate(len(t.stack) - n)
	return entries
}

func (t *translator) truncate(height int) {
	t.stack, t.settled = t.stack[:height], min(t.settled, height)
}

// constant returns a constant, and mostly the same operand for the same one. The cache needs no
// clearing, because each hit is checked against the body.
func (t *translator) constant(typ ssa.Type, bits uint64) operand {
	const goldenRatio = 0x9e3779b97f4a7c15
	cached := &t.constCache[(bits<<1+uint64(typ))*goldenRatio>>(64-constCacheBits)]
	c := bytecode.Const{Bits: bits, Type: typ}
	if consts := t.Consts; uint(*cached) >= uint(len(consts)) || consts[*cached] != c {
		*cached = int32(len(consts))
		t.Consts = append(consts, c)
	}
	return ^operand(*cached)
}

func (t *translator) const32(value uint32) operand { return t.constant(i32, uint64(value)) }

// home returns the register of a type for a depth of the stack.
func (t *translator) home(depth int, typ ssa.Type) operand {
	for depth >= len(t.homes) {
		t.homes = append(t.homes, [...]operand{noHome, noHome, noHome, noHome, noHome})
	}
	reg := &t.homes[depth][typ-i32]
	if *reg == noHome {
		*reg = t.NewReg(typ)
	}
	return *reg
}

const noHome operand = -1

// scratch returns a register that no entry uses, even one of the two just popped.
func (t *translator) scratch(n int, typ ssa.Type) operand { return t.home(len(t.stack)+2+n, typ) }

func (t *translator) isLocal(o operand) bool { return uint32(o) < t.locals }

func (t *translator) sendHome(depth int) {
	o := t.stack[depth]
	if home := t.home(depth, t.TypeOf(o)); home != o {
		t.Move(home, o)
		t.stack[depth] = home
	}
}

// settle leaves no entry that names a local.
func (t *translator) settle() {
	for ; t.settled < len(t.stack); t.settled++ {
		if t.isLocal(t.stack[t.settled]) {
			t.sendHome(t.settled)
		}
	}
}

// release leaves no entry that names a local about to change.
func (t *translator) release(local operand) {
	if len(t.stack)-t.settled > maxUnsettled {
		t.settle()
	}
	for depth := t.settled; depth < len(t.stack); depth++ {
		if t.stack[depth] == local {
			t.sendHome(depth)
		}
	}
}

// result returns the register for the value of the instruction about to be emitted, and pushes it.
// If a local.set or local.tee comes next, it is taken too, and the register is its local.
func (t *translator) result(typ ssa.Type) operand {
	next := t.peek()
	if next != module.OpLocalSet && next != module.OpLocalTee {
		home := t.home(len(t.stack), typ)
		t.push(home)
		return home
	}
	t.Pos++
	local := t.local()
	t.release(local)
	if next == module.OpLocalTee {
		t.push(local)
	}
	return local
}

func (t *translator) setLocal(local operand) {
	if value := t.pop(); value != local {
		t.release(local)
		t.Move(local, value)
	}
}

// pushHomes replaces the entries from a height on with values of these types, at home.
func (t *translator) pushHomes(height int, types []module.ValType) {
	t.truncate(height)
	for i, typ := range types {
		t.push(t.home(height+i, lowered[typ]))
	}
}

// pass copies the top n entries to the homes from a height on, and leaves the stack as it is. No
// value moves up, so going from the lowest overwrites none that is still to be copied.
func (t *translator) pass(n, height int) {
	for i, o := range t.stack[len(t.stack)-n:] {
		if home := t.home(height+i, t.TypeOf(o)); home != o {
			t.Move(home, o)
		}
	}
}
