// Package live computes which values are live where, for a function in strict SSA form.
//
// Only a global value, one that is live at the border of some block, gets a bit in the sets. That bit
// is its track. A value needs its track only for a run of blocks, from its definition to its last use
// or the end of the loops around that, so tracks are reused as registers are in a linear scan. A set
// is then as wide as the most values that overlap, which is one or two words in real code, however
// many values the function has.
package live

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// Global is a value with a track.
type Global struct {
	VReg regalloc.VReg
	// Start is the first instruction before which the value exists. It is in the defining block.
	Start int32
}

// Traits sums up an instruction's operands, so that later walks can pass over the usual ones.
type Traits uint8

// The traits.
const (
	HasFixed  Traits = 1 << iota
	HasSubset        // an InSubset operand
	HasReuse
	HasHint  // a Prefer operand, or it is a copy
	HasLoose // an operand that is not Fixed
	HasClobbers
	// Intricate marks a late use, an early definition, or a Reuse that is not the only definition or
	// whose use is not InRegister.
	Intricate
)

// SpareWords is how many words of tracks lie unused between the sets' width and Sets.Local. A client
// may lend them to local values, if it sets those back to Local afterwards.
const SpareWords = 2

// Sets is the liveness of one function. The zero value is ready for Compute.
type Sets struct {
	// Last says, for each operand, that its value is dead after the instruction. Of several
	// operands that read one value, only the final one is marked.
	Last    []bool
	Traits  []Traits // by instruction
	Tracks  []Track  // by VReg; at least Local for a value without one
	Globals []Global // in order of definition
	Words   int      // the width of a set
	Local   Track    // the track of a value that is used in its own block only
	Flow    flow.Graph

	f     regalloc.Func
	in    []uint64 // the live-in sets
	out   []uint64 // one set
	width int      // the number of tracks

	// byTrack lists the globals of each track, from trackStarts on. It is built on demand.
	byTrack, trackStarts []int32
	recent               []int32 // by track: the position in byTrack last found
	solver
}

// Compute finds the liveness of f.
func (s *Sets) Compute(f *regalloc.Func) {
	s.Survey(f)
	s.Solve()
}

// In returns the tracks that are live on entry to b. A block's own parameters are not.
func (s *Sets) In(b regalloc.BlockID) []uint64 { return s.in[int(b)*s.Words:][:s.Words] }

// InWord returns word w of In.
func (s *Sets) InWord(b regalloc.BlockID, w int) uint64 { return s.in[int(b)*s.Words+w] }

// IsUsed reports whether an instruction or an edge reads v, which is not Immediate.
func (s *Sets) IsUsed(v regalloc.VReg) bool { return s.Tracks[v] <= s.Local }

// IsIn reports whether v is live on entry to b.
func (s *Sets) IsIn(v regalloc.VReg, b regalloc.BlockID) bool {
	t := s.Tracks[v]
	return t.Word() < s.Words && s.InWord(b, t.Word())&t.Bit() != 0 && s.On(t, b).VReg == v
}

// On returns the value that has a track in block b. There must be one.
func (s *Sets) On(t Track, b regalloc.BlockID) Global {
	if s.width == len(s.Globals) {
		return s.Globals[t]
	}
	if len(s.byTrack) == 0 {
		s.indexTracks()
	}
	end, low, high := s.f.Blocks[b].Instrs.End, s.trackStarts[t], s.trackStarts[t+1]
	startsBefore := func(k int32) bool { return s.Globals[s.byTrack[k]].Start < end }
	if k := s.recent[t]; !startsBefore(k) {
		high = k
	} else if low = k; k+1 < high && !startsBefore(k+1) {
		high = k + 1
	}
	for low+1 < high {
		if middle := (low + high) / 2; startsBefore(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	s.recent[t] = low
	return s.Globals[s.byTrack[low]]
}

// indexTracks is a counting sort.
func (s *Sets) indexTracks() {
	s.trackStarts = buffer.Zeroed(s.trackStarts, s.width+1)
	for _, g := range s.Globals {
		s.trackStarts[s.Tracks[g.VReg]]++
	}
	for t := range s.width {
		s.trackStarts[t+1] += s.trackStarts[t]
	}
	s.byTrack = buffer.Resize(s.byTrack, len(s.Globals))
	for k, g := range slices.Backward(s.Globals) {
		start := &s.trackStarts[s.Tracks[g.VReg]]
		*start--
		s.byTrack[*start] = int32(k)
	}
	s.recent = append(buffer.Resize(s.recent, s.width)[:0], s.trackStarts[:s.width]...)
}

// AppendSet appends the values that have the tracks of a set in block b.
func (s *Sets) AppendSet(dst []regalloc.VReg, set []uint64, b regalloc.BlockID) []regalloc.VReg {
	for w, word := range set {
		for ; word != 0; word &= word - 1 {
			dst = append(dst, s.On(FirstTrack(w, word), b).VReg)
		}
	}
	return dst
}

// AppendIn appends the values that are live on entry to b, without its parameters.
func (s *Sets) AppendIn(dst []regalloc.VReg, b regalloc.BlockID) []regalloc.VReg {
	return s.AppendSet(dst, s.In(b), b)
}

// AppendOut appends, once each, the values that are live after the terminator of b. They include the
// arguments of its edges, except Immediate ones.
func (s *Sets) AppendOut(dst []regalloc.VReg, b regalloc.BlockID) []regalloc.VReg {
	succs := s.f.Blocks[b].Succs
	s.findOut(b)
	for e := succs.Start; e < succs.End; e++ {
		for _, v := range s.f.Args(regalloc.EdgeID(e)) {
			if t := s.Tracks[v]; t < s.Local {
				s.out[t.Word()] |= t.Bit()
			}
		}
	}
	return s.AppendSet(dst, s.out, b)
}

// WorkingBytes returns the size of the buffers.
func (s *Sets) WorkingBytes() int {
	return buffer.Bytes(s.Traits) + buffer.Bytes(s.Tracks) + buffer.Bytes(s.Globals) +
		s.Flow.WorkingBytes() + buffer.Bytes(s.Last) + buffer.Bytes(s.reach) + buffer.Bytes(s.sightings) + buffer.Bytes(s.byTrack) +
		buffer.Bytes(s.in) + buffer.Bytes(s.out) +
		buffer.Bytes(s.trackStarts) + buffer.Bytes(s.recent) + buffer.Bytes(s.free)
}
