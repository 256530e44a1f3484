// Package ssatest makes random functions and interprets SSA, for tests of what builds and rewrites it.
package ssatest

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/arborjit/arbor/internal/ssa"
)

// The sizes of the two address spaces at the start of a run. Each call adds to guest memory.
const (
	MemoryBytes = 256
	StateBytes  = 256
	// FrameBytes is what a generated function has, and HostBase where the host's memory shows guest memory.
	FrameBytes = 32
	HostBase   = 1 << 40
	growth     = 8
)

// Outcome is all that can be seen of a run.
type Outcome struct {
	// End is "return", "trap", "bounds", "out of fuel", or "wild access" for one that no check guarded.
	End           string
	Values        []uint64 // the results, or the site of a trap and the operands of its check
	Calls         []string
	Memory, State []byte
}

type machine struct {
	Outcome
	f      *ssa.Func
	values []uint64
	frame  []byte
}

// Run interprets a function for at most fuel blocks. A call logs its arguments, scribbles on both
// address spaces, and returns numbers that depend on how many came before.
func Run(f *ssa.Func, args []uint64, fuel int) Outcome {
	m := machine{f: f, values: make([]uint64, len(f.Instrs)), frame: bytes.Repeat([]byte{0xA5}, int(f.FrameBytes))}
	m.Memory, m.State = make([]byte, MemoryBytes), make([]byte, StateBytes)
	for i := range m.Memory {
		m.Memory[i] = byte(i * i * 37)
	}
	for v := range f.Instrs {
		if f.Instrs[v].Op == ssa.Const {
			m.values[v] = f.Instrs[v].Imm
		}
	}
	for b := ssa.BlockID(0); fuel > 0; fuel-- {
		for i, p := range f.Params(b) {
			m.values[p] = args[i] & f.Instrs[p].Type.Mask()
		}
		taken := int32(0)
		for _, v := range f.Body(b) {
			if taken = m.step(v); m.End != "" {
				return m.Outcome
			}
		}
		edge := &f.Succs(b)[taken]
		b, args = edge.To, m.read(f.EdgeArgs(edge))
	}
	return Outcome{End: "out of fuel"}
}

func (m *machine) read(values []ssa.Value) []uint64 {
	bits := make([]uint64, len(values))
	for i, v := range values {
		bits[i] = m.values[v]
	}
	return bits
}

// step runs an instruction. For a terminator, it returns which edge to take.
func (m *machine) step(v ssa.Value) (edge int32) {
	in, result := &m.f.Instrs[v], &m.values[v]
	var operands [3]uint64
	for i, arg := range in.Operands() {
		operands[i] = m.values[arg]
	}
	x, y, t := operands[0], operands[1], m.f.Instrs[in.Args[0]].Type
	switch op := in.Op; {
	case op == ssa.Trap, op.IsDivision() && y == 0:
		m.End, m.Values = "trap", []uint64{uint64(in.Site())}
	case op.IsBinary():
		*result = ssa.EvalBinary(op, t, x, y)
	case op.IsUnary():
		*result = ssa.EvalUnary(op, in.Type, t, x)
	case op == ssa.Compare:
		if *result = 0; ssa.EvalCond(in.Cond, t, x, y) {
			*result = 1
		}
	case op == ssa.Select:
		if *result = y; x == 0 {
			*result = operands[2]
		}
	case op == ssa.Load, op == ssa.Store:
		*result = m.access(in, x, y)
	case op == ssa.MemorySize:
		*result = uint64(len(m.Memory))
	case op == ssa.CheckBounds && x+uint64(in.Offset()) > uint64(len(m.Memory)):
		m.End = "bounds"
	case op == ssa.Check && ssa.EvalCond(in.Cond, t, x, y):
		m.End, m.Values = "trap", []uint64{uint64(in.Site()), x, y}
	case op == ssa.Return:
		m.End, m.Values = "return", m.read(m.f.CallArgs(in))
	case in.HasList():
		m.Calls = append(m.Calls, fmt.Sprint(in.Site(), in.Callee(), x, m.read(m.f.CallArgs(in))))
		m.Memory = append(m.Memory, make([]byte, growth)...)
		for i := range 32 {
			m.Memory[i]++
			m.State[i]++
		}
		if op.IsTailCall() {
			m.End = "return"
		}
	case op == ssa.Result:
		*result = uint64(len(m.Calls)) + in.Imm
	case op == ssa.Branch && !ssa.EvalCond(in.Cond, t, x, y):
		return 1
	case op == ssa.Switch:
		table := m.f.Table(in)
		return table[min(x, uint64(len(table)-1))]
	}
	return 0
}

func (m *machine) access(in *ssa.Instr, addr, stored uint64) uint64 {
	space, t := m.Memory, in.Type
	switch in.Access.Space() {
	case ssa.State:
		space = m.State
	case ssa.Frame:
		space = m.frame
	case ssa.Host:
		addr = min(addr-HostBase, MemoryBytes)
	}
	if in.Op == ssa.Store {
		t = m.f.Instrs[in.Args[1]].Type
	}
	start, size := addr+uint64(in.Offset()), uint64(in.Access.Size(t))
	if start+size > uint64(len(space)) {
		if m.End = "wild access"; in.Faults() {
			m.End = "bounds"
		}
		return 0
	}
	var word [8]byte
	if in.Op == ssa.Store {
		copy(space[start:start+size], binary.LittleEndian.AppendUint64(word[:0], stored))
		return 0
	}
	copy(word[:], space[start:start+size])
	bits := binary.LittleEndian.Uint64(word[:])
	if in.Access.Signed() {
		bits = uint64(int64(bits<<(64-8*size)) >> (64 - 8*size))
	}
	return bits & t.Mask()
}
