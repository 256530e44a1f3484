// Package testenv tells tests what they may run here.
package testenv

import (
	"os"
	"runtime"
	"testing"
)

// HasNative reports whether this host runs x86-64 code.
const HasNative = runtime.GOOS == "linux" && runtime.GOARCH == "amd64"

// NeedNative skips a test that runs x86-64 code where none can run.
func NeedNative(t testing.TB) {
	t.Helper()
	if !HasNative {
		t.Skip("native code runs only on linux/amd64")
	}
}

// NeedTarget skips a test if this host cannot run the target's code.
func NeedTarget(t testing.TB, target interface{ Name() string }) {
	t.Helper()
	if target.Name() != "st200" {
		NeedNative(t)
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
