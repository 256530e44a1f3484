package module

import "fmt"

// feature is an extension of WebAssembly that is recognised only to be refused by name.
type feature string

const (
	noFeature      feature = ""
	relaxedSIMD    feature = "relaxed SIMD"
	threads        feature = "threads"
	gc             feature = "GC"
	typedRefs      feature = "typed function references, part of GC"
	memory64       feature = "memory64"
	multiMemory    feature = "multiple memories"
	customPages    feature = "custom page sizes"
	wideArithmetic feature = "wide arithmetic"
	components     feature = "the component model"
)

// refuse fails on something that is not allowed, and names the feature that would.
func refuse(offset int, f feature, format string, args ...any) {
	if f == noFeature {
		fail(offset, format, args...)
	}
	fail(offset, "unsupported feature: %s (in WebAssembly 2.0 without it: %s)", f, fmt.Sprintf(format, args...))
}

func typeFeature(code byte) feature {
	switch code {
	case 0x63, 0x64, 0x40:
		return typedRefs
	case 0x4e, 0x4f, 0x50, 0x5e, 0x5f, 0x6a, 0x6b, 0x6c, 0x6d, 0x6e, 0x71, 0x72, 0x73, 0x74:
		return gc
	}
	return noFeature
}

func opcodeFeature(op Opcode) feature {
	switch op {
	case 0xfe:
		return threads
	case 0xfb, 0xd3:
		return gc
	case 0x14, 0x15, 0xd4, 0xd5, 0xd6:
		return typedRefs
	}
	return noFeature
}

func limitsFeature(flags byte) feature {
	switch {
	case flags > 0x0f:
		return noFeature
	case flags&2 != 0:
		return threads
	case flags&4 != 0:
		return memory64
	}
	return customPages
}

// when returns f if the input is what f would allow.
func (f feature) when(allowed bool) feature {
	if allowed {
		return f
	}
	return noFeature
}
