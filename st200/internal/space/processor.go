package space

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/machine/run"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/cpu"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// A visit to the handler saves these registers under the stack pointer, and then the address of the
// next bundle's second word.
var saved = [...]regalloc.Reg{1, 2, 3, 4, 5, 6, 7, regalloc.Reg(isa.Link)}

const (
	backAt     = 4 * (len(saved) - 1)
	nextAt     = 4 * len(saved)
	savedBytes = nextAt + abi.StackAlignment
)

var shape = run.Shape{WordBytes: 4, Kept: saved[:len(saved)-1], BackAt: backAt, OutBytes: savedBytes}

// processor implements run.Processor. Wherever its stack is in the host's memory, it ends at
// abi.StackEnd in the emulated one.
type processor struct {
	*machine
	stack *run.Stack
}

// activate maps the stack, and what else Go code may have changed.
func (p *processor) activate() error {
	start := abi.StackEnd - uint32(len(p.stack.Bytes()))
	p.cpu.Map(start, p.stack.Bytes(), true)
	p.cpu.Regs[abi.StackLimit] = start + abi.RedZone
	return p.remap()
}

func (p *processor) depth() int { return int(abi.StackEnd - p.cpu.Regs[abi.SP]) }

// frame returns the stack from the stack pointer up.
func (p *processor) frame() []byte { return p.stack.Bytes()[len(p.stack.Bytes())-p.depth():] }

func (p *processor) save() {
	p.stack.Used = p.depth() + savedBytes
	image := p.stack.InUse()
	for i, r := range saved {
		binary.LittleEndian.PutUint32(image[4*i:], p.cpu.Regs[r])
	}
	binary.LittleEndian.PutUint64(image[nextAt:], uint64(p.cpu.PC()+4))
}

func (p *processor) restore() {
	image := p.stack.InUse()
	for i, r := range saved {
		p.cpu.Regs[r] = binary.LittleEndian.Uint32(image[4*i:])
	}
	p.cpu.Regs[abi.SP] = abi.StackEnd - uint32(p.stack.Used-savedBytes)
}

func (p *processor) Call(r *codespace.Routine, slots []uint64) bool {
	depth := p.stack.Used + abi.ScratchArea
	var err error
	if depth+abi.RedZone > len(p.stack.Bytes()) {
		err = p.stack.Enlarge(depth + abi.RedZone)
	}
	if err = cmp.Or(err, p.activate()); err != nil {
		p.stack.Fail(err)
		return false
	}
	p.cpu.Regs[abi.SP], p.cpu.Regs[isa.Link] = abi.StackEnd-uint32(depth), cpu.HaltAddress
	p.scatter(r.Sig.Params, slots)
	p.cpu.Jump(uint32(r.Address))
	return p.run(r.Sig, slots)
}

func (p *processor) Resume(out *run.Out, results []uint64, err error) bool {
	p.cpu.Jump(binary.LittleEndian.Uint32(p.stack.InUse()[nextAt:]) - 4)
	return p.endCallOut(out.Callee, results, err) && p.run(out.Sig, out.Slots)
}

func (p *processor) run(sig *ssa.Signature, slots []uint64) bool {
	for goesOn := true; goesOn; {
		switch p.cpu.Run(p.nextPoll) {
		case cpu.Halted:
			p.gather(sig.Results, slots)
			return true
		case cpu.Paused:
			goesOn = p.poll()
		case cpu.Syscall:
			goesOn = p.syscall(abi.Syscall(p.cpu.SyscallNumber()))
		case cpu.Faulted:
			p.stack.Fail(p.fault())
			goesOn = false
		}
	}
	return false
}

// fault reports what the machine cannot do, such as a misaligned access that was promised to be
// aligned. It may come before the frame is made, so there is no backtrace.
func (p *processor) fault() error {
	if f := p.space.functionAt(p.cpu.PC()); f != nil {
		return fmt.Errorf("st200 fault in function %d: %w", f.Func, p.cpu.Fault())
	}
	return fmt.Errorf("st200 fault: %w", p.cpu.Fault())
}

// poll waits for a jump to a stop: the entry of a function, the return from a call, or a block in a
// function with a long loop. Any other jump may lie between two stores that make one value.
func (p *processor) poll() bool {
	f := p.space.functionAt(p.cpu.PC())
	if f == nil || !p.cpu.AtJumpTarget() {
		return true
	}
	if _, isStop := p.siteIn(f); !isStop {
		return true
	}
	p.nextPoll = p.cpu.Stats.Cycles + sliceCycles
	p.save()
	if err := cmp.Or(p.stack.Poll(), p.activate()); err != nil {
		return p.failIn(f, err, p.cpu.PC() != uint32(f.Address))
	}
	return true
}

func (p *processor) syscall(number abi.Syscall) bool {
	if h, ok := number.Helper(); ok {
		p.help(h)
		return true
	}
	var values [2]uint64
	switch number {
	case abi.CallOut:
		return p.callOut(p.space.calleeAt(p.cpu.PC()))
	case abi.GrowStack:
		return p.grow()
	case abi.TrapNarrow:
		values = [2]uint64{uint64(p.cpu.Regs[abi.Scratch]), uint64(p.cpu.Regs[abi.Scratch2])}
	case abi.TrapWide:
		values = [2]uint64{p.pair(abi.Scratch), p.pair(abi.StubTemp)}
	}
	return p.failIn(p.space.functionAt(p.cpu.PC()-4), &backend.Trap{Values: values}, true)
}

func (p *processor) grow() bool {
	// A large frame may reach past the end, but nothing is in that part yet.
	p.stack.Used = min(p.depth(), len(p.stack.Bytes()))
	if err := cmp.Or(p.stack.Enlarge(p.depth()+abi.RedZone), p.activate()); err != nil {
		return p.failIn(p.space.functionAt(p.cpu.PC()-4), err, true)
	}
	return true
}

func (p *processor) callOut(fn ssa.FuncID) bool {
	p.cpu.Stats.Cycles += abi.CallOutCycles
	p.nextPoll -= min(p.nextPoll, callOutShare)
	p.save()
	position := p.cpu.Position
	sig, slots := p.stack.BeginCallOut(fn)
	p.gather(sig.Params, slots)
	err := p.stack.Handler().CallOut(fn, slots)
	p.cpu.Position = position
	return !p.stack.EndCallOut(err) && p.endCallOut(sig, slots, err)
}

func (p *processor) endCallOut(sig *ssa.Signature, results []uint64, err error) bool {
	if err != nil && p.stack.Catch(err) {
		err = nil
	}
	if err = cmp.Or(err, p.activate()); err != nil {
		p.stack.Fail(err)
		p.stack.Unwind(shape.CallerOf(p.stack.InUse()), 0)
		return false
	}
	p.restore()
	p.scatter(sig.Results, results)
	return true
}

// failIn ends the call, which has stopped in f. A function's frame has one size at all of its stops.
func (p *processor) failIn(f *codespace.Routine, err error, pastPrologue bool) bool {
	site, _ := p.siteIn(f)
	p.stack.Fail(err, backend.Frame{Func: f.Func, Site: site})
	back := p.cpu.Regs[isa.Link]
	if size := f.Stops[0].FrameSize; pastPrologue && size > 0 {
		p.cpu.Regs[abi.SP] += size
		back = binary.LittleEndian.Uint32(p.frame())
	}
	p.stack.Unwind(run.Waiter{Back: uint64(back), Frame: p.frame()}, 0)
	return false
}

// siteIn returns the site of the stop that the processor is at, if it is at one.
func (p *processor) siteIn(f *codespace.Routine) (site ssa.Site, isStop bool) {
	i, found := slices.BinarySearchFunc(f.Stops, p.cpu.PC()-uint32(f.Address), func(s backend.Stop, offset uint32) int {
		return cmp.Compare(s.Offset, offset)
	})
	if !found {
		return ssa.NoSite, false
	}
	return f.Stops[i].Site, true
}

// scatter puts values where a function finds its arguments, or its caller the results.
func (p *processor) scatter(types []ssa.Type, slots []uint64) {
	var cursor abi.Cursor
	convention := &p.space.convention
	for i, t := range types {
		first := cursor.Next(t)
		for slot, bits := first, slots[i]; slot < int(cursor); slot, bits = slot+1, bits>>32 {
			if slot < convention.ArgRegs {
				p.cpu.Regs[int(abi.FirstArg)+slot] = uint32(bits)
			} else {
				binary.LittleEndian.PutUint32(p.extra(slot), uint32(bits))
			}
		}
	}
}

// gather undoes scatter.
func (p *processor) gather(types []ssa.Type, slots []uint64) {
	var cursor abi.Cursor
	convention := &p.space.convention
	for i, t := range types {
		first, bits := cursor.Next(t), uint64(0)
		for slot := int(cursor) - 1; slot >= first; slot-- {
			if slot < convention.ArgRegs {
				bits = bits<<32 | uint64(p.cpu.Regs[int(abi.FirstArg)+slot])
			} else {
				bits = bits<<32 | uint64(binary.LittleEndian.Uint32(p.extra(slot)))
			}
		}
		slots[i] = bits
	}
}
