//go:build !arm64

package host

import "github.com/arborjit/arbor/x86"

var nativeTarget = x86.Target
