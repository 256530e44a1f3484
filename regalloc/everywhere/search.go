package everywhere

import (
	"cmp"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// tolerance is the precision of costs, which are sums of float32 frequencies.
const tolerance = 1e-7

// table has a row for each choice of its open values. A value has a lane, its bit in the rows.
type table struct {
	rows  []row
	open  uint64
	value [maxOpen]regalloc.VReg
	seen  [maxOpen]int32 // how many of its points the table covers
}

type row struct {
	spilled uint64
	regret  float64
	trail   int32 // the closed values that it spills
}

const rowBytes = int(unsafe.Sizeof(row{}))

// mark is a node of a trail: a spilled value and the rest, or if value is negative, two trails.
type mark struct {
	value      regalloc.VReg
	rest, more int32
}

type search struct {
	bound
	p      *problem
	limit  float64 // on a row's regret
	parent []regalloc.BlockID
	below  []*table // by block: what its children in the tree have passed up
	marks  []mark   // the first is the empty trail

	steps, rows, peakRows int
}

func (s *search) solve(f *regalloc.Func, p *problem, spilled []bool) error {
	if len(p.points) == 0 {
		return nil
	}
	s.p, s.steps = p, 0
	s.findTree(f)
	floor, cost := s.prepare(p)
	gap := cost*(1-tolerance) - floor // only a better solution than the guess is worth finding
	for share := 1.0 / 256; share <= 1 && gap > 0; share *= 2 {
		s.limit = share * gap
		root, err := s.climb()
		if err != nil {
			return err
		}
		if len(root.rows) > 0 {
			s.follow(root.rows[0].trail, spilled)
			return nil
		}
	}
	for v, guessed := range s.best {
		spilled[v] = spilled[v] || guessed
	}
	return nil
}

// findTree finds dominators by the forward edges alone. Any tree gives the right answer, and this one
// differs from the dominator tree only in an irreducible loop.
func (s *search) findTree(f *regalloc.Func) {
	s.parent = buffer.Filled(s.parent, len(f.Blocks), -1)
	for _, edge := range f.Edges {
		if a, b := edge.From, s.parent[edge.To]; edge.From < edge.To {
			for b >= 0 && a != b {
				a, b = min(a, b), s.parent[max(a, b)]
			}
			s.parent[edge.To] = a
		}
	}
}

// climb runs the dynamic program. Its table has one row, or none if no solution is within the limit.
func (s *search) climb() (*table, error) {
	s.below, s.marks, s.rows = buffer.Zeroed(s.below, len(s.parent)), append(s.marks[:0], mark{}), 0
	defer clear(s.below)
	points := s.p.points
	for b := regalloc.BlockID(len(s.parent)) - 1; ; b-- {
		t := s.below[b]
		s.below[b] = nil
		for ; len(points) > 0 && points[len(points)-1].block == b; points = points[:len(points)-1] {
			if t == nil {
				t = &table{}
				s.replaceRows(t, make([]row, 1))
			}
			if err := s.apply(t, len(points)-1); err != nil {
				return nil, err
			}
		}
		switch {
		case t == nil:
		case b == 0 || len(t.rows) == 0:
			return t, nil
		case s.below[s.parent[b]] == nil:
			s.below[s.parent[b]] = t
		default:
			if err := s.join(s.below[s.parent[b]], t); err != nil {
				return nil, err
			}
		}
	}
}

func (s *search) replaceRows(t *table, rows []row) {
	s.peakRows = max(s.peakRows, s.rows+cap(rows))
	s.rows += cap(rows) - cap(t.rows)
	t.rows = rows
}

func (s *search) charge(rows int) error {
	if s.steps += rows; s.steps > maxSteps {
		return errTooManySteps
	}
	if rows > maxChoices {
		return errTooManyChoices
	}
	return nil
}

// lane returns the lane of v, or -1.
func (t *table) lane(v regalloc.VReg) int {
	for rest := t.open; rest != 0; rest &= rest - 1 {
		if lane := bits.TrailingZeros64(rest); t.value[lane] == v {
			return lane
		}
	}
	return -1
}

func (t *table) add(v regalloc.VReg) (lane int, err error) {
	if lane = bits.TrailingZeros64(^t.open); lane == maxOpen {
		return 0, errTooManyValues
	}
	t.open, t.value[lane], t.seen[lane] = t.open|1<<lane, v, 0
	return lane, nil
}

// apply adds a point to a table, with a choice for each of its values that is not open yet.
func (s *search) apply(t *table, point int) error {
	d, price := s.p.points[point], s.price[point]
	var lanes uint64
	penalty := func(r row) float64 { return price * float64(max(bits.OnesCount64(r.spilled&lanes)-int(d.need), 0)) }
	hopeless := func(r row) bool {
		return bits.OnesCount64(lanes&^r.spilled) > d.values.Len()-int(d.need) || r.regret+penalty(r) > s.limit
	}
	for _, v := range s.p.valuesOf(d) {
		if lane := t.lane(v); lane >= 0 {
			lanes |= 1 << lane
			t.seen[lane]++
		}
	}
	t.rows = slices.DeleteFunc(t.rows, hopeless)
	for _, v := range s.p.valuesOf(d) {
		if t.lane(v) >= 0 {
			continue
		}
		lane, err := t.add(v)
		if err != nil {
			return err
		}
		lanes, t.seen[lane] = lanes|1<<lane, 1
		rows := t.rows
		for i, r := range t.rows {
			rows = append(rows, row{r.spilled | 1<<lane, r.regret + s.regret(v, true), r.trail})
			rows[i].regret += s.regret(v, false)
		}
		if s.replaceRows(t, slices.DeleteFunc(rows, hopeless)); len(t.rows) > maxChoices {
			return errTooManyChoices
		}
	}
	for i, r := range t.rows {
		t.rows[i].regret += penalty(r)
	}
	return s.closeFinished(t)
}

// closeFinished forgets the values whose points are all covered, and keeps the best row for each
// choice of the others.
func (s *search) closeFinished(t *table) error {
	var finished uint64
	for rest := t.open; rest != 0; rest &= rest - 1 {
		if lane := bits.TrailingZeros64(rest); t.seen[lane] == s.p.counts[t.value[lane]] {
			finished |= 1 << lane
		}
	}
	if err := s.charge(len(t.rows)); err != nil || finished == 0 {
		return err
	}
	t.open &^= finished
	slices.SortFunc(t.rows, func(a, b row) int {
		return cmp.Or(cmp.Compare(a.spilled&t.open, b.spilled&t.open), cmp.Compare(a.regret, b.regret))
	})
	t.rows = slices.CompactFunc(t.rows, func(a, b row) bool { return a.spilled&t.open == b.spilled&t.open })
	for i := range t.rows {
		r := &t.rows[i]
		for rest := r.spilled & finished; rest != 0; rest &= rest - 1 {
			s.marks = append(s.marks, mark{value: t.value[bits.TrailingZeros64(rest)], rest: r.trail})
			r.trail = int32(len(s.marks) - 1)
		}
		r.spilled &= t.open
	}
	return nil
}

// join makes t the pairs of its rows and those of a sibling that agree on their common values.
func (s *search) join(t, sibling *table) error {
	common, err := t.adopt(sibling)
	if err != nil {
		return err
	}
	for i := range sibling.rows {
		r := &sibling.rows[i]
		for rest := common; rest != 0; rest &= rest - 1 { // t counts these regrets already
			lane := bits.TrailingZeros64(rest)
			r.regret -= s.regret(t.value[lane], r.spilled>>lane&1 != 0)
		}
	}
	byCommon := func(a, b row) int { return cmp.Compare(a.spilled&common, b.spilled&common) }
	slices.SortFunc(sibling.rows, func(a, b row) int { return cmp.Or(byCommon(a, b), cmp.Compare(a.regret, b.regret)) })
	var pairs []row
	for _, a := range t.rows {
		at, _ := slices.BinarySearchFunc(sibling.rows, a, byCommon)
		for _, b := range sibling.rows[at:] {
			if byCommon(a, b) != 0 || a.regret+b.regret > s.limit {
				break
			}
			s.marks = append(s.marks, mark{-1, a.trail, b.trail})
			pairs = append(pairs, row{a.spilled | b.spilled, a.regret + b.regret, int32(len(s.marks) - 1)})
		}
		if len(pairs) > maxChoices {
			return errTooManyChoices
		}
	}
	s.replaceRows(t, pairs)
	s.replaceRows(sibling, nil)
	return s.closeFinished(t)
}

// adopt opens the values of a sibling in t, and moves the sibling's rows to t's lanes. It returns the
// lanes that both had.
func (t *table) adopt(sibling *table) (common uint64, err error) {
	var laneInT [maxOpen]int
	for rest := sibling.open; rest != 0; rest &= rest - 1 {
		from := bits.TrailingZeros64(rest)
		lane := t.lane(sibling.value[from])
		if lane >= 0 {
			common |= 1 << lane
		} else if lane, err = t.add(sibling.value[from]); err != nil {
			return 0, err
		}
		laneInT[from] = lane
		t.seen[lane] += sibling.seen[from]
	}
	for i, r := range sibling.rows {
		sibling.rows[i].spilled = 0
		for rest := r.spilled; rest != 0; rest &= rest - 1 {
			sibling.rows[i].spilled |= 1 << laneInT[bits.TrailingZeros64(rest)]
		}
	}
	return common, nil
}

func (s *search) follow(trail int32, spilled []bool) {
	for work := []int32{trail}; len(work) > 0; work = work[1:] {
		if m := s.marks[work[0]]; work[0] != 0 {
			if work = append(work, m.rest, m.more); m.value >= 0 {
				spilled[m.value] = true
			}
		}
	}
}
