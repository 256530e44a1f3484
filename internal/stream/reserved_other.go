//go:build !linux

package stream

// ReserveStdout has an effect only on Linux.
func ReserveStdout() {}

func writeReserved(uintptr, []byte) int { return 0 }
