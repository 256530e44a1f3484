package instance

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/format"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// panicking is a panic that has not ended. The engines know it only as err.
type panicking struct {
	err       *trap.Error
	value     bridge.Value
	text      string // of a panic that the host started
	lacksData bool   // the value has yet to be made from the text
	recovered bool
	earlier   *panicking // the panic that this one interrupted, and so ended
}

// unwinding is the panics that have frames on one of Go's stacks.
type unwinding struct {
	panics []*panicking // those whose deferred calls are running, the innermost last
	latest *panicking   // the one that may be unwinding
}

// Panic implements bridge.Runtime.
func (in *Instance) Panic(message string) error {
	return &trap.Error{Kind: trap.Panic, Message: message}
}

// PanicWith implements bridge.Runtime.
func (in *Instance) PanicWith(value bridge.Value) error {
	in.latest = &panicking{err: trap.New(trap.Panic), value: value}
	return in.latest.err
}

// panicOf returns the panic that an error stands for, or nil if a script cannot recover from it.
func (in *Instance) panicOf(err error) *panicking {
	failure, ok := err.(*trap.Error) //nolint:errorlint // An error that the host has wrapped is the host's.
	if !ok {
		return nil
	}
	if in.latest != nil && in.latest.err == failure {
		return in.latest
	}
	types := &in.image.Panics
	id := types.Plain
	switch failure.Kind {
	case trap.IndexBounds:
		id = types.Bounds
	case trap.BadConversion:
		id = types.Assertion
	case trap.Panic, trap.NilPointer, trap.DivideByZero, trap.BadArgument:
		if strings.HasPrefix(failure.Message, image.RuntimeError) {
			id = types.Runtime
		} else if failure.Kind == trap.Panic {
			id = types.String
		}
	default:
		return nil
	}
	in.latest = &panicking{err: failure, value: bridge.Value{Type: id}, text: failure.Message, lacksData: true}
	return in.latest
}

func startPanic(in *Instance, slots []uint64) error {
	p := &panicking{err: trap.New(trap.Panic), value: bridge.Value{Type: rtype.ID(slots[0]), Data: uint32(slots[1])}}
	if p.value.Type == 0 {
		p.value.Type, p.text, p.lacksData = in.image.Panics.Nil, "panic called with nil argument", true
	}
	in.latest = p
	return p.err
}

// endPanic is recover, in a function that a panic called.
func endPanic(in *Instance, slots []uint64) error {
	slots[0], slots[1] = 0, 0
	if len(in.panics) == 0 || in.panics[len(in.panics)-1].recovered {
		return nil
	}
	p := in.panics[len(in.panics)-1]
	if err := in.complete(p); err != nil {
		return err
	}
	p.recovered = true
	slots[0], slots[1] = uint64(p.value.Type), uint64(p.value.Data)
	return nil
}

// Recover implements bridge.Runtime.
func (in *Instance) Recover(err error) (bridge.Value, bool) {
	p := in.panicOf(err)
	if p == nil || in.complete(p) != nil {
		return bridge.Value{}, false
	}
	in.latest = nil
	in.session.Heap.Pin(p.value.Data)
	return p.value, true
}

// complete puts a panic's text in guest memory, as one object: a string's header, then its bytes.
func (in *Instance) complete(p *panicking) error {
	if !p.lacksData {
		return nil
	}
	s := &in.session
	header, err := s.Heap.Alloc(uint64(rtype.StringSize+len(p.text)), heap.Plain)
	if err != nil {
		return err
	}
	s.SetWord(header, header+rtype.StringSize)
	s.SetWord(header+rtype.LenOffset, uint32(len(p.text)))
	copy(s.Memory.Bytes()[header+rtype.StringSize:], p.text)
	p.value.Data, p.lacksData = header, false
	return nil
}

func (u *unwinding) roots() []byte {
	var words []byte
	for _, p := range append(slices.Clip(u.panics), u.latest) {
		for ; p != nil; p = p.earlier {
			words = binary.LittleEndian.AppendUint32(words, p.value.Data)
		}
	}
	return words
}

// catch follows a try that has failed. It passes the error on unless a deferred call recovers.
func catch(in *Instance, slots []uint64) error {
	deferred, top := uint32(slots[0]), uint32(slots[1])
	err := in.unwind(in.Context(), deferred, in.engine.Caught())
	if err == nil {
		in.setTop(top)
	}
	return err
}

func (in *Instance) callClosure(ctx context.Context, closure uint32) error {
	in.slot[0] = uint64(closure)
	return in.engine.Call(ctx, ssa.FuncID(in.session.Word(closure)), in.slot[:])
}

// popDeferred takes the next deferred call, or returns zero if the list is back at a mark.
func (in *Instance) popDeferred(mark uint32) uint32 {
	call := in.stateAt(image.DeferHead)
	if call == mark {
		return 0
	}
	in.setState(image.DeferHead, in.session.Word(call+image.DeferLink))
	return call
}

// unwind runs the deferred calls down to a mark on behalf of a panic, and returns what is then left
// of it. An error that is no panic runs none, unless it is a host function's failure.
func (in *Instance) unwind(ctx context.Context, mark uint32, err error) error {
	for {
		p := in.panicOf(err)
		if isGoexit(err) {
			return in.goexit(ctx, mark, err)
		}
		if err != nil && p == nil {
			return in.abandon(ctx, mark, err)
		}
		call := in.popDeferred(mark)
		switch {
		case call == 0:
			return err
		case p == nil:
			err = in.callClosure(ctx, call)
		default:
			err = in.callDuringPanic(ctx, call, p)
		}
	}
}

func (in *Instance) callDuringPanic(ctx context.Context, call uint32, p *panicking) error {
	in.panics = append(in.panics, p)
	in.setState(image.Recoverer, in.session.Word(call))
	err := in.callClosure(ctx, call)
	in.setState(image.Recoverer, 0)
	in.panics = slices.Delete(in.panics, len(in.panics)-1, len(in.panics))
	switch {
	case err != nil:
		if next := in.panicOf(err); next != nil {
			next.follow(p)
		}
		return err
	case p.recovered:
		in.latest = nil
		return nil
	}
	in.latest = p
	return p.err
}

// maxChain is how many interrupted panics are kept for the message.
const maxChain = 100

// follow puts an interrupted panic at the far end of the chain.
func (p *panicking) follow(earlier *panicking) {
	for length := 1; length < maxChain && p != nil; p, length = p.earlier, length+1 {
		if p.earlier == nil && earlier != nil {
			p.earlier, earlier = earlier, nil
		}
	}
	if p != nil {
		p.earlier = nil
	}
}

// abandon lets a script clean up after a host function has failed, though not recover from it.
func (in *Instance) abandon(ctx context.Context, mark uint32, err error) error {
	if failure, ok := errors.AsType[*trap.Error](err); !ok || failure.Kind != trap.HostFailure {
		return err
	}
	for call := in.popDeferred(mark); call != 0; call = in.popDeferred(mark) {
		if next := in.callClosure(ctx, call); next != nil && in.panicOf(next) == nil && !errors.Is(next, trap.HostFailure) {
			return next
		}
	}
	return err
}

// Report implements bridge.Runtime. It gives an uncaught panic the message that Go prints for it.
func (in *Instance) Report(ctx context.Context, err error) error {
	p := in.panicOf(err)
	if p == nil {
		return err
	}
	in.panics = append(in.panics, p) // an Error method may allocate
	var lines []string
	for link := p; link != nil; link = link.earlier {
		repeated := false
		for link.earlier != nil && !link.lacksData && link.earlier.value == link.value {
			link, repeated = link.earlier, true
		}
		line := strings.ReplaceAll(in.describe(ctx, link), "\n", "\n\t")
		switch {
		case link.recovered && repeated:
			line += " [recovered, repanicked]"
		case link.recovered:
			line += " [recovered]"
		}
		lines = append(lines, line)
	}
	in.panics, in.latest = in.panics[:len(in.panics)-1], p
	slices.Reverse(lines)
	p.err.Message = strings.Join(lines, "\n\tpanic: ")
	return err
}

func (in *Instance) describe(ctx context.Context, p *panicking) string {
	if p.text != "" || p.lacksData {
		return p.text
	}
	s := &in.session
	t := s.Types.Lookup(p.value.Type)
	for _, name := range []string{"Error", "String"} {
		if method := format.TextMethod(t, name); method != nil {
			slots := []uint64{uint64(p.value.Data), 0}
			if err := in.Call(ctx, method.Func, slots); err != nil {
				return fmt.Sprintf("(%s) whose %s method failed", t.String, name)
			}
			return shortened(s.Text(uint32(slots[0]), uint32(slots[1])))
		}
	}
	if t.Kind > rtype.String {
		return fmt.Sprintf("(%s) %#x", t.String, p.value.Data)
	}
	var text string
	if t.Kind == rtype.String {
		text = shortened(s.TextAt(p.value.Data))
	} else {
		text = string(in.appendValue(nil, p.value))
	}
	switch {
	case t.PkgPath == "":
		return text
	case t.Kind.IsComplex():
		return t.String + text
	case t.Kind == rtype.String:
		return t.String + `("` + text + `")`
	default:
		return t.String + "(" + text + ")"
	}
}

// maxMessage bounds the text of a panic, which is kept in the host's memory.
const maxMessage = 64 << 10

// shortened returns a copy of a text, or of its start.
func shortened(text string) string {
	if len(text) > maxMessage {
		return text[:bridge.RuneStart(text, maxMessage)] + "..."
	}
	return strings.Clone(text)
}
