package cpu

// A bundle reads before it writes, but its steps run one after another. So they are ordered with
// each reader before the writer of its register, and where no such order exists a result waits in
// a temporary. The access goes first, so that a fault leaves the bundle without effect, and the
// branch goes last.

import (
	"fmt"
	"slices"

	"github.com/arborjit/arbor/st200/internal/isa"
)

// stepKind is an isa.Op or one of the kinds below.
type stepKind = isa.Op

const (
	selectImm      = isa.NumOps + iota // b ? a : imm
	selectImmFalse                     // b ? imm : a
	leave
)

// step is one operation. Its second operand is register b plus imm, one of which is zero. Selects,
// addcg and divs keep their branch registers in imm, and branches the index of their exit.
type step struct {
	kind    stepKind
	d, a, b isa.Reg
	imm     uint32
}

// The registers that only steps know.
const (
	discard    = isa.NumRegs + iota // takes what is written to isa.Zero
	jumpTarget                      // the link register as an indirect jump read it
	firstTemporary
)

// jumpUnit is the link register as jumps see it, later than other readers do.
const jumpUnit = isa.NumRegs

// pipeline holds, for each register, the cycles until it can be read. For a branch register that
// is by a branch: other readers never wait.
type pipeline [isa.NumRegs + 1]uint8

// stateID names a pipeline.
type stateID uint32

// drained is the pipeline in which nothing waits.
const drained stateID = 0

type call struct {
	exit    int
	address uint32
}

type decoder struct {
	code *Code
	pc   uint32
	counts
	ready [len(pipeline{})]int // in cycles from the start of the trace

	steps    []step
	exits    []exit
	accesses []access
	calls    []call
	fault    *Fault

	delayed   []step // the bundle's moves out of temporaries
	temporary isa.Reg
}

func (d *decoder) decode(code *Code, key traceKey) *trace {
	*d = decoder{
		code: code, pc: key.address,
		steps: append(d.steps[:0], step{}), exits: d.exits[:0], accesses: d.accesses[:0], calls: d.calls[:0], delayed: d.delayed,
	}
	for r, wait := range code.states[key.state] {
		d.ready[r] = int(wait)
	}
	for d.bundle(key.address) {
		if int(d.bundles) == code.maxBundles {
			d.leave(leave, 0, onwardExit, d.pc)
			break
		}
	}
	t := &trace{key, slices.Clone(d.steps), slices.Clone(d.exits), d.fault, slices.Clone(d.accesses), nil}
	for _, c := range d.calls {
		code.calls[c.address] = append(code.calls[c.address], &t.exits[c.exit])
	}
	return t
}

// bundle decodes the next bundle, and reports whether control can run past it.
func (d *decoder) bundle(traceAddress uint32) bool {
	if d.pc == HaltAddress {
		return d.leave(leave, 0, haltExit, 0)
	}
	b, reason := d.fetch()
	if reason != "" {
		d.fault = &Fault{PC: d.pc, Address: d.pc, Reason: reason}
		return d.leave(leave, 0, faultExit, 0)
	}
	instrs, address := b.Instrs(), d.pc
	if slices.ContainsFunc(instrs, accessesMemory) {
		d.accesses = append(d.accesses, access{uint16(len(d.steps)), uint16(address - traceAddress), d.counts})
	}
	d.pc += b.Size()
	d.issue(instrs)
	control := instrs[0]
	d.sequence(instrs, &control)
	return d.branch(&control, address)
}

func accessesMemory(in isa.Instr) bool { return in.Op.IsLoad() || in.Op.IsStore() }

func (d *decoder) fetch() (b isa.Bundle, failure string) {
	offset := d.pc - d.code.start
	if offset%4 != 0 {
		return b, "the address of the bundle is misaligned"
	}
	if uint64(offset) >= uint64(len(d.code.bytes)) {
		return b, "the address of the bundle is out of range"
	}
	b, err := isa.DecodeBundle(d.code.bytes[offset:], d.pc)
	if err != nil {
		return b, fmt.Sprintf("malformed: %v", err)
	}
	for _, in := range b.Instrs() {
		if in.Op == isa.Break || in.Op == isa.Sbrk || in.Op == isa.Rfi {
			return b, fmt.Sprintf("%s traps", in)
		}
	}
	return b, ""
}

// issue counts a bundle, which waits until everything that it reads is ready.
func (d *decoder) issue(instrs []isa.Instr) {
	cycle := int(d.cycles)
	for i := range instrs {
		switch in := &instrs[i]; in.Op {
		case isa.Br, isa.Brf:
			cycle = max(cycle, d.ready[in.Cond])
		case isa.CallLink, isa.GotoLink:
			cycle = max(cycle, d.ready[jumpUnit])
		default:
			cycle = max(cycle, d.ready[in.Src1], d.ready[in.Src2])
		}
	}
	d.stalls += uint16(cycle) - d.cycles
	d.cycles = uint16(cycle) + 1
	d.bundles++
	for i := range instrs {
		in := &instrs[i]
		for _, r := range in.Writes() {
			if r.IsBranch() {
				d.ready[r] = cycle + isa.BranchLatency
			} else if r != isa.Zero {
				d.ready[r] = cycle + in.Op.Latency()
			}
			if r == isa.Link {
				d.ready[jumpUnit] = cycle + in.Op.JumpLatency()
			}
		}
		d.operations += uint16(bit(!in.IsNop()))
		d.loads += uint16(bit(in.Op.IsLoad()))
		d.stores += uint16(bit(in.Op.IsStore()))
	}
}

// sequence appends the steps of everything in a bundle but the jump of its control operation.
func (d *decoder) sequence(instrs []isa.Instr, control *isa.Instr) {
	d.delayed, d.temporary = d.delayed[:0], firstTemporary
	var storage [isa.MaxSyllables + 2]isa.Instr
	waiting := storage[:0]
	for _, in := range instrs {
		if accessesMemory(in) {
			waiting = slices.Insert(waiting, 0, in)
		} else if in.Op <= isa.Divs && !in.IsNop() {
			waiting = append(waiting, in)
		}
	}
	if control.Op == isa.Call || control.Op == isa.CallLink {
		waiting = append(waiting, isa.Instr{Op: isa.Add, Dest: isa.Link, HasImm: true, Imm: int32(d.pc)})
	}
	switch control.Op {
	case isa.CallLink, isa.GotoLink:
		waiting = append(waiting, isa.Instr{Op: isa.Add, Dest: jumpTarget, Src2: isa.Link})
	case isa.Br, isa.Brf:
		if writes(waiting, control.Cond) {
			saved := d.newTemporary()
			waiting = append(waiting, isa.Instr{Op: isa.Add, Dest: saved, Src2: control.Cond})
			control.Cond = saved
		}
	}
	for len(waiting) > 0 {
		next := 0
		if !accessesMemory(waiting[0]) {
			next = max(0, firstUnread(waiting))
		}
		in := waiting[next]
		waiting = slices.Delete(waiting, next, next+1)
		in.Dest, in.Carry = d.destination(in.Dest, waiting), d.destination(in.Carry, waiting)
		d.steps = append(d.steps, stepOf(&in))
	}
	d.steps = append(d.steps, d.delayed...)
}

func writes(instrs []isa.Instr, r isa.Reg) bool {
	return slices.ContainsFunc(instrs, func(in isa.Instr) bool { return in.Dest == r || in.Carry == r })
}

func reads(instrs []isa.Instr, r isa.Reg) bool {
	return r != isa.Zero &&
		slices.ContainsFunc(instrs, func(in isa.Instr) bool { return in.Src1 == r || in.Src2 == r || in.Cond == r })
}

// firstUnread finds an operation whose destinations no other reads, or returns -1.
func firstUnread(instrs []isa.Instr) int {
	for i, in := range instrs {
		before, after := instrs[:i], instrs[i+1:]
		if !reads(before, in.Dest) && !reads(after, in.Dest) && !reads(before, in.Carry) && !reads(after, in.Carry) {
			return i
		}
	}
	return -1
}

func (d *decoder) newTemporary() isa.Reg {
	d.temporary++
	return d.temporary - 1
}

// destination returns where a step puts what belongs in r, given the operations still to run.
func (d *decoder) destination(r isa.Reg, later []isa.Instr) isa.Reg {
	switch {
	case r == isa.Zero:
		return discard
	case reads(later, r):
		temporary := d.newTemporary()
		d.delayed = append(d.delayed, step{kind: isa.Add, d: r, b: temporary})
		return temporary
	}
	return r
}

func stepOf(in *isa.Instr) step {
	s := step{kind: in.Op, d: in.Dest, a: in.Src1, b: in.Src2, imm: uint32(in.Imm)}
	switch {
	case in.Op == isa.Addcg || in.Op == isa.Divs:
		s.imm = uint32(in.Cond) | uint32(in.Carry)<<8
	case in.Op == isa.Slct && in.HasImm:
		s.kind, s.b = selectImm, in.Cond
	case in.Op == isa.Slctf && in.HasImm:
		s.kind, s.b = selectImmFalse, in.Cond
	case in.Op == isa.Slct:
		s.imm = uint32(in.Cond)
	case in.Op == isa.Slctf:
		s.kind, s.a, s.b, s.imm = isa.Slct, in.Src2, in.Src1, uint32(in.Cond)
	}
	return s
}

// branch appends the exit of the bundle at an address, and reports whether control can run past it.
func (d *decoder) branch(in *isa.Instr, address uint32) bool {
	target := address + 4*uint32(in.Imm)
	switch in.Op {
	case isa.Br, isa.Brf:
		d.leave(in.Op, in.Cond, directExit, target)
	case isa.Call, isa.Goto:
		d.calls = append(d.calls, call{len(d.exits), address})
		return d.leave(leave, 0, directExit, target)
	case isa.CallLink, isa.GotoLink:
		return d.leave(leave, 0, indirectExit, 0)
	case isa.Syscall:
		clear(d.ready[:]) // A trap drains the pipeline.
		d.leave(leave, 0, syscallExit, d.pc)
		d.exits[len(d.exits)-1].number = uint32(in.Imm)
		return false
	}
	return true
}

// leave appends an exit and the step that takes it. It returns false, for "control stops here".
func (d *decoder) leave(kind stepKind, cond isa.Reg, how exitKind, target uint32) bool {
	total := d.counts
	if how == directExit || how == indirectExit {
		total.cycles += isa.TakenPenalty
	}
	var state pipeline
	for r, ready := range d.ready {
		state[r] = uint8(max(0, ready-int(total.cycles)))
	}
	d.steps = append(d.steps, step{kind: kind, a: cond, imm: uint32(len(d.exits))})
	d.exits = append(d.exits, exit{counts: total, state: d.code.intern(&state), target: target, kind: how})
	return false
}
