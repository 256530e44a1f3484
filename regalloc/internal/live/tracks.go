package live

import (
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
)

// Track is a position in the sets.
type Track int32

// Word returns the index of the word that holds the track.
func (t Track) Word() int { return int(t >> 6) }

// Position returns the track's number within its word.
func (t Track) Position() uint { return uint(t) % 64 }

// Bit returns the track's bit in its word.
func (t Track) Bit() uint64 { return 1 << t.Position() }

// FirstTrack returns the lowest track in word w of a set.
func FirstTrack(w int, set uint64) Track { return Track(w<<6 + bits.TrailingZeros64(set)) }

// FirstIsIn reports whether the lowest track of a word is also in another.
func FirstIsIn(set, other uint64) bool { return set&-set&other != 0 }

// Owners holds a value for each track of one word.
type Owners [64]regalloc.VReg

// First returns the value of the lowest track of a word that is not empty.
func (o *Owners) First(set uint64) regalloc.VReg { return o[uint(bits.TrailingZeros64(set))%64] }
