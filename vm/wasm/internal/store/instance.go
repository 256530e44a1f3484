package store

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

// Instance is an instance of a module.
type Instance struct {
	store  *Store
	code   *Code
	engine *engine.Instance
	state  *memory.Memory
	tag    Ref // a reference to its function 0

	imports []*Func
	memory  *Memory
	tables  []*Table
	globals []*Global // nil for those neither imported nor exported
	tags    []*Tag
	offered map[uint32]*Func // those of its functions that others have asked for

	droppedElements, droppedData []bool

	limits    Limits
	tableRoom uint32   // how many more elements its tables may take
	published []uint32 // the globals that its code writes and others can see

	needs                     []*Instance // those that it imports from
	users                     int         // how many need it
	sharesRefs, closed, freed bool
	// OnFree, if set, is called when the instance is freed, which may be later than Close.
	OnFree func() error
}

// Close frees the instance once no linked one can reach it. No call may be in progress in any of them.
func (in *Instance) Close() error {
	in.closed = true
	return in.store.sweep()
}

// IsFreed reports whether that has happened.
func (in *Instance) IsFreed() bool { return in.freed }

func (in *Instance) free() (err error) {
	in.freed = true
	for _, needed := range in.needs {
		needed.users--
	}
	for i, g := range in.globals {
		if g != nil && g.owner != in && in.engine != nil {
			g.copies = slices.DeleteFunc(g.copies, func(cell *ssa.Vector) bool { return cell == in.globalCell(uint32(i)) })
		}
	}
	for _, t := range in.tables {
		t.mirrors = slices.DeleteFunc(t.mirrors, func(m *mirror) bool { return m.in == in })
	}
	if in.engine != nil {
		err = in.engine.Close()
	}
	if in.state != nil {
		err = errors.Join(err, in.state.Close())
	}
	if in.memory != nil && in.memory.owner == in {
		err = errors.Join(err, in.memory.region.Close())
	}
	if in.OnFree != nil {
		err = errors.Join(err, in.OnFree())
	}
	return err
}

// publish copies the globals that its code may have written to the instances that share them.
func (in *Instance) publish() {
	for _, index := range in.published {
		if !in.freed {
			in.globals[index].Set(*in.globalCell(index))
		}
	}
}

func (in *Instance) cell(offset uint32) *uint64 {
	return (*uint64)(unsafe.Pointer(&in.state.Bytes()[offset]))
}

func (in *Instance) globalCell(index uint32) *ssa.Vector {
	return (*ssa.Vector)(unsafe.Pointer(in.cell(translate.GlobalOffset(index))))
}

// Init applies the active segments and runs the start function. What a failed Init wrote stays.
func (in *Instance) Init(ctx context.Context) error {
	if in.freed {
		return guest.ErrClosed
	}
	m := in.code.Module
	for i, e := range m.Elements {
		if e.Mode == module.Active {
			if err := in.initTable(ctx, uint32(i), e.Table, uint32(in.eval(e.Offset)[0]), 0, uint32(len(e.Items))); err != nil {
				return inSegment(err, "element", i)
			}
		}
		in.droppedElements[i] = e.Mode != module.Passive
	}
	for i, d := range m.Data {
		if d.Offset.Kind == module.NoConst {
			continue
		}
		bytes := m.Slice(d.Bytes)
		if err := in.memory.write(ctx, uint32(in.eval(d.Offset)[0]), bytes, 0, uint32(len(bytes))); err != nil {
			return inSegment(err, "data", i)
		}
		in.droppedData[i] = true
	}
	if m.HasStart {
		return in.Call(ctx, m.Start, nil)
	}
	return nil
}

func inSegment(err error, kind string, index int) error {
	if t, ok := errors.AsType[*trap.Error](err); ok {
		t.Message += fmt.Sprintf(" in %s segment %d", kind, index)
	}
	return err
}

// Call runs a function. It takes the arguments in slots and leaves the results there.
func (in *Instance) Call(ctx context.Context, index uint32, slots []uint64) error {
	defer in.publish()
	return in.engine.Call(ctx, ssa.FuncID(index), slots)
}

// maxDepth keeps instances that call one another in a ring well inside Go's limit on a stack.
const maxDepth = 1 << 15

// function returns one of the instance's functions as others call it: straight into its code, with no
// guard to take and no values to convert.
func (in *Instance) function(index uint32) *Func {
	if int(index) < len(in.imports) && in.imports[index].owner != nil {
		return in.imports[index]
	}
	if f := in.offered[index]; f != nil {
		return f
	}
	enter := in.engine.Entrance(ssa.FuncID(index))
	f := &Func{Type: in.code.Module.FuncType(index), owned: owned{in}, index: index, Call: func(ctx context.Context, slots []uint64) error {
		if in.store.depth >= maxDepth {
			return trap.New(trap.StackOverflow)
		}
		in.store.depth++
		defer func() {
			in.store.depth--
			in.publish()
		}()
		return enter(ctx, slots)
	}}
	if in.offered == nil {
		in.offered = map[uint32]*Func{}
	}
	in.offered[index] = f
	return f
}

// Bind returns a call to a function, as guest.Instance describes it.
func (in *Instance) Bind(index uint32, params, results reflect.Value) (func(context.Context) error, error) {
	call, err := in.engine.Bind(ssa.FuncID(index), params, results)
	if err != nil || in.published == nil {
		return call, err
	}
	return func(ctx context.Context) error {
		defer in.publish()
		return call(ctx)
	}, nil
}

// Export returns an export, or nil.
func (in *Instance) Export(name string) Extern {
	item, ok := in.code.Module.Exports[name]
	if !ok {
		return nil
	}
	return in.Extern(item)
}

// Extern returns an item that is imported or exported, or a table.
func (in *Instance) Extern(item module.Item) Extern {
	switch item.Kind {
	case module.KindFunc:
		return in.function(item.Index)
	case module.KindTable:
		return in.tables[item.Index]
	case module.KindGlobal:
		return in.globals[item.Index]
	case module.KindTag:
		return in.tags[item.Index]
	}
	return in.memory
}

// Stats counts what the instance has done.
func (in *Instance) Stats() guest.RunStats { return in.engine.Stats() }

// CallHost runs an import, a helper or a trampoline for the engine.
func (in *Instance) CallHost(fn ssa.FuncID, slots []uint64) error {
	ctx := in.engine.Context()
	if int(fn) < len(in.imports) {
		in.publish()
		f := in.imports[fn]
		if f.Plain != nil && in.published == nil && in.engine.WantsHatch(fn) {
			in.engine.OpenHatch(fn, *f.Plain)
		}
		err := f.Call(ctx, slots)
		if f.owner != nil && err == nil && in.published == nil && f.owner.published == nil {
			in.engine.Link(fn, f.owner.engine, ssa.FuncID(f.index))
		}
		return err
	}
	if fn < in.code.TrampolineID(0) {
		return in.help(ctx, translate.Helper(fn-in.code.HelperID(0)), slots)
	}
	callee := *in.cell(translate.CalleeOffset)
	owner, index := in.store.resolve(in.tables[uint32(callee)].get(uint32(callee >> 32)))
	in.publish()
	return owner.function(index).Call(ctx, slots)
}

func (in *Instance) help(ctx context.Context, h translate.Helper, slots []uint64) error {
	arg := func(i int) uint32 { return uint32(slots[i]) }
	switch h {
	case translate.MemoryGrow:
		slots[0] = uint64(in.memory.grow(arg(1)))
	case translate.MemoryInit:
		var bytes []byte
		if m := in.code.Module; !in.droppedData[arg(0)] {
			bytes = m.Slice(m.Data[arg(0)].Bytes)
		}
		return in.memory.write(ctx, arg(2), bytes, arg(3), arg(4))
	case translate.DataDrop:
		in.droppedData[arg(0)] = true
	case translate.TableGet:
		t := in.tables[arg(0)]
		if !t.holds(arg(1), 1) {
			return tableBounds()
		}
		slots[0] = uint64(t.get(arg(1)))
	case translate.TableSet:
		return in.tables[arg(0)].fill(ctx, arg(1), Ref(slots[2]), 1)
	case translate.TableGrow:
		old, err := in.tables[arg(0)].grow(ctx, Ref(slots[1]), arg(2))
		slots[0] = uint64(old)
		return err
	case translate.TableFill:
		return in.tables[arg(0)].fill(ctx, arg(1), Ref(slots[2]), arg(3))
	case translate.TableCopy:
		return in.tables[arg(0)].copy(ctx, arg(2), in.tables[arg(1)], arg(3), arg(4))
	case translate.TableInit:
		return in.initTable(ctx, arg(0), arg(1), arg(2), arg(3), arg(4))
	case translate.ElemDrop:
		in.droppedElements[arg(0)] = true
	case translate.Throw:
		return in.throw(arg(0))
	case translate.ThrowRef:
		return in.throwRef(Ref(slots[0]))
	}
	return nil
}

func (in *Instance) initTable(ctx context.Context, segment, table, to, from, n uint32) error {
	items := in.code.Module.Elements[segment].Items
	if in.droppedElements[segment] {
		items = nil
	}
	if !inRange(from, n, len(items)) {
		return tableBounds()
	}
	t := in.tables[table]
	return t.each(ctx, to, n, func(i uint32) { t.set(to+i, Ref(in.eval(items[from+i])[0])) })
}
