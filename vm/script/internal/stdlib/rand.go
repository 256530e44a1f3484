package stdlib

import (
	"encoding/binary"
	"math/rand"
	rand2 "math/rand/v2"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

func randNatives() natives {
	return natives{
		"randomTerms": bridge.F2R0(randomTerms),
		"firstTerms":  bridge.F3R0(firstTerms),
		"normal":      shaped(func(d *draws) float64 { return d.rand.NormFloat64() }),
		"exponential": shaped(func(d *draws) float64 { return d.rand.ExpFloat64() }),
		"zipf": bridge.Any(func(s *bridge.Session, first uint64, more uint32, exponent, shift float64, limit uint64) uint64 {
			return rand.NewZipf(drawing(s, first, more).rand, exponent, shift, limit).Uint64()
		}),
	}
}

func rand2Natives() natives {
	return natives{
		"randomSeed":  bridge.Any(rand2.Uint64),
		"normal":      shaped(func(d *draws) float64 { return rand2.New(d).NormFloat64() }),
		"exponential": shaped(func(d *draws) float64 { return rand2.New(d).ExpFloat64() }),
		"zipf": bridge.Any(func(s *bridge.Session, first uint64, more uint32, exponent, shift float64, limit uint64) uint64 {
			return rand2.NewZipf(rand2.New(drawing(s, first, more)), exponent, shift, limit).Uint64()
		}),
	}
}

// generatorTerms is the length of the state of Go's generator.
const generatorTerms = 607

func firstTerms(s *bridge.Session, seed int64, terms uint32) {
	source := rand.New(rand.NewSource(seed))
	for i := range uint32(generatorTerms) {
		s.SetLong(terms+8*i, source.Uint64())
	}
}

func randomTerms(s *bridge.Session, terms uint32) {
	source := rand2.NewPCG(rand2.Uint64(), rand2.Uint64())
	for to := s.Bytes(terms, 8*generatorTerms); len(to) >= 8; to = to[8:] {
		binary.LittleEndian.PutUint64(to, source.Uint64())
	}
}

// draws is a script's source of random numbers: one that it has drawn, then a func for more.
type draws struct {
	s     *bridge.Session
	first uint64
	used  bool
	more  uint32
	rand  *rand.Rand
}

func drawing(s *bridge.Session, first uint64, more uint32) *draws {
	d := &draws{s: s, first: first, more: more}
	d.rand = rand.New(d)
	return d
}

func (d *draws) Seed(int64) {}

func (d *draws) Int63() int64 { return int64(d.Uint64()) }

func (d *draws) Uint64() uint64 {
	if !d.used {
		d.used = true
		return d.first
	}
	slots := make([]uint64, 1)
	d.s.CallClosure(d.more, slots)
	return slots[0]
}

func shaped(distribution func(*draws) float64) bridge.Func {
	return bridge.F3(func(s *bridge.Session, first uint64, more uint32) float64 {
		return distribution(drawing(s, first, more))
	})
}
