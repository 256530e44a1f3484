package module

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// bytesPerWorker is about a third of a millisecond of validation, which is worth a goroutine.
const bytesPerWorker, maxWorkers = 48 << 10, 8

func (d *decoder) code() {
	at := d.Pos
	n := d.count("function bodies", 0, MaxItems)
	d.checkBodyCount(at, n)
	funcs := d.m.Funcs[d.m.Imported[KindFunc]:]
	if start := d.Reader; d.validateTogether(funcs, min(runtime.GOMAXPROCS(0), maxWorkers, d.remaining()/bytesPerWorker)) {
		d.bodies = n
	} else {
		d.Reader = start
	}
	v := d.newValidator(d.m)
	for d.inBody = true; d.bodies < n; d.bodies++ {
		f := &funcs[d.bodies]
		f.Body = d.span()
		v.function(f)
	}
	d.inBody = false
}

func (d *decoder) newValidator(m *Module) validator {
	return validator{m: m, dataSegments: d.dataSegments, maxValues: ValueAllowance + 2*len(d.m.Bytes)}
}

// validateTogether validates on several processors. It only says whether all is well: which fault
// comes first is found by going through the functions again, in their order.
func (d *decoder) validateTogether(funcs []Func, workers int) bool {
	findBodies := func() {
		for i := range funcs {
			funcs[i].Body = d.span()
		}
	}
	if workers < 2 || catch(findBodies) != nil {
		return false
	}
	// Validation notes what the code does to tables and globals, so each worker has its own.
	const maxCopied = 1 << 16
	if len(d.m.Tables)+len(d.m.Globals) > maxCopied {
		return false
	}
	const batch = 8
	var taken, values atomic.Int64
	var failed atomic.Bool
	var group sync.WaitGroup
	copies := make([]Module, workers)
	work := func(m *Module) {
		*m = *d.m
		m.Tables, m.Globals = slices.Clone(m.Tables), slices.Clone(m.Globals)
		v := d.newValidator(m)
		err := catch(func() {
			for first := int(taken.Add(batch) - batch); first < len(funcs) && !failed.Load(); first = int(taken.Add(batch) - batch) {
				for i := first; i < min(first+batch, len(funcs)); i++ {
					v.function(&funcs[i])
				}
			}
		})
		if values.Add(int64(v.values)) > int64(v.maxValues) || err != nil {
			failed.Store(true)
		}
	}
	for i := range workers - 1 {
		group.Go(func() { work(&copies[i+1]) })
	}
	work(&copies[0])
	group.Wait()
	for i := range copies {
		d.m.takeNotes(&copies[i])
	}
	return !failed.Load()
}

func (m *Module) takeNotes(from *Module) {
	m.UsesExceptions = m.UsesExceptions || from.UsesExceptions
	for i, t := range from.Tables {
		m.Tables[i].Grown, m.Tables[i].Written = m.Tables[i].Grown || t.Grown, m.Tables[i].Written || t.Written
	}
	for i, g := range from.Globals {
		m.Globals[i].Written = m.Globals[i].Written || g.Written
	}
}
