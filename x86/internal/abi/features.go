package abi

import (
	"golang.org/x/sys/cpu"

	"github.com/arborjit/arbor/runtime/native"
)

// Features is a set of optional abilities of a processor. The empty set is x86-64 with SSE2.
type Features uint8

// The features.
const (
	SSE4    Features = 1 << iota // SSE4.1 and POPCNT
	AVX                          // three-operand floats
	BMI                          // BMI1, BMI2 and LZCNT
	Segment                      // GS holds the base of guest memory
	AVX512                       // on 128 bits, for rotations alone
)

// HostFeatures returns what this processor and its kernel offer.
func HostFeatures() Features {
	var features Features
	if cpu.X86.HasSSE41 && cpu.X86.HasPOPCNT {
		features |= SSE4
	}
	if cpu.X86.HasAVX {
		features |= AVX
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL {
		features |= AVX512
	}
	// LZCNT came no later than BMI2 from either maker.
	if cpu.X86.HasBMI1 && cpu.X86.HasBMI2 {
		features |= BMI
	}
	if native.HasSegmentBase() {
		features |= Segment
	}
	return features
}
