package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"time"

	"github.com/arborjit/arbor/regalloc"
)

const timings = 3 // the best is kept

// sample says which functions are measured.
type sample struct {
	name      string
	minInstrs int
	perModule int // evenly spaced
}

var (
	largeFunctions = sample{"large", 1000, 30}
	anyFunctions   = sample{"all sizes", 0, 500}
)

// speed compares time and memory. Time is that of a warm allocator, and memory that of a fresh one after a
// single function, with its result.
func speed(c *corpus) (string, error) {
	var t table
	for _, m := range append([]machine{fullX86}, smallST200...) {
		for _, which := range []sample{anyFunctions, largeFunctions} {
			if err := c.addSpeeds(&t, m, which); err != nil {
				return "", fmt.Errorf("%s: %w", m.name, err)
			}
		}
	}
	return t.String(), nil
}

func (c *corpus) addSpeeds(t *table, m machine, which sample) error {
	taken, instrs, err := c.sample(m, which)
	if err != nil || instrs == 0 {
		return err
	}
	t.header(fmt.Sprintf("%s, %s: %s functions, %s instructions", m.name, which.name, grouped(len(taken.funcs)), grouped(instrs)),
		"ns per instruction", "time / tree scan", "bytes per instruction", "memory / tree scan")
	rivals := []allocator{treeScan, linearScan, iterated, brute}
	spent, held := make([]time.Duration, len(rivals)), make([]int, len(rivals))
	runtime.GC()
	for _, f := range taken.funcs {
		for i, a := range rivals {
			best, bytes, err := timeOne(a, f, taken.registers)
			if err != nil {
				return fmt.Errorf("%s: %w", a.name, err)
			}
			spent[i], held[i] = spent[i]+best, held[i]+bytes
		}
	}
	for i, a := range rivals {
		t.row(a.name, grouped(int(spent[i])/instrs), fmt.Sprintf("%.1f", spent[i].Seconds()/spent[0].Seconds()),
			grouped(held[i]/instrs), fmt.Sprintf("%.1f", float64(held[i])/float64(held[0])))
	}
	return nil
}

func (c *corpus) sample(m machine, which sample) (taken selection, instrs int, err error) {
	for _, path := range c.modules {
		s, err := c.selected(path, m)
		if err != nil {
			return selection{}, 0, err
		}
		all := slices.DeleteFunc(slices.Clone(s.funcs), func(f *regalloc.Func) bool { return len(f.Instrs) < which.minInstrs })
		count := min(len(all), which.perModule)
		for i := range count {
			f := all[i*len(all)/count]
			taken, instrs = selection{append(taken.funcs, f), s.registers}, instrs+len(f.Instrs)
		}
	}
	return taken, instrs, nil
}

func timeOne(a allocator, f *regalloc.Func, m *regalloc.Machine) (best time.Duration, bytes int, err error) {
	var result regalloc.Result
	allocator := a.create()
	if err := allocator.Allocate(f, m, regalloc.MoveCopies, &result); err != nil {
		return 0, 0, err
	}
	best, bytes = math.MaxInt64, allocator.WorkingBytes()+resultBytes(&result)
	for range timings {
		start := time.Now()
		if err := allocator.Allocate(f, m, regalloc.MoveCopies, &result); err != nil {
			return 0, 0, err
		}
		best = min(best, time.Since(start))
	}
	return best, bytes, nil
}

func resultBytes(r *regalloc.Result) int {
	return heldBy(r.Locs) + heldBy(r.Edits) + heldBy(r.EdgeEdits) + heldBy(r.SlotSizes) + heldBy(r.Motions)
}

func heldBy[T any](list []T) int { return cap(list) * int(reflect.TypeFor[T]().Size()) }

// tally allocates and checks every function, and counts those that the allocator refuses.
func (s *selection) tally(a allocator, policy regalloc.EdgePolicy) (sum regalloc.Counts, refused int, err error) {
	allocator := a.create()
	var result regalloc.Result
	for _, f := range s.funcs {
		err := allocator.Allocate(f, s.registers, policy, &result)
		if errors.As(err, new(*regalloc.SizeError)) {
			refused++
			continue
		}
		if err == nil {
			err = regalloc.Check(f, s.registers, &result)
		}
		if err != nil {
			return sum, 0, fmt.Errorf("%s: %w", a.name, err)
		}
		n := result.Count(f)
		sum = regalloc.Counts{
			Spills: sum.Spills + n.Spills, Reloads: sum.Reloads + n.Reloads, Moves: sum.Moves + n.Moves,
			CriticalEdges: sum.CriticalEdges + n.CriticalEdges, SplitEdges: sum.SplitEdges + n.SplitEdges,
		}
	}
	return sum, refused, nil
}

func staticCounts(c *corpus) (string, error) {
	var t table
	for _, path := range c.modules {
		s, err := c.selected(path, fullX86)
		if err != nil {
			return "", err
		}
		t.header(fmt.Sprintf("%s: %s functions", filepath.Base(path), grouped(len(s.funcs))), "spills", "reloads", "moves", "split edges", "functions refused")
		for _, a := range allocators {
			n, refused, err := s.tally(a, regalloc.MoveCopies)
			if err != nil {
				return "", fmt.Errorf("%s: %w", path, err)
			}
			t.row(a.name, grouped(n.Spills), grouped(n.Reloads), grouped(n.Moves), grouped(n.SplitEdges), grouped(refused))
		}
	}
	return t.String(), nil
}

func splitEdges(c *corpus) (string, error) {
	var t table
	t.header("Tree scan", "critical edges", "split by `split`", "by `motion`", "by `never`", "`motion` / `split`")
	for _, path := range c.modules {
		for _, m := range []machine{fullX86, fullST200} {
			s, err := c.selected(path, m)
			if err != nil {
				return "", err
			}
			var counts [3]regalloc.Counts
			for i, policy := range []regalloc.EdgePolicy{regalloc.SplitEdges, regalloc.MoveCopies, regalloc.NeverSplit} {
				if counts[i], _, err = s.tally(treeScan, policy); err != nil {
					return "", fmt.Errorf("%s: %w", path, err)
				}
			}
			t.row(filepath.Base(path)+", "+m.name, grouped(counts[0].CriticalEdges), grouped(counts[0].SplitEdges), grouped(counts[1].SplitEdges),
				grouped(counts[2].SplitEdges), fmt.Sprintf("%.2f", float64(counts[1].SplitEdges)/float64(max(counts[0].SplitEdges, 1))))
		}
	}
	return t.String(), nil
}
