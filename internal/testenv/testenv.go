// Package testenv tells tests what they may run here.
package testenv

import (
	"os"
	"runtime"
	"testing"

	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/native"
)

// HasNative reports whether this host runs the code of host.Native.
const HasNative = native.IsSupported

// RoomyLimit is the largest limit on memory, except on a 32-bit host, where many must fit at once.
const RoomyLimit = memory.MaxSize >> (6 * memory.Narrow)

// NeedNative skips a test that runs such code where none can run.
func NeedNative(t testing.TB) {
	t.Helper()
	if !HasNative {
		t.Skip(native.ErrUnsupported)
	}
}

// NeedTarget skips a test if this host cannot run the target's code.
func NeedTarget(t testing.TB, target interface{ Name() string }) {
	t.Helper()
	if arch, isNative := map[string]string{"x86": "amd64", "arm64": "arm64"}[target.Name()]; isNative {
		if NeedNative(t); arch != runtime.GOARCH {
			t.Skip("this processor is not " + arch)
		}
	}
}

// IsLong reports whether the long suites were asked for.
func IsLong() bool { return os.Getenv("ARBOR_LONG") != "" }

// NeedLong skips a test that takes too long for a plain run.
func NeedLong(t testing.TB) {
	t.Helper()
	if !IsLong() {
		t.Skip("set ARBOR_LONG=1 to run this long test")
	}
}
