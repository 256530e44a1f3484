//go:build !linux

package heap

func adviseDense([]byte) {}
