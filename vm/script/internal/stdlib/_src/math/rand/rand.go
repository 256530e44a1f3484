// Package rand draws the same numbers from a seed as Go's.
package rand

import "math/bits"

type Source interface {
	Int63() int64
	Seed(seed int64)
}

type Source64 interface {
	Source
	Uint64() uint64
}

// Go's generator is the recurrence x[n] = x[n-longLag] + x[n-shortLag].
const longLag, shortLag = 607, 273

// rngSource holds the next longLag terms in a ring. The host computes the first ones from the seed.
type rngSource struct {
	next  int
	terms [longLag]uint64
}

//go:noescape
func firstTerms(seed int64, terms *[longLag]uint64)

func NewSource(seed int64) Source {
	s := new(rngSource)
	s.Seed(seed)
	return s
}

func (s *rngSource) Seed(seed int64) {
	var seeded rngSource // so that a stop cannot leave the new terms with the old place
	firstTerms(seed, &seeded.terms)
	*s = seeded
}

func (s *rngSource) Int63() int64 { return int64(s.Uint64() << 1 >> 1) }

func (s *rngSource) Uint64() uint64 {
	at, lagged, next := s.next, s.next-shortLag, s.next+1
	if lagged < 0 {
		lagged += longLag
	}
	if next == longLag {
		next = 0
	}
	term := s.terms[at]
	s.terms[at], s.next = term+s.terms[lagged], next
	return term
}

type Rand struct {
	source   Source
	standard *rngSource // the source, if it is ours
	unread   int64      // what Read has left of a draw
	left     int
}

func New(src Source) *Rand {
	standard, _ := src.(*rngSource)
	return &Rand{source: src, standard: standard}
}

func (r *Rand) Seed(seed int64) {
	r.source.Seed(seed)
	r.left = 0
}

func (r *Rand) Int63() int64 {
	if r.standard != nil {
		return r.standard.Int63()
	}
	return r.source.Int63()
}

func (r *Rand) Int() int       { return int(r.Int63() & (1<<63 - 1)) }
func (r *Rand) Int31() int32   { return int32(r.Int63() >> 32) }
func (r *Rand) Uint32() uint32 { return uint32(r.Int63() >> 31) }

func (r *Rand) Uint64() uint64 {
	if r.standard != nil {
		return r.standard.Uint64()
	}
	if wide, ok := r.source.(Source64); ok {
		return wide.Uint64()
	}
	low := uint64(r.Int63()) >> 31
	return low | uint64(r.Int63())<<32
}

// Int63n and Int31n reject a draw from the last, incomplete round of n.
func (r *Rand) Int63n(n int64) int64 {
	if n <= 0 {
		panic("invalid argument to Int63n")
	}
	for {
		draw := uint64(r.Int63())
		if rest := draw % uint64(n); draw-rest <= 1<<63-uint64(n) {
			return int64(rest)
		}
	}
}

func (r *Rand) Int31n(n int32) int32 {
	if n <= 0 {
		panic("invalid argument to Int31n")
	}
	for {
		draw := uint32(r.Int31())
		if rest := draw % uint32(n); draw-rest <= 1<<31-uint32(n) {
			return int32(rest)
		}
	}
}

func (r *Rand) Intn(n int) int {
	switch {
	case n <= 0:
		panic("invalid argument to Intn")
	case n < 1<<31:
		return int(r.Int31n(int32(n)))
	}
	return int(r.Int63n(int64(n)))
}

// Float64 and Float32 draw again when rounding gives 1.
func (r *Rand) Float64() float64 {
	for {
		if x := float64(r.Int63()) * 0x1p-63; x != 1 {
			return x
		}
	}
}

func (r *Rand) Float32() float32 {
	for {
		if x := float32(r.Float64()); x != 1 {
			return x
		}
	}
}

func (r *Rand) Perm(n int) []int {
	order := make([]int, n)
	for i := range order {
		other := r.Intn(i + 1)
		order[i] = i
		order[i], order[other] = order[other], i
	}
	return order
}

func (r *Rand) Shuffle(n int, swap func(i, j int)) {
	if n < 0 {
		panic("invalid argument to Shuffle")
	}
	for ; n >= 1<<31; n-- {
		swap(n-1, int(r.Int63n(int64(n))))
	}
	for ; n > 1; n-- {
		swap(n-1, int(r.scaled(uint32(n))))
	}
}

// scaled draws a number below n as in Lemire, "Fast Random Integer Generation in an Interval".
func (r *Rand) scaled(n uint32) uint32 {
	for {
		if whole, fraction := bits.Mul32(r.Uint32(), n); fraction >= n || fraction >= -n%n {
			return whole
		}
	}
}

func (r *Rand) Read(p []byte) (n int, err error) {
	for i := range p {
		if r.left == 0 {
			r.unread, r.left = r.Int63(), 7
		}
		p[i] = byte(r.unread)
		r.unread, r.left = r.unread>>8, r.left-1
	}
	return len(p), nil
}

//go:noescape
func randomTerms(terms *[longLag]uint64)

var shared = &Rand{source: unseeded{}}

// unseeded is the shared source until the first draw, so that initialising takes no random numbers.
type unseeded struct{}

func (unseeded) Seed(int64)     {}
func (u unseeded) Int63() int64 { return int64(u.Uint64() << 1 >> 1) }

func (unseeded) Uint64() uint64 {
	source := new(rngSource)
	randomTerms(&source.terms)
	shared.standard = source
	return source.Uint64()
}

// Seed does nothing, as in Go since 1.24.
func Seed(seed int64) {}

func ExpFloat64() float64                { return shared.ExpFloat64() }
func NormFloat64() float64               { return shared.NormFloat64() }
func Float32() float32                   { return shared.Float32() }
func Float64() float64                   { return shared.Float64() }
func Int() int                           { return shared.Int() }
func Int31() int32                       { return shared.Int31() }
func Int31n(n int32) int32               { return shared.Int31n(n) }
func Int63() int64                       { return shared.Int63() }
func Int63n(n int64) int64               { return shared.Int63n(n) }
func Intn(n int) int                     { return shared.Intn(n) }
func Uint32() uint32                     { return shared.Uint32() }
func Uint64() uint64                     { return shared.Uint64() }
func Perm(n int) []int                   { return shared.Perm(n) }
func Read(p []byte) (n int, err error)   { return shared.Read(p) }
func Shuffle(n int, swap func(i, j int)) { shared.Shuffle(n, swap) }
