//go:build !linux

package native

// hostCaches does not read CTR_EL0, which darwin forbids. Apple's lines are no shorter than 64 bytes.
func hostCaches() cacheType { return 4<<16 | 4 }

func tellEmulator([]byte) {}
